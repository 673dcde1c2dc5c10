"""Tells of an unexpected error, and lets the work go on."""

from types import TracebackType

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox, QWidget

from reseam_app.fault_log import details, log_fault, log_file

SAFE = "Your case is safe: every finished edit is stored. If the window misbehaves, close it and open the case again."
MOST_LOGGED = 200  # an error in drawing comes again with every frame


class FaultDialog(QMessageBox):
    _happened = Signal(str, str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(QMessageBox.Icon.Critical, "Reseam", "", QMessageBox.StandardButton.Close, parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._count = 0
        self._told = set[str]()
        show_log = self.addButton("Open the Log", QMessageBox.ButtonRole.ActionRole)
        show_log.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(log_file()))))
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def take(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """For sys.excepthook, on any thread."""
        self._count += 1
        if self._count <= MOST_LOGGED:
            self._happened.emit(log_fault(error), details(error))

    def _show(self, message: str, more: str) -> None:
        if not self.isVisible() and message not in self._told:
            self._told.add(message)
            self.setText(f"{message[:1500]}\n\n{SAFE}")
            self.setDetailedText(more)
            self.open()
