"""A problem or an algorithm, packed for a worker that sees none of the user's files."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from evoclsc.core.errors import PluginError
from evoclsc.identity.fingerprint import CACHED_FUNCTION, Fingerprint


@dataclass(frozen=True)
class Parcel:
    """`content` is a pickle for the way to a worker; it is never stored."""

    digest: str
    content: bytes = field(repr=False)


def packed(thing: Any, identity: Any, name: str) -> Parcel:
    """`thing` with the code of the user's own modules. The digest is that of `identity`."""
    registered = cloudpickle.list_registry_pickle_by_value()
    try:
        digest = Fingerprint(identity).digest
        modules = [each for each in Fingerprint(thing).modules if each.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            content = io.BytesIO()
            _Pickler(content).dump(thing)
            return Parcel(digest, content.getvalue())
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    except Exception as error:
        raise PluginError(
            f"{name} cannot be sent to a worker process ({type(error).__name__}: {error}): "
            "open files, locks and connections inside its functions instead of keeping them"
        ) from error


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        """cloudpickle sends a cached function by name, even from a module that goes by value."""
        if type(thing) is CACHED_FUNCTION:
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if thing.__module__ in by_value:
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
