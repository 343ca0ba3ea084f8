"""Instance files."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np

from evoclsc.problems.clsc import json_form, schema
from evoclsc.problems.clsc.instance import Instance
from evoclsc.problems.clsc.validation import validate

__all__ = ["instance_hash", "read_instance", "recognises", "validate", "write_instance"]


def read_instance(path: str | os.PathLike[str]) -> Instance:
    """Read and validate an instance."""
    return json_form.read(Path(path))


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Validate and write an instance."""
    validate(instance)
    json_form.write(instance, Path(path))


def recognises(path: Path) -> bool:
    """Whether the file is meant as a closed-loop instance."""
    return path.suffix.lower() == ".json"


def instance_hash(instance: Instance) -> str:
    """SHA-256 of the names and numbers, whatever the form. It leaves out `name` and `meta`."""
    digest = hashlib.sha256(json.dumps(schema.names_of(instance)).encode())
    values = schema.values_of(instance)
    for field, number in values.items():
        used = schema.in_use(field, values)
        digest.update(used.tobytes())
        for array in (number.nominal, number.left, number.right)[: 3 if field.fuzzy else 1]:
            digest.update(np.asarray(array[used] + 0.0, "<f8").tobytes())  # + 0.0 turns -0 into 0
    return digest.hexdigest()
