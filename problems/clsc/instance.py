"""A closed-loop instance as users hold it: its data, which it can save and load."""

import os
from dataclasses import dataclass

from evoclsc.core.codepage import named
from evoclsc.core.notes import gathering
from evoclsc.problems.clsc import files
from evoclsc.problems.clsc.data import LANE_AXES, SITE_GROUPS, InstanceData

__all__ = ["LANE_AXES", "SITE_GROUPS", "Instance"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance(InstanceData):
    """A closed-loop network with fuzzy data. Its fields are those of the instance file.

    An array may be given as a dict, a pandas Series or a DataFrame, also inside a `Fuzzy`. It is
    put in the order of the names by its labels.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json file, an .xlsx workbook or, for a path with no suffix, a CSV folder."""
        files.write_instance(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str], *, codepage: str | None = None) -> "Instance":
        """Read any of the three forms. `codepage` is the encoding of files that are not UTF-8."""
        with gathering(), named(codepage):
            return Instance(**vars(files.read_instance(path)))
