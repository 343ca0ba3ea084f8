"""A problem or an algorithm, packed for a worker that sees none of the user's files."""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from evoclsc.core.errors import EvoclscError, PluginError
from evoclsc.identity import ownership
from evoclsc.identity.fingerprint import Fingerprint
from evoclsc.identity.runs import Identity

_MODULE_PLUMBING = ("__builtins__", "__spec__", "__loader__")


@dataclass(frozen=True)
class Parcel:
    """`content` is a pickle for the way to a worker; it is never stored."""

    digest: str
    content: bytes = field(repr=False)


def packed(thing: Any, identity: Callable[[Any], Identity], name: str) -> Parcel:
    """`thing` as it is now, with the code of the user's own modules."""
    try:
        digest, met = identity(thing).exact, Fingerprint(thing)
        late = {each: _only(each, modules) for each, modules in met.late_imports.items()}
        created = ownership.created_classes() if met.uses_creator else []
        content = io.BytesIO()
        with _by_value(met.modules):
            _Pickler(content, met.modules).dump((created, late, thing))
    except EvoclscError:
        raise
    except Exception as error:
        raise PluginError(
            f"{name} cannot be sent to a worker process ({type(error).__name__}: {error}): "
            "open files, locks and connections inside its functions instead of keeping them"
        ) from error
    return Parcel(digest, content.getvalue())


@contextmanager
def unpacked(*parcels: Parcel) -> Iterator[list[Any]]:
    """New copies, so that a run sees nothing that an earlier one left in a plug-in."""
    things: list[Any] = []
    modules: dict[str, ModuleType] = {}
    for parcel in parcels:
        _, late, thing = pickle.loads(parcel.content)
        things.append(thing)
        for name, module in late.items():
            modules[name] = _only(name, {module, modules.get(name, module)})
    hidden = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield things
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _only(name: str, modules: set[ModuleType]) -> ModuleType:
    if len({module.__name__ for module in modules}) > 1:
        raise PluginError(
            f"two plug-ins each import their own {name} inside a function: "
            "move that import to the top of the file"
        )
    return next(iter(modules))


@contextmanager
def _by_value(modules: set[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    new = [m for m in modules if m.__name__ not in already and sys.modules.get(m.__name__) is m]
    for module in new:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in new:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds what cloudpickle would send by name, copy wrongly or refuse."""

    def __init__(self, file: io.BytesIO, modules: set[ModuleType]) -> None:
        super().__init__(file)
        self._modules = modules

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and thing in self._modules:
            # The members come as state, so that modules may import each other.
            members = {n: each for n, each in vars(thing).items() if n not in _MODULE_PLUMBING}
            return ModuleType, (thing.__name__,), members
        if ownership.is_created(thing):
            return copyreg.dispatch_table[type(thing)](thing)  # DEAP's own, which registers it
        if name := ownership.global_generator_name(thing):
            return ownership.global_generator, (name,)
        if type(thing) is WeakKeyDictionary:  # within `functools.singledispatch`
            return WeakKeyDictionary, (dict(thing),)
        if type(thing) is cached_property:
            return cached_property, (thing.func,), {"attrname": thing.attrname}
        if type(thing) is ownership.CACHED_FUNCTION:
            home = sys.modules.get(thing.__module__)
            if home is None or ownership.own_namespace(vars(home)) or "<" in thing.__qualname__:
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
