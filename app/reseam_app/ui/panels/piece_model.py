"""The pieces that the browser lists: which, in what order, and each one's picture."""

from collections.abc import Callable, Collection
from functools import lru_cache
from html import escape

import numpy as np
from PySide6.QtCore import QAbstractListModel, QModelIndex, QObject, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QPainter, QPixmap

from reseam.model.bags import code_of
from reseam.model.desk_plan import parked_pages
from reseam.model.faces import face_count
from reseam.model.piece import label
from reseam.model.wording import kind_name
from reseam.review.appearance import Appearance
from reseam_app.session.workbench import Workbench
from reseam_app.ui import theme
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.piece_item import draw

Index = QModelIndex | QPersistentModelIndex
LOOSE, PARKED, ASIDE, GROUPED, ALL = PLACES = "Loose, aside", "Parked", "Aside", "In groups", "All pieces"
BY_LABEL = "By label"
BY_KIND = "By kind"
BY_SCAN = "By scan"
BY_BAG = "By bag"
BY_LIKENESS = "Like the selected piece"
APPEARANCE_FILTERS: dict[str, Callable[[Appearance], np.ndarray]] = {
    "Written": lambda appearance: appearance.written,
    "Blank": lambda appearance: ~appearance.written,
    "Coloured ink": lambda appearance: appearance.coloured_pen,
    "Coloured paper": lambda appearance: appearance.coloured_paper,
    "Ruled": lambda appearance: appearance.ruling > 0,
    "Not ruled": lambda appearance: appearance.ruling == 0,
    "At a page's border": lambda appearance: appearance.border,
}
APPEARANCE_ORDERS: dict[str, Callable[[Appearance], np.ndarray]] = {
    "Most ink first": lambda appearance: -appearance.ink,
    "By colour": lambda appearance: appearance.hue,
    "By ruling": lambda appearance: -appearance.ruling,
    "Borders first": lambda appearance: ~appearance.border,
}
MOST_PICTURES = 600


class PieceModel(QAbstractListModel):
    def __init__(self, bench: Workbench, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._bench, self._desk = bench, desk
        self.pieces: list[int] = []
        self.appearance: Appearance | None = None  # until it is known, it neither filters nor sorts
        self.sources: dict[str, tuple[str, int]] = {}  # by title, a bag, a kind or a scan with its number
        self.size = QSize(64, 64)
        self.ratio = 1.0
        self.usual_length = 1.0  # of a piece, in pixels
        self._numbers: dict[str, np.ndarray] = {}
        self.picture = lru_cache(MOST_PICTURES)(self._picture)

    def load(self) -> None:
        pile = self._bench.engine.pile
        kinds = list(pile.by_kind)
        numbers = range(len(pile.pieces))
        names, scans = np.unique([piece.scan_name for piece in pile.pieces], return_inverse=True)
        self._numbers = {BY_KIND: np.array([kinds.index(pile.kind_of(n)) for n in numbers]), BY_SCAN: scans}
        self.sources = {f"Kind: {kind_name(pile, kind)}": (BY_KIND, n) for n, kind in enumerate(kinds) if pile.kinds}
        self.load_bags()
        self.sources |= {f"Scan: {name}": (BY_SCAN, n) for n, name in enumerate(names.tolist()) if name}
        self.usual_length = float(np.percentile([max(piece.width, piece.height) for piece in pile.pieces], 75))
        self.appearance = None
        self.picture.cache_clear()
        self._list([])

    def load_bags(self) -> None:
        bags = self._bench.case.bags
        self._numbers[BY_BAG] = np.array(bags.numbers)
        titles = {f"Bag {code_of(n)}: {bag.name}": (BY_BAG, n) for n, bag in enumerate(bags.listed) if bags.several}
        self.sources = titles | {title: source for title, source in self.sources.items() if source[0] != BY_BAG}

    def choose(self, place: str, filters: Collection[str], order: str, like: int | None) -> None:
        """A piece must pass every filter. Of several bags, scans or kinds, it may be of any."""
        wanted = self._lying(place)
        appearance = self.appearance
        sources = [self.sources[name] for name in filters if name in self.sources]
        for column in {column for column, _ in sources}:
            wanted &= np.isin(self._numbers[column], [number for own, number in sources if own == column])
        for name in APPEARANCE_FILTERS.keys() & filters:
            wanted &= APPEARANCE_FILTERS[name](appearance) if appearance else True

        keys = self._numbers.get(order, np.zeros(len(wanted)))
        if appearance and order in APPEARANCE_ORDERS:
            keys = APPEARANCE_ORDERS[order](appearance)
        elif appearance and order == BY_LIKENESS and like is not None:
            keys = appearance.distances_from(like)
        pieces = np.flatnonzero(wanted)
        self._list(pieces[np.argsort(keys[pieces], kind="stable")].tolist())

    def caption(self, piece: int) -> str:
        bags = self._bench.case.bags
        return f"{label(piece)} {code_of(bags.numbers[piece])}" if bags.several else label(piece)

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008 (Qt's own default)
        return 0 if parent.isValid() else len(self.pieces)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        piece = self.pieces[index.row()]
        reason = self._bench.arrangement.aside.get(piece)
        if role == Qt.ItemDataRole.DisplayRole:
            return self.caption(piece)
        if role == Qt.ItemDataRole.DecorationRole:
            pose = self._desk.places.pose(piece) if piece in self._desk.places else None
            levels = self._desk.pyramids.levels(piece)
            return self.picture(piece, round(pose.angle) if pose else 0, bool(reason), levels[0].height())
        text = self._bench.origin(piece)
        if reason:
            text += f"; aside: {reason}"
        if role == Qt.ItemDataRole.ToolTipRole:
            return f"<nobr>{escape(text)}</nobr>"
        return text if role == Qt.ItemDataRole.AccessibleTextRole else None

    def _lying(self, place: str) -> np.ndarray:
        """Marks one face of each piece: that which shows."""
        bench = self._bench
        marks = np.zeros(len(bench.engine.pile.pieces), bool)
        pages = bench.state.pages
        if place in (LOOSE, ASIDE, ALL):
            first_faces = sorted(bench.arrangement.aside)[:: face_count(bench.engine.pile.duplex)]
            marks[first_faces] = True
        if place == PARKED:
            pages = tuple(parked_pages(bench.state, bench.plan.parked))
        elif place == ASIDE:
            pages = ()
        elif place == LOOSE:
            pages = tuple(page for page in pages if len(page) == 1)
        elif place == GROUPED:
            pages = tuple(page for page in pages if len(page) > 1)
        marks[[cell.piece for page in pages for cell in page]] = True
        return marks

    def _list(self, pieces: list[int]) -> None:
        if pieces != self.pieces:
            self.beginResetModel()
            self.pieces = pieces
            self.endResetModel()

    def _picture(self, piece: int, degrees: int, aside: bool, detail: int) -> QPixmap:
        """As it lies on the desk, and on the desk's colour, or blank paper would vanish. One aside is hatched."""
        pixmap = QPixmap(self.size * self.ratio)
        item = self._desk.pieces[piece]
        pixmap.setDevicePixelRatio(self.ratio)
        pixmap.fill(theme.desk())
        with QPainter(pixmap) as painter:
            if aside:
                hatching = QBrush(Qt.GlobalColor.gray, Qt.BrushStyle.BDiagPattern)
                painter.fillRect(QRectF(0, 0, self.size.width(), self.size.height()), hatching)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate(self.size.width() / 2, self.size.height() / 2)
            painter.rotate(degrees)
            rect = item.boundingRect()
            box = painter.worldTransform().mapRect(rect)
            scale = min((self.size.width() - 4) / box.width(), (self.size.height() - 4) / box.height())
            # One scale for all that fit, so that sizes compare and a crumb is not blown up.
            scale = min(scale, self.size.height() / self.usual_length)
            painter.scale(scale, scale)
            draw(painter, rect, item.levels)
        return pixmap
