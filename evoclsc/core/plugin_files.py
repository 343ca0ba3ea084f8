"""Importing a plug-in from a file, with the helper modules that lie beside it.

Each folder becomes a package under a private name, so two folders can both have a `helpers.py`.
Once a file that the package read has changed, the folder is imported afresh.
"""

import builtins
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module, machinery, util
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.core.file_watch import Digests, digest_of, unchanged, users_own, watching_reads

_PREFIX = "_evoclsc_folder_"
_numbers = count()
_packages: dict[str, "_Package"] = {}
_latest: dict[Path, "_Package"] = {}


def import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    path = path.resolve()
    package = _package_of(path.parent)
    name = f"{package.name}.{path.stem.replace('.', '-')}"
    package.named[name] = path
    with package.importing():
        return import_module(name)


def import_from(folder: Path, name: str) -> ModuleType:
    """The module of this name, as a plug-in file in `folder` would import it."""
    package = _package_of(folder.resolve())
    if not package.holds(name):
        return import_module(name)
    with package.importing():
        return import_module(f"{package.name}.{name}")


def name_seen_from(module: str, name: str) -> str:
    """The name in `sys.modules` of what ``import name`` gives within `module`."""
    package = _packages.get(module.partition(".")[0])
    return f"{package.name}.{name}" if package and package.holds(name) else name


def _package_of(folder: Path) -> "_Package":
    if folder not in _latest or not unchanged(_latest[folder].files):
        _latest[folder] = _Package(folder)
    return _latest[folder]


class _Package:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = f"{_PREFIX}{hashlib.sha256(bytes(folder)).hexdigest()[:12]}_{next(_numbers)}"
        self.files: Digests = {}
        self._reading: Digests = {}
        self.named: dict[str, Path] = {}
        self.builtins = {**vars(builtins), "__import__": self._import}
        self._strays: list[str] = []
        self._held: set[str] = set()
        _packages[self.name] = self
        sys.modules[self.name] = ModuleType(self.name)
        sys.modules[self.name].__path__ = [str(folder)]
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def holds(self, name: str) -> bool:
        """Whether the name means a helper here. An installed module of that name comes first."""
        top = name.partition(".")[0]
        if top not in self._held and self._is_helper(top):
            self._held.add(top)
        return top in self._held

    def _is_helper(self, top: str) -> bool:
        if top == "evoclsc" or top in sys.stdlib_module_names:
            return False
        own = _spec_in(top, str(self.folder))
        if own is None:
            return False
        try:
            other = util.find_spec(top)
        except ValueError:  # a module that was made without a file
            return False
        if other is None:
            return True
        if _places(other) == _places(own):
            return top not in sys.modules  # else the user's script has it, and they share it
        regular = own.origin is not None or other.origin is None  # not a mere folder of that name
        return regular and all(map(users_own, _places(other)))

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> ModuleType:
        # C code, such as pickle's, passes a list, and then looks for the plain name.
        if level or isinstance(fromlist, list) or not self.holds(name):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self.name}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.name}.{name.partition('.')[0]}"]

    @contextmanager
    def importing(self) -> Iterator[None]:
        """Note what is read, and serve imports that go round the import statement.

        Those take plain names, which they give up when another package's turn comes.
        """
        from evoclsc.core import kernel_cache  # loads numba

        kernel_cache.plug_ins[self.name] = lambda: self.files | self._reading
        for other in _packages.values():
            if other is not self:
                other.forget_strays()
        known, usual = set(sys.modules), {Path(each).resolve() for each in sys.path}
        sys.path.append(str(self.folder))
        try:
            with watching_reads() as self._reading:
                yield
        finally:
            with suppress(ValueError):
                sys.path.remove(str(self.folder))
            self.files |= self._reading
            for name in set(sys.modules) - known:
                self._note_if_stray(name, usual)

    def _note_if_stray(self, name: str, usual: set[Path]) -> None:
        file = getattr(sys.modules.get(name), "__file__", None)
        if name.startswith(_PREFIX) or not isinstance(file, str) or not users_own(file):
            return
        path = Path(file).resolve()
        depth = name.count(".") + (path.stem == "__init__")
        if not usual.intersection(path.parents[depth : depth + 1]):
            self._strays.append(name)
            self.files[file] = digest_of(file)

    def forget_strays(self) -> None:
        while self._strays:
            name = self._strays.pop()
            for each in {name, name.partition(".")[0]}:
                sys.modules.pop(each, None)


def _spec_in(name: str, folder: str) -> machinery.ModuleSpec | None:
    """A new finder each time, as Python's own remembers what a folder held."""
    loaders = (
        (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
        (_Loader, machinery.SOURCE_SUFFIXES),
    )
    return machinery.FileFinder(folder, *loaders).find_spec(name)


def _places(spec: machinery.ModuleSpec) -> list[str]:
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or ()
    return list(dict.fromkeys(str(Path(each).resolve()) for each in places))


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> machinery.ModuleSpec | None:
        package = _packages.get(name.partition(".")[0])
        if package is None or not path:
            return None
        if file := package.named.get(name):
            return util.spec_from_file_location(name, file, loader=_Loader(name, str(file)))
        return _spec_in(name, next(iter(path)))


class _Loader(machinery.SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """From the source: cached bytecode misses an edit made within the same second."""
        package, source = _packages[self.name.partition(".")[0]], Path(self.path).read_bytes()
        package.files[self.path] = hashlib.sha256(source).hexdigest()
        vars(module)["__builtins__"] = package.builtins
        exec(compile(source, self.path, "exec", dont_inherit=True), vars(module))
