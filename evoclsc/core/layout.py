"""How a flat vector of keys divides into named segments and their layers."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod

from evoclsc.core.arrays import Array
from evoclsc.core.errors import InputError, require_whole, unknown

Shape = int | tuple[int, ...]

# The encodings that every network offers, and that a recipe may prefer.
ENCODINGS = ("two-layer", "compact")


@dataclass(frozen=True)
class Segment:
    """A run of keys that belong together: the shapes of its layers, one after another."""

    name: str
    start: int
    layers: tuple[tuple[int, ...], ...]

    @property
    def stop(self) -> int:
        """One past the segment's last key."""
        return self.span(len(self.layers) - 1).stop  # type: ignore[no-any-return]

    def span(self, layer: int) -> slice:
        """Where one layer lies in the key vector."""
        first = self.start + sum(prod(shape) for shape in self.layers[:layer])
        return slice(first, first + prod(self.layers[layer]))

    def view(self, keys: Array, layer: int = 0) -> Array:
        """One layer of a key vector (or of each row of a matrix) in its own shape."""
        return keys[..., self.span(layer)].reshape(*keys.shape[:-1], *self.layers[layer])


class Layout:
    """Named segments over one flat key vector.

    Each segment is a length, a shape, or a list of those, one for each layer::

        Layout({"sites": 8, "deliveries": [20, (20, 8)]})
    """

    def __init__(self, segments: Mapping[str, Shape | list[Shape]]) -> None:
        built: list[Segment] = []
        for name, layers in segments.items():
            shapes = tuple(
                tuple(
                    require_whole(f"each length in segment {name!r}", length, 1)
                    for length in (shape if isinstance(shape, tuple) else (shape,))
                )
                for shape in (layers if isinstance(layers, list) else [layers])
            )
            if not shapes:
                raise InputError(f"segment {name!r} has no layer")
            built.append(Segment(name, built[-1].stop if built else 0, shapes))
        if not built:
            raise InputError("a layout needs at least one segment")
        self.segments: tuple[Segment, ...] = tuple(built)
        self.size: int = built[-1].stop

    def __getitem__(self, name: str) -> Segment:
        for segment in self.segments:
            if segment.name == name:
                return segment
        raise unknown("segment", name, (segment.name for segment in self.segments))

    def __repr__(self) -> str:
        return f"Layout({ ({each.name: list(each.layers) for each in self.segments}) })"
