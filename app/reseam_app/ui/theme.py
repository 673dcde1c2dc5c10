"""Colours and icons that follow the system's light or dark palette."""

from importlib.resources import files

from cachetools import LRUCache
from PySide6.QtCore import QByteArray, QRect, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from reseam.export.page_image import EMPTY

ICONS = files("reseam_resources") / "icons"
MOST_PIXMAPS = 16  # of one icon, in its sizes and modes

THEMES = {"system": "As the system", "light": "Light", "dark": "Dark"}
# A palette's window, base, text, button and disabled text.
PALETTES = {"light": "#efefef #ffffff #1a1a1a #efefef #9a9a9a", "dark": "#2d3136 #1f2226 #e4e7ea #3a3f45 #7d838a"}

# Marks lie on paper, which is light in either theme. Lines differ in their dashes and badges in their shapes too.
SURE = QColor("#1b7f5c")
LIKELY = QColor("#c98a00")
DOUBTFUL = QColor("#c62f2f")
RULE = QColor("#2563c9")
SELECTED = QColor("#2f8cff")
ASKED = QColor("#b02fd6")
CHANGED = QColor("#3fd0c9")
FOUND = QColor("#ffe766")
GUIDE = QColor("#0089b3")


def is_dark() -> bool:
    return QGuiApplication.palette().window().color().lightness() < 128


def use(name: str) -> None:
    """One of THEMES."""
    palette = QPalette()  # with no colour set, it follows the system
    if name in PALETTES:
        window, base, text, button, disabled = map(QColor, PALETTES[name].split())
        palette = QPalette(button, window)
        roles = QPalette.ColorRole
        for role in (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText, roles.PlaceholderText):
            palette.setColor(role, disabled if role == roles.PlaceholderText else text)
            palette.setColor(QPalette.ColorGroup.Disabled, role, disabled)
        others = {roles.Base: base, roles.ToolTipBase: base, roles.AlternateBase: window, roles.Highlight: RULE}
        for role, colour in (others | {roles.HighlightedText: QColor("white")}).items():
            palette.setColor(role, colour)
    QApplication.setPalette(palette)


def bare_page() -> QColor:
    """Where a group's frame has no paper."""
    return QColor("#3a4048") if is_dark() else QColor(*EMPTY)


def desk() -> QColor:
    return QColor("#1d2024" if is_dark() else "#aeb5be")


def on_desk() -> QColor:
    return QColor("#d5d9de" if is_dark() else "#1d2024")


def icon(name: str) -> QIcon:
    return QIcon(_PaletteIcon((ICONS / f"{name}.svg").read_bytes()))


class _PaletteIcon(QIconEngine):
    """Draws a one-colour SVG in the palette's text colour, at whatever size and scale is asked."""

    def __init__(self, svg: bytes) -> None:
        super().__init__()
        self._svg = svg
        self._drawn: LRUCache[tuple[object, ...], QPixmap] = LRUCache(MOST_PIXMAPS)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = QGuiApplication.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        painter.save()
        painter.setOpacity(0.3 if mode == QIcon.Mode.Disabled else 0.85)
        QSvgRenderer(QByteArray(self._svg.replace(b"currentColor", colour.name().encode()))).render(painter, rect)
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key = size.width(), size.height(), mode, QGuiApplication.palette().cacheKey()
        if key not in self._drawn:
            self._drawn[key] = self._draw(size, mode, state)
        return self._drawn[key]

    def _draw(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, pixmap.rect(), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _PaletteIcon(self._svg)
