"""A column that shows one of several panels, with a rail of buttons that choose it."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QSizePolicy, QStackedWidget, QToolButton, QVBoxLayout, QWidget

from reseam_app.ui import theme
from reseam_app.ui.panels.labels import heading

LEAST_WIDTH = 200  # of a panel, whatever the widest of the others needs


class SidePanel(QWidget):
    switched = Signal(str, str)  # the names of the panel before and of that which shows now

    def __init__(self) -> None:
        super().__init__()
        self.current = ""
        self.buttons: dict[str, QToolButton] = {}
        self.panels: dict[str, QWidget] = {}
        self._titles: dict[str, str] = {}
        self._heading = heading()
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._stack.setMinimumWidth(LEAST_WIDTH)
        self._group = QButtonGroup(self)
        self._rail = QVBoxLayout()
        self._rail.setSpacing(2)
        self._rail.addStretch()
        rail = QWidget()
        rail.setLayout(self._rail)
        self._rail.setContentsMargins(0, 0, 0, 0)
        rail.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)  # a small screen cuts it short
        column = QVBoxLayout()
        column.addWidget(self._heading)
        column.addWidget(self._stack, 1)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 8, 4, 6)
        row.addLayout(column, 1)
        row.addWidget(rail)

    def add(self, name: str, title: str, panel: QWidget, content: QWidget | None = None) -> None:
        """The name is that of its icon too. If it or its `content` has the signal `counted`, that number shows."""
        button = self.buttons[name] = QToolButton()
        button.setCheckable(True)
        button.setText(title)
        button.setIcon(theme.icon(name))
        button.setIconSize(QSize(20, 20))
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
        button.clicked.connect(partial(self.show_panel, name))
        self._group.addButton(button)
        self._rail.insertWidget(self._rail.count() - 1, button)
        self.panels[name] = panel
        self._titles[name] = title
        self._stack.addWidget(panel)
        if layout := panel.layout():
            layout.setContentsMargins(0, 0, 0, 0)
        if counted := getattr(content or panel, "counted", None):
            counted.connect(partial(self._count, name, title))

    def show_panel(self, name: str) -> None:
        before, self.current = self.current, name
        self.buttons[name].setChecked(True)
        self._heading.setText(self._titles[name])
        self._stack.setCurrentWidget(self.panels[name])
        if name != before:
            self.switched.emit(before, name)

    def _count(self, name: str, title: str, count: int) -> None:
        self._titles[name] = f"{title} ({count})" if count else title
        self.buttons[name].setText(f"{title} {count}" if 0 < count < 100 else title)
        self._heading.setText(self._titles.get(self.current, ""))
