"""Writes an export into a folder, and replaces nothing but the unchanged files of an earlier one."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from reseam.case.trail import sha256
from reseam.export.layout import layout
from reseam.export.page_image import page_image, png_bytes
from reseam.model.arrangement import Arrangement
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.packing.gaps import USUAL_GAPS

LAYOUT = "layout.json"
# By format. An export without one still removes its file, which would no longer match the pages.
DOCUMENTS = {"report": "report.pdf", "pdf": "pages.pdf", "tiff": "pages.tif", "csv": "joins.csv"}
MANIFEST = ".reseam-export.json"
OWNER = "case"


def earlier_export(folder: Path, more: tuple[str, ...] = (), owner: str | None = None) -> list[Path]:
    """The files that exporting here would replace. Raises InputError if a page or one of `more` is not ours.

    `owner` is the identity of the case, empty without a case, and None if it is not known yet.
    """
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, not a folder")
        if not os.access(next(path for path in (folder, *folder.absolute().parents) if path.exists()), os.W_OK):
            raise InputError(f"{folder}: cannot write here")
        pages = [file for file in folder.glob("page-[0-9][0-9][0-9]*.png") if file.stem[5:].isdigit()]
        recorded, ours = _manifest(folder), []
        for file in sorted([*pages, *(folder / name for name in (LAYOUT, *DOCUMENTS.values()))]):
            if file.is_file() and recorded.get(file.name) == sha256(file.read_bytes()):
                ours.append(file)
            elif file.exists() and (file in pages or file.name in (LAYOUT, *more)):
                cause = "changed since it was exported" if file.name in recorded else "not from an earlier export"
                raise InputError(f"{file}: {cause}, so it is not replaced; choose another folder")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if ours and owner is not None and recorded.get(OWNER) not in ("", owner):
        raise InputError(f"{folder}: it holds the export of another case, which is not replaced; choose another folder")
    return ours


def _manifest(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def export_folder(
    pile: Pile,
    arrangement: Arrangement,
    folder: Path,
    progress: Progress = silent,
    documents: Mapping[str, Callable[[Path], None]] | None = None,
    owner: str = "",
    gaps: int = USUAL_GAPS,
) -> list[Path]:
    """Returns all files, the pages first. They appear only once all of them are written."""
    documents = documents or {}
    stale, description = earlier_export(folder, tuple(documents), owner), layout(pile, arrangement, gaps)
    pages = [page["image"] for page in description["pages"]]
    names = [*pages, LAYOUT, *documents]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".reseam-", dir=folder) as name:
            scratch = Path(name)

            def write(number: int) -> str:
                data = png_bytes(page_image(pile, arrangement.pages[number]), pile.dpi)
                (scratch / pages[number]).write_bytes(data)
                return sha256(data)

            hashes = dict(
                zip(pages, map_with_progress(write, range(len(pages)), "Writing pages", progress), strict=True)
            )
            (scratch / LAYOUT).write_text(json.dumps(description, indent=1) + "\n", encoding="ascii")
            for document, writer in documents.items():
                progress(f"Writing {document}", 0, 0)
                writer(scratch / document)
            hashes |= {file: sha256((scratch / file).read_bytes()) for file in (LAYOUT, *documents)}
            (scratch / MANIFEST).write_text(json.dumps(hashes | {OWNER: owner}))
            for path in stale:
                path.unlink()
            for file in (MANIFEST, *names):
                (scratch / file).replace(folder / file)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror or error})") from None
    return [folder / name for name in names]
