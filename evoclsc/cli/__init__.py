"""The command line. Its modules import nothing heavy until a command runs."""

import sys

from evoclsc.core.errors import EvoclscError


def main() -> None:
    """Exit with 0 with a feasible design, 1 without one or on a fault, and 2 for bad input."""
    from evoclsc.cli.app import app
    from evoclsc.cli.streams import showing_notes, surviving_output

    try:
        with surviving_output(), showing_notes():
            app(prog_name="evoclsc")
    except (EvoclscError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "error: out of memory: use a smaller population or, on a network, the compact encoding",
            file=sys.stderr,
        )
        sys.exit(2)
