"""The package's version. Raise it whenever results can change."""

VERSION = "0.3.0"
