"""The study folder (``evoclsc/study``, version 1)."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import MISSING, asdict, dataclass, fields
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from evoclsc.core.errors import InputError
from evoclsc.core.faults import require_format
from evoclsc.core.file_watch import Digests, digest_of
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import json_bytes, read_json
from evoclsc.identity.software import key_of
from evoclsc.results.result import Result

FORMAT_NAME = "evoclsc/study"
VERSION = 1
_EARLIER = "earlier"
_RESERVE_BYTES = 4 << 20
_DRAFT = re.compile(r"\.[0-9a-f]{32}\.tmp")
_KEY = re.compile(r"[0-9a-f]{24}")
_OUTPUT = re.compile(r"(tables|figures)/[\w-]+\.(tex|csv|pdf|svg)")


@dataclass(frozen=True)
class InstanceEntry:
    """`data` is the hash of its file; `payoff` is the key of the table behind its limits."""

    label: str
    data: str | None
    senses: Mapping[str, str]
    measured: Sequence[str]
    maximum: Mapping[str, float]
    minimum: Mapping[str, float]
    best: float | None
    payoff: str | None


@dataclass(frozen=True)
class AlgorithmEntry:
    label: str
    random: bool
    local_search: bool
    external: bool


@dataclass(frozen=True)
class RunEntry:
    instance: str
    algorithm: str
    seed: int | None
    key: str
    encoding: str | None
    population: int | None
    budget: Mapping[str, float]


@dataclass(frozen=True)
class Manifest:
    """study.json: which of the folder's runs make up the study, and under which names."""

    title: str
    fronts: bool
    target: float
    instances: Sequence[InstanceEntry]
    algorithms: Sequence[AlgorithmEntry]
    runs: Sequence[RunEntry]
    control: str | None = None


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._manifest = self.path / "study.json"
        self._reserve = self.path / ".reserve"
        above = self.path.resolve().parent
        earlier = above.name == _EARLIER and (above.parent / "study.json").exists()
        self._store = above.parent if earlier and not (self.path / "runs").exists() else self.path
        self._digest = cache(digest_of)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other processes out. The system frees the lock however this one ends."""
        lock = FileLock(self.path / ".lock")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"another process is using {self.path}: wait for it, or choose another folder"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to the folder {self.path}: {error.strerror}") from error
        try:
            if self._manifest.exists():
                self._head()
            for place in ("", "runs", "failures", "inputs", "tables", "figures"):
                for draft in (self.path / place).glob(".*.tmp"):
                    if _DRAFT.fullmatch(draft.name):
                        draft.unlink(missing_ok=True)
            yield
        finally:
            self._reserve.unlink(missing_ok=True)
            lock.release()

    def keep_reserve(self) -> None:
        """Set space aside, to give up for the run in hand if the disk fills."""
        with suppress(InputError), atomic_file(self._reserve) as file:
            file.write(os.urandom(_RESERVE_BYTES))  # zeros take no space where files are compressed

    def run_path(self, key: str) -> Path:
        return self._store / "runs" / f"{key}.json"

    def current_key(self, key: str) -> str:
        """The key itself or, if files that its run read have changed, the key of its successor."""
        while (path := self._inputs_path(key)).exists():
            then = read_json(path)
            now = _inputs({file: self._digest(file) for file in then["files"]})
            if now == then:
                break
            key = key_of({"after": key, **now})
        return key

    def result(self, key: str) -> Result | None:
        """None unless the run is there, whole."""
        try:
            result = Result.load(self.run_path(key))
        except InputError:
            return None
        return None if result.interrupted else result

    def save(self, key: str, result: Result, read: Digests | None = None) -> None:
        """`read` are the files that the run read; those that only a remote worker has are left."""
        files = {f: d for f, d in (read or {}).items() if d is None or os.path.exists(f)}

        def write() -> None:
            if files:
                write_json(self._inputs_path(key), _inputs(files))
            result.save(self.run_path(key))

        try:
            write()
        except InputError as error:
            self._reserve.unlink(missing_ok=True)
            with suppress(InputError):
                write()
            raise InputError(
                f"{error}. The runs saved so far are safe: make room, and run the study again"
            ) from error
        self._failure_path(key).unlink(missing_ok=True)

    def failure(self, key: str) -> str | None:
        path = self._failure_path(key)
        return str(read_json(path)["error"]) if path.exists() else None

    def save_failure(self, key: str, error: str) -> None:
        write_json(self._failure_path(key), {"error": error})

    def write_manifest(self, manifest: Manifest) -> Path | None:
        """Returns where the study as it was is kept, if the new one leaves out finished runs."""
        kept = None
        with suppress(InputError):  # there is none yet, or it is damaged
            gone = {run.key for run in self.manifest().runs} - {run.key for run in manifest.runs}
            if any(self.run_path(key).exists() for key in gone):
                places = (self._store / _EARLIER / str(number) for number in count(1))
                kept = next(place for place in places if not place.exists())
        if kept is not None:
            write_json(kept / "study.json", self._head())
        write_json(self._manifest, {"format": FORMAT_NAME, "version": VERSION, **asdict(manifest)})
        return kept

    def manifest(self) -> Manifest:
        data = self._head()
        kinds = {"instances": InstanceEntry, "algorithms": AlgorithmEntry, "runs": RunEntry}
        try:
            lists = {key: [_entry(kind, each) for each in data[key]] for key, kind in kinds.items()}
            manifest: Manifest = _entry(Manifest, data | lists)
            keys = [run.key for run in manifest.runs]
            keys += [each.payoff for each in manifest.instances if each.payoff]
            if not all(map(_KEY.fullmatch, keys)):
                raise KeyError("key")
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{self._manifest} is damaged ({error}): run the study again"
            ) from None
        return manifest

    def note_outputs(self, written: Sequence[str]) -> None:
        """Remove the tables and figures of an earlier report that this one no longer has."""
        listing = self.path / ".outputs"
        with suppress(InputError, TypeError, OSError):
            for name in set(read_json(listing)) - set(written):
                if _OUTPUT.fullmatch(name):
                    (self.path / name).unlink(missing_ok=True)
        write_json(listing, written)

    def _failure_path(self, key: str) -> Path:
        return self._store / "failures" / f"{key}.json"

    def _inputs_path(self, key: str) -> Path:
        return self._store / "inputs" / f"{key}.json"

    def _head(self) -> dict[str, Any]:
        data = read_json(self._manifest)
        data = data if isinstance(data, dict) else {}
        require_format(
            self._manifest, data.get("format"), data.get("version"), FORMAT_NAME, VERSION
        )
        return dict(data)


def _entry(kind: Any, data: Mapping[str, Any]) -> Any:
    """What an earlier release did not write takes its default."""
    given = (each for each in fields(kind) if each.name in data or each.default is MISSING)
    return kind(**{each.name: data[each.name] for each in given})


def _inputs(files: Digests) -> dict[str, Any]:
    return {"directory": os.getcwd(), "files": files}  # a plug-in may use relative paths


def write_json(path: Path, data: Any) -> None:
    with atomic_file(path) as file:
        file.write(json_bytes(json.dumps(data, ensure_ascii=False, indent=1) + "\n"))
