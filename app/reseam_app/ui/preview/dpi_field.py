"""The preview's field for the resolution of all sheets."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox

from reseam.scans.scale.resolution import SETTABLE_DPI, check_dpi

AUTOMATIC = "Automatic"
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
OFFERED = (150, 200, 300, 400, 600, 1200)


class DpiField(QComboBox):
    """Offers the common resolutions, and takes any other that is typed."""

    chosen = Signal(object)  # the dpi, or None for automatic
    refused = Signal(str)  # what is wrong with the text typed

    def __init__(self) -> None:
        super().__init__()
        self._dpi: float | None = None
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.addItems([_text(dpi) for dpi in (None, *OFFERED)])
        self.setMinimumContentsLength(len(AUTOMATIC) + 1)
        self.setAccessibleName("Resolution")
        self.setToolTip("The true dpi of all these scans. Automatic takes what each file states, unless that is false.")
        self.activated.connect(self.apply)
        # Completion would turn a typed 120 into 1200.
        self.setCompleter(None)  # type: ignore[arg-type]
        if line := self.lineEdit():
            line.editingFinished.connect(self.apply)

    @property
    def edited(self) -> bool:
        return self.currentText() != _text(self._dpi)

    def show_dpi(self, dpi: float | None) -> None:
        self._dpi = dpi
        self.setCurrentIndex(self.findText(_text(dpi)))
        self.setEditText(_text(dpi))

    def apply(self) -> None:
        """Emits `chosen` if the text means another resolution, or `refused` if it means none."""
        text = self.currentText().lower().strip().removesuffix("dpi")
        before = self._dpi
        try:
            dpi = None if AUTOMATIC.lower().startswith(text) else float(text.replace(",", "."))
            check_dpi(dpi)
        except ValueError:
            self.refused.emit(f"The resolution must be a number from {SETTABLE_DPI[0]} to {SETTABLE_DPI[1]} dpi.")
            return
        self.show_dpi(dpi)
        if dpi != before:
            self.chosen.emit(dpi)

    def event(self, event: QEvent) -> bool:
        # Return ends the typing here. Elsewhere on the page it is the shortcut for Import.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in ENTER_KEYS:
            event.accept()
            return True
        return super().event(event)


def _text(dpi: float | None) -> str:
    return f"{dpi:g} dpi" if dpi else AUTOMATIC
