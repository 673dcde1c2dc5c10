"""The pieces' images at the detail that the zoom needs. A large pile's are loaded as they come into sight."""

from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from PySide6.QtCore import QObject, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from reseam.export.page_image import EMPTY
from reseam.model.arrangement import Page, Placement
from reseam.model.disk_cache import THUMBNAIL_REDUCTION, thumbnail_of
from reseam.model.errors import InputError
from reseam.model.piece import Piece
from reseam_app.ui.canvas.overlaps import Laid, draw_joined
from reseam_app.ui.canvas.piece_item import Pyramid, pyramid_of

MOST_BYTES = 400_000_000  # of sharp images
MOST_MINIATURES = 3000
ROUGH_ENOUGH = 1.2 / THUMBNAIL_REDUCTION  # the zoom up to which thumbnails serve
MINIATURE = 1 / 24
SHARPEN_MS = 150  # between repaints for images that have come in


class ImagePyramids(QObject):
    sharpened = Signal()
    failed = Signal(str)
    _loaded = Signal(object, int, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pieces: tuple[Piece, ...] = ()
        self._held: list[Pyramid] = []
        self._rough: dict[int, Pyramid] = {}
        self._sharp: OrderedDict[int, Pyramid] = OrderedDict()
        self._miniatures: dict[int, tuple[tuple[Placement, ...], Pyramid]] = {}
        self._wanted: dict[int, int] = {}  # by piece, how many of the finest levels are not needed
        self._listed: dict[int, int] = {}  # the same for a panel's pictures
        self._bytes, self._busy, self._loader = 0, False, ThreadPoolExecutor(1)
        self._loaded.connect(self._take)
        self._due = QTimer(self, singleShot=True, interval=SHARPEN_MS)
        self._due.timeout.connect(self.sharpened)

    @property
    def lazy(self) -> bool:
        return not self._held

    def load(self, pieces: tuple[Piece, ...], held: list[Pyramid]) -> None:
        self._pieces, self._held, self._wanted, self._bytes = pieces, held, {}, 0
        self._rough, self._sharp, self._miniatures, self._listed = {}, OrderedDict(), {}, {}

    def grow(self, pieces: tuple[Piece, ...], held: list[Pyramid]) -> None:
        """As `load`, but what is at hand stays if the pile's earlier pieces are the same."""
        if held or self._held or pieces[: len(self._pieces)] != self._pieces:
            self.load(pieces, held)
        self._pieces = pieces

    @property
    def held(self) -> dict[Piece, Pyramid]:
        return dict(zip(self._pieces, self._held, strict=False))

    def wait(self) -> None:
        """Until nothing more is being read from the case."""
        self._wanted, self._listed = {}, {}
        self._loader.submit(int).result()

    def levels(self, piece: int) -> Pyramid:
        if self._held:
            return self._held[piece]
        if piece not in self._sharp and piece not in self._rough:
            self._rough[piece] = pyramid_of(thumbnail_of(self._pieces[piece]), multiplied=True)[:1]
        return self._sharp.get(piece) or self._rough[piece]

    def want(self, pieces: Iterable[int], zoom: float) -> None:
        """In place of those wanted before."""
        spared = max(int(1 / zoom).bit_length() - 1, 0)
        self._wanted = {}
        for piece in pieces if self.lazy and zoom > ROUGH_ENOUGH else ():
            if piece in self._sharp:
                self._sharp.move_to_end(piece)
            if piece not in self._sharp or self._sharp[piece][0].height() < self._pieces[piece].height >> spared:
                self._wanted[piece] = spared
        self._start_reading()

    def want_too(self, pieces: Iterable[int], height: float) -> None:
        """At so many pixels high, beside what the canvas wants."""
        coarse = (
            piece
            for piece in pieces
            if self.lazy and self.levels(piece)[0].height() < min(height, self._pieces[piece].height)
        )
        self._listed = {piece: max(int(self._pieces[piece].height / height).bit_length() - 1, 0) for piece in coarse}
        self._start_reading()

    def _start_reading(self) -> None:
        if (self._wanted or self._listed) and not self._busy:
            self._busy = True
            self._loader.submit(self._read)

    def draw_page(self, painter: QPainter, page: Page) -> None:
        """With its corner at the painter's origin."""
        base, laid = painter.worldTransform(), []
        for pose in page.placements:
            piece = self._pieces[pose.piece]
            rect = QRectF(-piece.width / 2, -piece.height / 2, piece.width, piece.height)
            transform = QTransform.fromTranslate(pose.x, pose.y).rotate(pose.angle) * base
            laid.append(Laid(rect, self.levels(pose.piece), transform))
        draw_joined(painter, laid)

    def has_miniature(self, page: Page) -> bool:
        return id(page.placements) in self._miniatures

    def miniature(self, page: Page) -> Pyramid:
        """The whole page as one small image. It is known by its poses' identity, as hashing them would be slow."""
        if not self.has_miniature(page):
            image = QImage(
                *(max(round(side * MINIATURE), 1) for side in (page.width, page.height)), QImage.Format.Format_RGB32
            )  # type: ignore[call-overload]
            image.fill(QColor(*EMPTY))
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.scale(image.width() / page.width, image.height() / page.height)
                self.draw_page(painter, page)
            if len(self._miniatures) > MOST_MINIATURES:
                del self._miniatures[next(iter(self._miniatures))]
            half = image.scaledToHeight(max(image.height() // 2, 1), Qt.TransformationMode.SmoothTransformation)
            self._miniatures[id(page.placements)] = page.placements, [image, image if half.isNull() else half]
        return self._miniatures[id(page.placements)][1]

    def _read(self) -> None:
        pieces = self._pieces
        try:
            with suppress(KeyError):  # nothing more is wanted
                while pieces is self._pieces:
                    piece, spared = (self._wanted or self._listed).popitem()
                    levels = pyramid_of(pieces[piece].image)
                    self._loaded.emit(pieces, piece, levels[min(spared, len(levels) - 1) :])
        except InputError as error:
            self.failed.emit(str(error))
        finally:
            self._busy = False

    def _take(self, pieces: tuple[Piece, ...], piece: int, levels: Pyramid) -> None:
        if pieces is self._pieces:
            self._bytes += _size(levels) - _size(self._sharp.pop(piece, []))
            self._sharp[piece] = levels
            while self._bytes > MOST_BYTES and len(self._sharp) > 1:
                self._bytes -= _size(self._sharp.popitem(last=False)[1])
            if not self._due.isActive():
                self._due.start()


def _size(levels: Pyramid) -> int:
    return sum(level.sizeInBytes() for level in levels)
