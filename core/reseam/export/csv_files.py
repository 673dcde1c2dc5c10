"""Tables as CSV files that a spreadsheet opens rightly, and in which it runs nothing."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

FORMULA_SIGNS = ("=", "+", "-", "@")


def write_table(file: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Without the byte-order mark, Excel takes the file for a legacy encoding.
    with file.open("w", newline="", encoding="utf-8-sig", errors="backslashreplace") as stream:
        table = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        table.writerow(columns)
        table.writerows(rows)


def as_text(text: str) -> str:
    """The text, after an apostrophe if it begins like a formula. A spreadsheet would run it, quoted or not."""
    needs_apostrophe = text.lstrip().startswith((*FORMULA_SIGNS, "'")) or text[:1].isspace()
    return f"'{text}" if needs_apostrophe else text
