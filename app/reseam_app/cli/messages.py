"""What a command says on stderr."""

import io
import sys
from pathlib import Path

from reseam_app.printable import one_line


def escape_unencodable() -> None:
    """From now on, a character that the console's encoding lacks is printed as an escape and raises no error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def warn(*lines: object) -> None:
    print("reseam:", "\n".join(map(one_line, lines)), file=sys.stderr)


def warn_of_replaced(replaced: list[Path]) -> None:
    if replaced:
        warn(f"replaced the earlier export in {replaced[0].parent}")
