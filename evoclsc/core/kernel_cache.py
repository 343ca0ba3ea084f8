"""Keeps numba's cache of compiled code true to its source.

By itself numba watches only a function's own file, though it compiles in the functions and
constants of others. Its cache also names the function's module, which for a plug-in file changes
with the folder.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from numba.core.caching import CacheImpl
from numba.extending import is_jitted

from evoclsc.core.file_watch import Digests, digest_of

# By the name of a plug-in's package: what gives the files that it has read so far.
plug_ins: dict[str, Callable[[], Digests]] = {}
# numba's only other way in is an environment variable that replaces the whole list.
_locators: list[Any] = getattr(CacheImpl, "_locator_classes", [])


class _Locator:
    @staticmethod
    def from_function(function: FunctionType, file: str) -> Any:
        """numba's own locator with a wider stamp, or None to leave the function to numba."""
        module = function.__globals__.get("__name__", "")
        top = module.partition(".")[0]
        if top != "evoclsc" and top not in plug_ins:
            return None
        usual = (each.from_function(function, file) for each in _locators if each is not _Locator)
        locator = next(filter(None, usual), None)
        if locator is None:
            return None
        read = plug_ins[top]() if top in plug_ins else None
        stamp = locator.get_source_stamp(), module, read, _compiled_in(function)
        locator.get_source_stamp = lambda: stamp
        if read is not None:  # apart from the cache of the same file, imported plainly
            line = locator.get_disambiguator()
            locator.get_disambiguator = lambda: f"{line}-evoclsc"
        return locator


def _compiled_in(function: FunctionType) -> set[object]:
    """The files of the kernels within the function's reach, and their modules' numbers."""
    found: set[object] = set()
    seen, due = {function.__code__.co_filename}, [function]
    while due:
        for name, value in list(due.pop().__globals__.items()):
            if type(value) in (int, float):
                found.add((name, repr(value)))
            elif is_jitted(value) and (file := value.py_func.__code__.co_filename) not in seen:
                seen.add(file)
                found.add(digest_of(file))
                due.append(value.py_func)
    return found


_locators.insert(0, _Locator)
