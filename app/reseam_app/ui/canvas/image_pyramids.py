"""The pieces' images at the detail that the zoom needs. A large pile's are loaded as they come into sight."""

from collections.abc import Iterable
from functools import partial

from cachetools import FIFOCache, LRUCache
from PySide6.QtCore import QObject, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from reseam.export.page_image import EMPTY
from reseam.model.arrangement import Page, Placement
from reseam.model.disk_cache import THUMBNAIL_REDUCTION, thumbnail_of
from reseam.model.piece import Piece
from reseam_app.session.pyramid import Pyramid, pyramid_of
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter, Scheduler
from reseam_app.ui.canvas.overlaps import Laid, draw_joined

MOST_BYTES = 400_000_000  # of sharp images
MOST_MINIATURES = 3000
ROUGH_ENOUGH = 1.2 / THUMBNAIL_REDUCTION  # the zoom up to which thumbnails serve
MINIATURE = 1 / 24
SHARPEN_MS = 150  # between repaints for images that have come in


class ImagePyramids(QObject):
    sharpened = Signal()
    failed = Signal(str)

    def __init__(self, scheduler: Scheduler, parent: QObject) -> None:
        super().__init__(parent)
        self._pieces: tuple[Piece, ...] = ()
        self._held: list[Pyramid] = []
        self._rough: dict[int, Pyramid] = {}
        self._sharp: LRUCache[int, Pyramid] = LRUCache(MOST_BYTES, getsizeof=_cached_bytes)
        # With the poses, so that their identity stays theirs.
        self._miniatures: FIFOCache[int, tuple[tuple[Placement, ...], Pyramid]] = FIFOCache(MOST_MINIATURES)
        # The reading thread takes from these two, as each frame renews them.
        self._wanted: dict[int, int] = {}  # by piece, how many of the finest levels are not needed
        self._listed: dict[int, int] = {}  # the same for a panel's pictures
        self._lane = Lane(scheduler, Priority.DETAIL, Needs.CASE, self.failed.emit)
        self._lane.published.connect(self._take)
        self._due = QTimer(self, singleShot=True, interval=SHARPEN_MS)
        self._due.timeout.connect(self.sharpened)

    @property
    def lazy(self) -> bool:
        return not self._held

    def load(self, pieces: tuple[Piece, ...], held: list[Pyramid]) -> None:
        self._lane.cancel()
        self._pieces = pieces
        self._held = held
        self._wanted = {}
        self._listed = {}
        self._rough.clear()
        self._sharp.clear()
        self._miniatures.clear()

    def grow(self, pieces: tuple[Piece, ...], held: list[Pyramid]) -> None:
        """As `load`, but what is at hand stays if the pile's earlier pieces are the same."""
        if held or self._held or pieces[: len(self._pieces)] != self._pieces:
            self.load(pieces, held)
        self._lane.cancel()  # it knows only the earlier pieces
        self._pieces = pieces

    @property
    def held(self) -> dict[Piece, Pyramid]:
        return dict(zip(self._pieces, self._held, strict=False))

    def levels(self, piece: int) -> Pyramid:
        if self._held:
            return self._held[piece]
        if sharp := self._sharp.get(piece):
            return sharp
        if piece not in self._rough:
            self._rough[piece] = pyramid_of(thumbnail_of(self._pieces[piece]), multiplied=True)[:1]
        return self._rough[piece]

    def want(self, pieces: Iterable[int], zoom: float) -> None:
        """In place of those wanted before."""
        wanted = {}
        if self.lazy and zoom > ROUGH_ENOUGH:
            spared = _halvings(1 / zoom)
            for piece in pieces:
                sharp = self._sharp.get(piece)
                if not sharp or sharp[0].height() < self._pieces[piece].height // 2**spared:
                    wanted[piece] = spared
        self._wanted = wanted
        self._start_reading()

    def want_too(self, pieces: Iterable[int], height: float) -> None:
        """At so many pixels high, beside what the canvas wants."""
        listed = {}
        for piece in pieces if self.lazy else ():
            full_height = self._pieces[piece].height
            if self.levels(piece)[0].height() < min(height, full_height):
                listed[piece] = _halvings(full_height / height)
        self._listed = listed
        self._start_reading()

    def draw_page(self, painter: QPainter, page: Page) -> None:
        """With its corner at the painter's origin."""
        base = painter.worldTransform()
        laid = []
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
            width, height = (max(round(side * MINIATURE), 1) for side in (page.width, page.height))
            image = QImage(width, height, QImage.Format.Format_RGB32)
            image.fill(QColor(*EMPTY))
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.scale(image.width() / page.width, image.height() / page.height)
                self.draw_page(painter, page)
            half = image.scaledToHeight(max(image.height() // 2, 1), Qt.TransformationMode.SmoothTransformation)
            self._miniatures[id(page.placements)] = page.placements, [image, image if half.isNull() else half]
        return self._miniatures[id(page.placements)][1]

    def _start_reading(self) -> None:
        if (self._wanted or self._listed) and not self._lane.busy:
            # More may come to be wanted just as the thread ends.
            self._lane.start(partial(self._read, self._pieces), lambda _: self._start_reading())

    def _read(self, pieces: tuple[Piece, ...], reporter: Reporter) -> None:
        while not reporter.should_stop and (wanted := self._wanted or self._listed):
            piece, spared = wanted.popitem()
            levels = pyramid_of(pieces[piece].image)
            finest = min(spared, len(levels) - 1)
            reporter.publish((piece, levels[finest:]))

    def _take(self, read: tuple[int, Pyramid]) -> None:
        piece, levels = read
        self._sharp[piece] = levels
        if not self._due.isActive():
            self._due.start()


def _halvings(reduction: float) -> int:
    """How often an image can be halved that is shown so many times smaller."""
    return max(int(reduction).bit_length() - 1, 0)


def _cached_bytes(levels: Pyramid) -> int:
    """The cache would refuse one that is larger than itself."""
    return min(sum(level.sizeInBytes() for level in levels), MOST_BYTES)
