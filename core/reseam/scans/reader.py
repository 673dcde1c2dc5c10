"""The work on one sheet that needs its pixels. Those are not kept, since a bin has more than a laptop has memory."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from reseam.model.disk_cache import DiskCache
from reseam.model.errors import InputError
from reseam.model.piece import Piece, ScanPath, ZipMember
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.decode.limits import Room
from reseam.scans.decode.scan import Scan, decode_scan, sheets_of
from reseam.scans.files.listing import read_bytes
from reseam.scans.lift.finds import AsLaid, Finds, lifted
from reseam.scans.scale.photos import View, rectified, view_of
from reseam.scans.segment.corrections import Background, Correction, Example
from reseam.scans.segment.finder import restored, segment
from reseam.scans.segment.segmentation import Form, Segmentation
from reseam.scans.sheet import Sheet, Size

STAGE = "Reading scans"


class SheetReader:
    """For any number of threads. Each method gives the sheet with new pieces, or skipped with the cause."""

    def __init__(self, earlier: Sequence[Piece] = ()) -> None:
        self._room = Room()
        self._disk_cache = DiskCache.after(earlier)
        # The pages of one file follow each other.
        self._file = lru_cache(2)(self._load)

    def segmented(
        self, sheet: Sheet, is_tile: Callable[[Size], bool] = lambda size: False, among_photos: bool = False
    ) -> Sheet:
        """Its pieces are straightened too, since the scale and the kinds are measured on them."""

        def work(scan: Scan, digest: str) -> Sheet:
            tile = scan.alpha is None and is_tile((len(scan.pixels), scan.pixels.shape[1]))
            view = View(scan) if tile else view_of(scan, among_photos)
            found = Segmentation(form=Form.TILE) if tile else segment(view.scan, sheet.corrections)
            about_file = (view.scan.doubt, sheet.path.doubt if isinstance(sheet.path, ZipMember) else "")
            known = replace(
                sheet.straightened(),
                sha256=digest,
                size=view.scan.pixels.shape[:2],
                stated_dpi=view.scan.dpi,
                dpi_assumed=view.dpi_assumed,
                rectification=view.rectification,
                remarks=tuple(filter(None, about_file)),
                segmentation=found.kept(),
                correctable=True,
            )
            return replace(known, finds=self._finds(known, view.scan, found, as_laid=False))

        return self._with_scan(sheet, work)

    def lifted(self, sheet: Sheet, as_laid: AsLaid = False) -> Sheet:
        """From the masks that were kept, at the sheet's present dpi and with its present corrections."""

        def work(scan: Scan, digest: str) -> Sheet:
            assert sheet.segmentation
            if digest != sheet.sha256:
                raise InputError("it was changed while it was being read")
            view = rectified(scan, sheet.rectification)
            finds = self._finds(sheet, view, restored(sheet.segmentation, view), as_laid)
            straight = sheet.straightened().finds if as_laid else None
            return replace(sheet, finds=finds, as_laid=as_laid, straight_finds=straight)

        return self._with_scan(sheet, work)

    def corrected(self, sheet: Sheet, corrections: tuple[Correction, ...]) -> Sheet:
        """It is segmented again only if these say something new of its backing or its paper."""
        before, after = (
            [fix for fix in some if isinstance(fix, Background | Example)] for some in (sheet.corrections, corrections)
        )
        sheet = replace(sheet, corrections=corrections)
        return self.lifted(sheet) if before == after else self.segmented(sheet, among_photos=sheet.dpi_assumed)

    def _with_scan(self, sheet: Sheet, work: Callable[[Scan, str], Sheet]) -> Sheet:
        try:
            data, digest, sizes = self._file(sheet.path)
            with self._room.holding(sizes.get(sheet.number, 0)):
                return work(decode_scan(data, sheet.number), digest)
        except InputError as error:
            return sheet.skipped(str(error))

    def _finds(self, sheet: Sheet, scan: Scan, found: Segmentation, as_laid: AsLaid) -> Finds:
        finds = lifted(sheet.source, replace(scan, dpi=sheet.dpi), found, sheet.corrections, as_laid)
        stretch = scan.stretch if scan.adjusted else None
        placed = partial(replace, sheet=sheet.number, stretch=stretch, rectification=sheet.rectification)
        return replace(finds, pieces=[self._disk_cache.kept(placed(piece)) for piece in finds.pieces])

    @staticmethod
    def _load(path: ScanPath) -> tuple[bytes, str, dict[int, int]]:
        data = read_bytes(path)
        return data, hashlib.sha256(data).hexdigest(), sheets_of(data)


def with_changes(
    sheets: Sequence[Sheet], changes: Mapping[int, Callable[[], Sheet]], progress: Progress
) -> tuple[Sheet, ...]:
    """The sheets, with what each of these gives in its place. They are worked out on all cores."""
    done = map_with_progress(lambda change: change(), list(changes.values()), STAGE, progress) if changes else []
    changed = dict(zip(changes, done, strict=True))
    return tuple(changed.get(number, sheet) for number, sheet in enumerate(sheets))
