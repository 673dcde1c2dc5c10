"""Tells which of a PDF page's objects make up its scan, and how fine that is."""

import math
from collections.abc import Sequence
from functools import cached_property

import pypdfium2
import pypdfium2.raw as pdfium

from reseam.scans.decode.pdf_entries import Size
from reseam.scans.decode.pixel_shape import Density

# Shares of the area of the page's largest picture.
LEAST_LAYER_SHARE = 0.2  # a picture at least so large is a layer or a band of the scan
MOST_STAMP_SHARE = 0.05  # no larger picture is taken for a stamp
# A copier's patches have these resolutions, as multiples of a large picture's.
PATCH_SCALE_RATIOS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 3 / 2, 2, 3, 4, 6)
SCALE_TOLERANCE = 0.02  # as a share


class Layers:
    """Takes a page's objects in the order of drawing, and the sizes of the masks by the size of their pictures."""

    def __init__(self, objects: list[pypdfium2.PdfObject], masks: dict[Size, set[Size]]) -> None:
        self._objects, self._masks = objects, masks
        self._pictures = [found for found in objects if found.type == pdfium.FPDF_PAGEOBJ_IMAGE and area(found)]
        self._largest = max(map(area, self._pictures))
        self._large = [picture for picture in self._pictures if area(picture) >= LEAST_LAYER_SHARE * self._largest]
        self._large_scales = {_finer_scale(picture, picture.get_px_size()) for picture in self._large}

    def scale(self) -> float:
        """The pixels to a point that keep all detail. A layered scan has coarse colours under fine masks of print."""
        large = max(_finer_scale(picture, size) for picture in self._large for size in self._sizes(picture))
        patches = max((self._patch_scale(p) for p in self._pictures if self._is_small_and_on_scan(p)), default=0)
        return patches if patches > large * (1 + SCALE_TOLERANCE) else large

    def unadjusted_scale(self) -> float:
        """The same of the large pictures alone, without their masks, and the mean if their pixels are oblong."""
        return max(_mean_scale(picture, picture.get_px_size()) for picture in self._large)

    def overlays(self) -> list[pypdfium2.PdfObject]:
        """The visible text, drawings and stamps that are drawn after the scan."""
        return list(filter(self._is_overlay, self._objects[self._objects.index(self._large[0]) :]))

    def lettering(self) -> list[pypdfium2.PdfObject]:
        """The text among the overlays."""
        return [found for found in self.overlays() if found.type == pdfium.FPDF_PAGEOBJ_TEXT]

    @cached_property
    def additions(self) -> list[pypdfium2.PdfObject]:
        """All that is surely no part of the scan: the overlays, and pictures of one colour that serve as boxes."""
        overlays = self.overlays()
        return overlays + [picture for picture in self._on_another if picture not in overlays and self._is_box(picture)]

    def scan_pictures(self) -> list[pypdfium2.PdfImage]:
        return [picture for picture in self._pictures if picture not in self.additions]

    def has_pasted_picture(self) -> bool:
        """Whether one that may be a copier's or a later addition hides part of another."""
        return any(
            self.is_opaque(picture) or not (picture in self._large or self._patch_scale(picture))
            for picture in self._on_another
            if picture not in self.additions
        )

    def is_opaque(self, picture: pypdfium2.PdfImage) -> bool:
        """False for a stencil, and for a picture that may have a mask."""
        if picture.get_px_size() in self._masks:
            return False
        if "JPXDecode" in picture.get_filters():  # asking for its colours would decode it once more
            return True
        return picture.get_metadata().colorspace != pdfium.FPDF_COLORSPACE_UNKNOWN

    def all_but(self, kept: Sequence[pypdfium2.PdfObject]) -> list[pypdfium2.PdfObject]:
        """What must be left out for these alone to be drawn."""
        own = set(map(id, kept))
        return [found for found in self._objects if id(found) not in own and found.type != pdfium.FPDF_PAGEOBJ_FORM]

    @cached_property
    def _on_another(self) -> list[pypdfium2.PdfImage]:
        """The pictures whose middle lies on a large one that is drawn earlier."""
        found: list[pypdfium2.PdfImage] = []
        beneath: list[pypdfium2.PdfImage] = []
        for picture in self._pictures:
            if _lies_on(picture, beneath):
                found.append(picture)
            if picture in self._large:
                beneath.append(picture)
        return found

    def _is_box(self, picture: pypdfium2.PdfImage) -> bool:
        if picture.get_px_size() in self._masks:  # a copier's print is one colour under a mask
            return False
        values = picture.get_bitmap().to_numpy()
        return bool((values == values[0, 0]).all())

    def _is_overlay(self, found: pypdfium2.PdfObject) -> bool:
        if found.type == pdfium.FPDF_PAGEOBJ_TEXT:
            return pdfium.FPDFTextObj_GetTextRenderMode(found) != pdfium.FPDF_TEXTRENDERMODE_INVISIBLE  # as OCR is
        if found.type != pdfium.FPDF_PAGEOBJ_IMAGE:
            return found.type != pdfium.FPDF_PAGEOBJ_FORM  # its contents are listed too
        # Losing a patch of print would be worse than keeping a stamp, so whatever may be one stays.
        return (
            0 < area(found) <= MOST_STAMP_SHARE * self._largest
            and self._is_small_and_on_scan(found)
            and not self._patch_scale(found)
            and found.get_metadata().bits_per_pixel != 1
        )

    def _is_small_and_on_scan(self, picture: pypdfium2.PdfImage) -> bool:
        return picture not in self._large and _lies_on(picture, self._large)

    def _patch_scale(self, picture: pypdfium2.PdfImage) -> float:
        """The finest scale of a small picture or its mask that a copier may have cut from the scan, or 0."""
        size = picture.get_px_size()
        usual = [scale * r for scale in self._large_scales for r in PATCH_SCALE_RATIOS]

        def fitting(sizes: set[Size]) -> list[float]:
            scales = (_finer_scale(picture, each) for each in sizes)
            return [u for scale in scales for u in usual if abs(scale / u - 1) <= SCALE_TOLERANCE]

        # Pictures of one size list each other's masks too, so only the coarsest that fits is certain.
        return max([*fitting({size}), min(fitting(self._masks.get(size, set())), default=0)])

    def _sizes(self, picture: pypdfium2.PdfImage) -> set[Size]:
        return {picture.get_px_size(), *self._masks.get(picture.get_px_size(), ())}


def area(picture: pypdfium2.PdfImage) -> float:
    """On the page, in square points."""
    matrix = _matrix(picture)
    return abs(matrix.a * matrix.d - matrix.b * matrix.c)


def corners(picture: pypdfium2.PdfImage) -> list[tuple[float, float]]:
    """On the page, in their order around it."""
    return [_matrix(picture).on_point(*corner) for corner in ((0, 0), (1, 0), (1, 1), (0, 1))]


def _lies_on(picture: pypdfium2.PdfImage, others: Sequence[pypdfium2.PdfImage]) -> bool:
    x, y = _matrix(picture).on_point(0.5, 0.5)
    bounds = (_matrix(other).on_rect(0, 0, 1, 1) for other in others)
    return any(x0 < x < x1 and y0 < y < y1 for x0, y0, x1, y1 in bounds)


def _mean_scale(picture: pypdfium2.PdfImage, size: Size) -> float:
    """Pixels to the point, for so many pixels in the picture's place."""
    return math.sqrt(math.prod(size) / area(picture))


def _finer_scale(picture: pypdfium2.PdfImage, size: Size) -> float:
    """The same in the finer direction, if they are oblong."""
    matrix = _matrix(picture)
    density = Density(
        max(size[0], 1) / math.hypot(matrix.a, matrix.b), max(size[1], 1) / math.hypot(matrix.c, matrix.d)
    )
    return _mean_scale(picture, size) if density.stretch == (1, 1) else max(density.across, density.down)


def _matrix(picture: pypdfium2.PdfImage) -> pypdfium2.PdfMatrix:
    """From the unit square to the page."""
    matrix = picture.get_matrix()
    holder = picture.container
    while holder:
        matrix = matrix.multiply(holder.get_matrix())
        holder = holder.container
    return matrix
