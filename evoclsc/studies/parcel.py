"""A problem or an algorithm, packed for a worker that sees none of the user's files."""

from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from evoclsc.core.errors import PluginError
from evoclsc.studies.fingerprint import Fingerprint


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
            return Parcel(digest, cloudpickle.dumps(thing))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    except Exception as error:
        raise PluginError(
            f"{name} cannot be sent to a worker process ({type(error).__name__}: {error}): "
            "open files, locks and connections inside its functions instead of keeping them"
        ) from error
