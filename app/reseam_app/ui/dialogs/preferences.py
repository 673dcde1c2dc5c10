"""What the analyst sets once for this computer."""

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QWidget,
)

from reseam.model.progress import available_cores, limit_cores
from reseam.text.languages import installed
from reseam_app.session import units
from reseam_app.session.home import Home, Preferences
from reseam_app.ui import theme
from reseam_app.ui.panels.labels import named


def put_in_force(preferences: Preferences) -> None:
    theme.use(preferences.theme)
    units.chosen = preferences.units
    limit_cores(preferences.cores)


class PreferencesDialog(QDialog):
    def __init__(self, parent: QWidget, home: Home) -> None:
        super().__init__(parent)
        self.setWindowTitle("Preferences")
        now = home.preferences
        self._form = QFormLayout(self)
        self.examiner = QLineEdit(home.examiner)
        self.examiner.setToolTip("The name that the history records")
        self._form.addRow("&Examiner", self.examiner)
        self.theme = self._choice("&Theme", theme.THEMES, now.theme)
        self.units = self._choice("&Units", units.UNITS, now.units)
        languages = {"": "As the case was read, or any in Latin letters"}
        languages |= {code: language.name for code, language in installed().items()}
        self.language = self._choice("&Language of the pages", languages, now.language)
        self.scans = self._folder("Scans and cases", now.scans_folder, "Where you last looked")
        self.exports = self._folder("Exports", now.exports_folder, "Beside the case")
        self.cores = QSpinBox(maximum=available_cores(), value=now.cores)
        self.cores.setSpecialValueText("All")
        self.cores.setToolTip("How many the engine may use. The result is the same")
        self._form.addRow("&Cores", self.cores)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._form.addRow(buttons)
        self.setMinimumWidth(520)

    @property
    def preferences(self) -> Preferences:
        folders = self.scans.text().strip(), self.exports.text().strip()
        theme, unit, language = (box.currentData() or "" for box in (self.theme, self.units, self.language))
        return Preferences(theme, unit, *folders, self.cores.value(), language)

    def _choice(self, title: str, options: dict[str, str], chosen: str) -> QComboBox:
        box = QComboBox()
        for key, text in options.items():
            box.addItem(text, key)
        box.setCurrentIndex(box.findData(chosen))
        self._form.addRow(title, box)
        return box

    def _folder(self, title: str, path: str, otherwise: str) -> QLineEdit:
        field = named(QLineEdit(path, placeholderText=otherwise), f"Folder for {title.lower()}")
        browse = named(QPushButton("Browse…", autoDefault=False), f"Browse for {title.lower()}")
        row = QHBoxLayout()
        browse.clicked.connect(
            lambda: field.setText(QFileDialog.getExistingDirectory(field, title, field.text()) or field.text())
        )
        row.addWidget(field, 1)
        row.addWidget(browse)
        self._form.addRow(title, row)
        return field
