"""Tables."""

from evoclsc.core.csv_file import write_csv

__all__ = ["write_csv"]
