"""All pages in one TIFF."""

from pathlib import Path

from PIL import Image, TiffImagePlugin

from reseam.export.kinds import page_dpi
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.piece import Pile
from reseam.model.progress import Progress


class _FrameWriter(TiffImagePlugin.AppendingTiffWriter):
    def close(self) -> None:
        """Does nothing, since `newFrame` has finished each frame.

        Pillow's own runs when the writer is collected and seeks in the closed file, which Python 3.13 reports.
        """


def write_tiff(pile: Pile, arrangement: Arrangement, progress: Progress, file: Path) -> None:
    """Writes a lossless TIFF a page at a time, since Pillow's `save_all` would hold them all in memory."""
    with file.open("w+b") as raw:
        stream = _FrameWriter(raw)
        for done, page in enumerate(arrangement.pages):
            progress(f"Writing {file.name}", done, len(arrangement.pages))
            image = Image.fromarray(page_image(pile, page))
            dpi = page_dpi(pile, page)
            image.save(stream, "TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
            stream.newFrame()
