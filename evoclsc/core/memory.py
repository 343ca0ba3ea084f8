"""What `context.memory` may hold, and its form as JSON values and arrays, without pickling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from evoclsc.core.arrays import Array
from evoclsc.core.errors import PluginError
from evoclsc.core.population import Population

_PLAIN = frozenset((type(None), bool, int, float, str))


def packed(memory: dict[Any, Any], who: str, store: Callable[[Array | Population], str]) -> Any:
    """A memory as JSON values, or an error that names what it may not hold.

    `store` takes each array and population, and gives the name to find it by. What is held
    twice is packed once, so that it is still one thing when it is unpacked.
    """
    seen: dict[int, int] = {}

    def pack(thing: Any, path: tuple[Any, ...]) -> Any:
        kind = type(thing)  # not isinstance: a subclass would come back as its base
        if kind in _PLAIN:
            return thing
        if kind is tuple:
            return {"tuple": each(thing, range(len(thing)), path)}
        if isinstance(thing, np.generic):
            return {"scalar": store(np.array(thing))}
        if id(thing) in seen:
            return {"again": seen[id(thing)]}
        seen[id(thing)] = len(seen)
        if kind is list:
            return {"list": each(thing, range(len(thing)), path)}
        if kind is dict:
            return {"dict": [each(thing, thing, path), each(thing.values(), thing, path)]}
        if isinstance(thing, Population) or (kind is np.ndarray and not thing.dtype.hasobject):
            return {"stored": store(thing)}
        found = "an array of objects" if kind is np.ndarray else f"a {kind.__name__}"
        raise PluginError(
            f"{who} keeps {found} in context.memory{''.join(f'[{step!r}]' for step in path)}, "
            "which a checkpoint cannot hold. Memory takes None, booleans, numbers, text, NumPy "
            "arrays, a Population, and lists, tuples and dicts of those; "
            "what can be rebuilt from the problem goes in context.cache"
        )

    def each(things: Any, names: Any, path: tuple[Any, ...]) -> list[Any]:
        if _PLAIN.issuperset(map(type, things)):
            return list(things)
        return [pack(thing, (*path, name)) for thing, name in zip(things, names, strict=True)]

    return pack(memory, ())


def unpacked(form: Any, fetch: Callable[[str], Any]) -> Any:
    """The memory that `packed` gave this form for. `fetch` undoes its `store`."""
    seen: list[Any] = []

    def unpack(form: Any) -> Any:
        if not isinstance(form, dict):
            return form
        ((kind, held),) = form.items()
        if kind == "tuple":
            return tuple(map(unpack, held))
        if kind == "scalar":
            return fetch(held)[()]
        if kind == "again":
            return seen[held]
        thing = fetch(held) if kind == "stored" else {"list": list, "dict": dict}[kind]()
        seen.append(thing)
        if kind == "list":
            thing.extend(map(unpack, held))
        elif kind == "dict":
            thing.update(zip(list(map(unpack, held[0])), map(unpack, held[1]), strict=True))
        return thing

    return unpack(form)
