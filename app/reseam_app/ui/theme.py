"""The one look of the window, in light and dark: its colours, its style and its icons."""

from importlib.resources import files
from string import Template
from typing import NamedTuple

from cachetools import LRUCache
from PySide6.QtCore import QByteArray, QRect, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from reseam.export.page_image import EMPTY

ICONS = files("reseam_resources") / "icons"
MOST_PIXMAPS = 16  # of one icon, in its sizes and modes

THEMES = {"system": "As the system", "light": "Light", "dark": "Dark"}


class Scheme(NamedTuple):
    window: str
    base: str  # of lists, fields and cards
    button: str
    line: str
    text: str
    quiet: str  # text that matters less
    accent: str
    desk: str
    hole: str  # where a group's frame has no paper


LIGHT = Scheme("#f4f5f7", "#ffffff", "#ffffff", "#d5d9e0", "#1c2330", "#667085", "#2563c9", "#b4bcc8", "#8b9bb1")
DARK = Scheme("#23272e", "#1a1d22", "#313741", "#3d4450", "#e5e8ec", "#98a1ae", "#4c86e6", "#15181c", "#6c84a8")

# What Fusion's palette cannot say. Each colour comes from the scheme.
STYLE = Template("""
QToolBar { border: none; border-bottom: 1px solid $line; padding: 3px 6px; spacing: 1px; }
QToolBar::separator { width: 1px; margin: 8px 6px; background: $line; }
QToolButton { border: none; border-radius: 6px; padding: 3px 5px; }
QToolButton:hover, QToolButton:pressed, QToolButton:focus { background: $line; }
QToolButton:checked { background: $chosen; }
QPushButton { border: 1px solid $line; border-radius: 6px; padding: 5px 12px; background: $button; }
QPushButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:checked, QPushButton:pressed { background: $chosen; }
QPushButton:default:enabled { background: $accent; border-color: $accent; color: white; }
QLineEdit { border: 1px solid $line; border-radius: 6px; padding: 4px 6px; background: $base; }
QLineEdit:focus { border-color: $accent; }
QAbstractSpinBox QLineEdit, QComboBox QLineEdit { border: none; padding: 0; }
SidePanel QListView { border: 1px solid $line; border-radius: 6px; background: $base; }
SidePanel QListWidget::item { padding: 5px 3px; border-bottom: 1px solid $window; }
SidePanel QListWidget::item:selected { background: $chosen; color: $text; }
QScrollBar { background: $window; }
QScrollBar:vertical { width: 12px; }
QScrollBar:horizontal { height: 12px; }
QScrollBar::handle { background: $line; border-radius: 4px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::handle:hover { background: $quiet; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QStatusBar { border-top: 1px solid $line; }
QStatusBar::item { border: none; }
QLabel[role="quiet"] { color: $quiet; }
QFrame[role="card"], QToolButton[role="card"] { border: 1px solid $line; border-radius: 8px; background: $base; }
QToolButton[role="card"] { padding: 8px; }
QToolButton[role="card"]:hover, QToolButton[role="card"]:focus { border-color: $accent; }
""")

# Marks lie on paper, which is light in either theme. Lines differ in their dashes and badges in their shapes too.
SURE = QColor("#1b7f5c")
LIKELY = QColor("#c98a00")
DOUBTFUL = QColor("#c62f2f")
RULE = QColor("#2563c9")
SELECTED = QColor("#2f8cff")
ASKED = QColor("#b02fd6")
BETWEEN_BAGS = QColor("#7a3fc2")
CHANGED = QColor("#3fd0c9")
FOUND = QColor("#ffe766")
GUIDE = QColor("#0089b3")
HAIRLINE = QColor(*EMPTY)  # between two pieces, as on an exported page; anything dark would look like ink


def is_dark() -> bool:
    return QGuiApplication.palette().window().color().lightness() < 128


def scheme() -> Scheme:
    return DARK if is_dark() else LIGHT


def use(name: str) -> None:
    """One of THEMES."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    colours = DARK if name == "dark" or (name != "light" and system_is_dark) else LIGHT
    roles = QPalette.ColorRole
    palette = QPalette(QColor(colours.button), QColor(colours.window))
    for role in (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText):
        palette.setColor(role, colours.text)
        palette.setColor(QPalette.ColorGroup.Disabled, role, faded(QColor(colours.quiet), 170))
    others = {
        roles.Base: colours.base,
        roles.ToolTipBase: colours.base,
        roles.AlternateBase: colours.window,
        roles.PlaceholderText: colours.quiet,
        roles.Highlight: colours.accent,
        roles.HighlightedText: "white",
    }
    for role, colour in others.items():
        palette.setColor(role, colour)
    QApplication.setPalette(palette)

    chosen = faded(QColor(colours.accent), 56).name(QColor.NameFormat.HexArgb)
    sheet = STYLE.substitute(colours._asdict(), chosen=chosen)
    application = QApplication.instance()
    if isinstance(application, QApplication) and application.styleSheet() != sheet:  # which restyles every widget
        application.setStyleSheet(sheet)


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def hole() -> QColor:
    return QColor(scheme().hole)


def desk() -> QColor:
    return QColor(scheme().desk)


def on_desk() -> QColor:
    return QColor(scheme().text)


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
