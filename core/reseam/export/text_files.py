"""What was read on a page, as a text file beside its picture."""

from collections.abc import Callable
from pathlib import Path

from reseam.model.arrangement import Page
from reseam.text.words import MACHINE_READ, PageText


def write_text(text_of: Callable[[Page], PageText], page: Page, file: Path) -> None:
    lines = [f"[{MACHINE_READ}]", "", *text_of(page).lines.values()]
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")
