"""Asks where to export, and what."""

from collections.abc import Callable
from html import escape
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QToolTip,
    QWidget,
)

from reseam.case.case_numbers import LONGEST, Numbers
from reseam.export.choice import EACH, LEFT_OUT, ON_A_SHEET, PageChoice, page_numbers
from reseam.model.errors import InputError
from reseam_app.ui.panels.labels import named, plain_label

TITLES = {
    "report": "Report (PDF): one sheet in plain words, findings, and annexes",
    "pdf": "All pages in one PDF",
    "tiff": "All pages in one TIFF",
    "csv": "Joins as a table (CSV)",
    "text": "A text file for each page, machine-read",
    "transcription": "A text file of each examiner's transcription",
    "searchable": "All pages in one PDF that can be searched, machine-read",
}


LOOSE_TITLES = {ON_A_SHEET: "On one contact sheet", EACH: "A PNG of each", LEFT_OUT: "Left out, but listed"}


class _FolderDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, folder: Path, rows: list[tuple[str, QWidget]]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.folder = named(QLineEdit(str(folder)), "Folder")
        browse = QPushButton("Browse…", autoDefault=False)
        row = QHBoxLayout()
        browse.clicked.connect(self._browse)
        row.addWidget(self.folder, 1)
        row.addWidget(browse)
        form = QFormLayout(self)
        form.addRow("Folder", row)
        for name, widget in rows:
            form.addRow(name, widget)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.folder.textChanged.connect(lambda text: export.setEnabled(bool(text.strip())))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.setMinimumWidth(540)

    @property
    def path(self) -> Path:
        return Path(self.folder.text()).expanduser()

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export to a Folder", self.folder.text()):
            self.folder.setText(folder)


class ExportDialog(_FolderDialog):
    def __init__(self, parent: QWidget, folder: Path, examiner: str, numbers: Numbers | None = None) -> None:
        """`numbers` are those that the case has."""
        numbers = numbers or Numbers()
        hint = "If empty, the report has a line to fill in"
        case_number = QLineEdit(numbers.case_number, maxLength=LONGEST, placeholderText=hint)
        exhibit_number = QLineEdit(numbers.exhibit_number, maxLength=LONGEST, placeholderText=hint)
        name = QLineEdit(examiner)
        boxes = {key: QCheckBox(title) for key, title in TITLES.items()}
        pages = QLineEdit(placeholderText="All, or numbers such as 1, 3-5")
        loose = QComboBox()
        selected = QCheckBox("Only those with selected pieces")
        for key, title in LOOSE_TITLES.items():
            loose.addItem(title, key)
        rows: list[tuple[str, QWidget]] = [
            ("Examiner", name),
            ("Case number", case_number),
            ("Exhibit number", exhibit_number),
            ("Pages", pages),
            ("", selected),
            ("Loose pieces", loose),
            ("Write", plain_label("A PNG of each page, and layout.json")),
        ]
        super().__init__(parent, "Export", folder, rows + [("", box) for box in boxes.values()])
        self.examiner, self.boxes = name, boxes
        self.case_number, self.exhibit_number = case_number, exhibit_number
        self.pages = pages
        self.selected = selected
        self.loose = loose
        selected.setEnabled(False)

        def leave_out_loose(text: str) -> None:
            """They may be of any page, so an export of some pages has them only if they are then asked for."""
            if text.strip():
                loose.setCurrentIndex(loose.findData(LEFT_OUT))

        pages.textChanged.connect(leave_out_loose)
        boxes["report"].setChecked(True)

    def offer_pages(self, numbers: Callable[[], list[int]]) -> None:
        """Those that have selected pieces. They are worked out only if they are wanted."""
        self.selected.setEnabled(True)
        pages = self.pages  # a slot that held the dialog would keep it alive
        self.selected.toggled.connect(lambda on: pages.setText(", ".join(map(str, numbers())) if on else ""))

    def accept(self) -> None:
        try:
            page_numbers(self.pages.text())
        except InputError as error:
            self.pages.setFocus()
            QToolTip.showText(self.pages.mapToGlobal(self.pages.rect().bottomLeft()), f"<p>{escape(str(error))}</p>")
        else:
            super().accept()

    @property
    def choice(self) -> PageChoice:
        return PageChoice(page_numbers(self.pages.text()), self.loose.currentData())

    @property
    def numbers(self) -> Numbers:
        return Numbers(self.case_number.text(), self.exhibit_number.text())

    @property
    def formats(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]


class MountingDialog(_FolderDialog):
    def __init__(
        self, parent: QWidget, folder: Path, papers: dict[str, str], paper: str, case_number: str = ""
    ) -> None:
        """`papers` has their names by key."""
        choice = QComboBox()
        gap = QDoubleSpinBox(suffix=" mm", decimals=1, maximum=50, value=3)
        for key, name in papers.items():
            choice.addItem(name, key)
        choice.setCurrentIndex(choice.findData(paper))
        what = plain_label("Every group and loose piece at true size, and a pick list")
        number = QLineEdit(case_number, maxLength=LONGEST)
        rows: list[tuple[str, QWidget]] = [("Case number", number), ("Paper", choice), ("Gap", gap), ("Write", what)]
        super().__init__(parent, "Export Mounting Sheets", folder, rows)
        self.case_number = number
        self.paper, self.gap = choice, gap
