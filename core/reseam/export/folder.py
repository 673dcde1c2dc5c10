"""Writes the pages and layout.json into a folder, and replaces nothing but an earlier export."""

import json
import tempfile
from pathlib import Path

from PIL import Image

from reseam.export.layout import layout
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress, silent

LAYOUT = "layout.json"


def earlier_export(folder: Path) -> list[Path]:
    """The files that exporting here would replace. Raises InputError if any is not ours."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, not a folder")
    present = sorted([*folder.glob("page-[0-9][0-9][0-9]*.png"), *folder.glob(LAYOUT)])
    try:
        ours = {LAYOUT, *(page["image"] for page in json.loads((folder / LAYOUT).read_bytes())["pages"])}
    except (OSError, ValueError, KeyError, TypeError):
        ours = set()
    for file in present:
        if file.name not in ours and (file.name == LAYOUT or file.stem.removeprefix("page-").isdigit()):
            raise InputError(f"{file}: not from an earlier export, so it is not replaced; choose another folder")
    return [file for file in present if file.name in ours]


def export_folder(pile: Pile, arrangement: Arrangement, folder: Path, progress: Progress = silent) -> list[Path]:
    """Returns the page images. The files appear only once all of them are written."""
    stale, description = earlier_export(folder), layout(pile, arrangement)
    names = [page["image"] for page in description["pages"]]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".reseam-", dir=folder) as name:
            scratch = Path(name)

            def write(number: int) -> None:
                image = Image.fromarray(page_image(pile, arrangement.pages[number]))
                image.save(scratch / names[number], dpi=(pile.dpi, pile.dpi), compress_level=2)

            map_with_progress(write, range(len(names)), "Writing pages", progress)
            (scratch / LAYOUT).write_text(json.dumps(description, indent=1) + "\n", encoding="ascii")
            for file in (*names, LAYOUT):
                (scratch / file).replace(folder / file)
        for path in stale:
            if path.name not in (*names, LAYOUT):
                path.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror or error})") from None
    return [folder / name for name in names]
