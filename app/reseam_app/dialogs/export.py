"""Asks where to export, and what besides the pages."""

from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from reseam_app.panels.labels import plain_label

TITLES = {
    "report": "Report (PDF): seam maps, joins, hashes and history",
    "pdf": "All pages in one PDF",
    "tiff": "All pages in one TIFF",
    "csv": "Joins as a table (CSV)",
}


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, folder: Path, examiner: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.folder, self.examiner = QLineEdit(str(folder)), QLineEdit(examiner)
        browse, row = QPushButton("Browse…", autoDefault=False), QHBoxLayout()
        browse.clicked.connect(self._browse)
        row.addWidget(self.folder, 1)
        row.addWidget(browse)
        form = QFormLayout(self)
        form.addRow("Folder", row)
        form.addRow("Examiner", self.examiner)
        form.addRow("Write", plain_label("A PNG of each page, and layout.json"))
        self.boxes = {name: QCheckBox(title) for name, title in TITLES.items()}
        for box in self.boxes.values():
            form.addRow("", box)
        self.boxes["report"].setChecked(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.folder.textChanged.connect(lambda text: export.setEnabled(bool(text.strip())))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.setMinimumWidth(540)

    @property
    def formats(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export to a Folder", self.folder.text()):
            self.folder.setText(folder)
