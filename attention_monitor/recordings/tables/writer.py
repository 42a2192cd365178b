"""Writing CSV in which a name stays text when a spreadsheet opens it."""

import csv
from collections.abc import Iterable, Sequence
from math import isfinite
from pathlib import Path

# A spreadsheet runs a cell that starts with one of these. The apostrophe is here to be reversible.
_LIVE = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def as_text(name: str) -> str:
    """A name with the apostrophe that stops a spreadsheet from running it, if it needs one."""
    return f"'{name}" if name.lstrip(" ").startswith(_LIVE) else name


def from_text(cell: str) -> str:
    """The name that `as_text` was given."""
    return cell.removeprefix("'")


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], delimiter: str = ","
) -> None:
    """Write a whole table. None, NaN and infinity are empty cells, and a bool is 0 or 1."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(float(value), 6) + 0.0 if isfinite(value) else ""
    if isinstance(value, bool):
        return int(value)
    return as_text(value) if isinstance(value, str) else value
