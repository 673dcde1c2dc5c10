"""Asks who the second examiner is, and which joins they are to verify."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from reseam.case.second_opinions import BlindPass
from reseam.export.choice import PageChoice, page_numbers
from reseam.model.errors import InputError
from reseam.model.wording import counted
from reseam_app.session.workbench import Workbench
from reseam_app.ui.panels.labels import plain_label

USUAL_SAMPLE = 30
ABOUT = (
    "Fill this in before the second examiner sits down, so that they do not see the pages. They then pick each "
    "join's neighbour from a line-up. The pass and every answer are recorded, and cannot be undone."
)


class VerifyJoinsDialog(QDialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent)
        self.setWindowTitle("Verify Joins")
        self._bench = bench
        self.pieces: frozenset[int] | None = None  # of the chosen pages, once it is accepted
        self.examiner = QLineEdit()
        self.pages = QLineEdit(placeholderText="All, or numbers such as 1, 3-5")
        self.sampled = QCheckBox("A random sample of")
        self.size_of_sample = QSpinBox(minimum=1, maximum=99_999, value=USUAL_SAMPLE, suffix=" joins")
        self.go_on = QCheckBox()
        self.trouble = plain_label(wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Begin", QDialogButtonBox.ButtonRole.AcceptRole)
        form = QFormLayout(self)
        form.addRow(plain_label(ABOUT, wrap=True))
        form.addRow("Second examiner", self.examiner)
        form.addRow(self.go_on)
        form.addRow("Pages", self.pages)
        form.addRow(self.sampled, self.size_of_sample)
        form.addRow(self.trouble)
        form.addRow(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.examiner.textChanged.connect(self._offer_going_on)
        for box in (self.go_on, self.sampled):
            box.toggled.connect(self._enable)
        self._offer_going_on()
        self.setMinimumWidth(480)

    @property
    def unfinished(self) -> BlindPass | None:
        earlier = self._bench.case.second_opinions.pass_of(self.examiner.text())
        return earlier if earlier and earlier.unanswered else None

    @property
    def sample(self) -> int | None:
        return self.size_of_sample.value() if self.sampled.isChecked() else None

    def accept(self) -> None:
        try:
            self._bench.case.second_opinions.check_examiner(self.examiner.text())
            if numbers := page_numbers(self.pages.text()):
                pages = PageChoice(numbers).numbered(self._bench.arrangement).values()
                self.pieces = frozenset().union(*(page.pieces for page in pages))
        except InputError as error:
            self.trouble.setText(f"{str(error)[0].upper()}{str(error)[1:]}.")
        else:
            super().accept()

    def _offer_going_on(self) -> None:
        earlier = self.unfinished
        self.go_on.setText(
            f"Go on with the {counted(len(earlier.unanswered), 'join')} left last time" if earlier else ""
        )
        self.go_on.setVisible(bool(earlier))
        self.go_on.setChecked(bool(earlier))
        self._enable()

    def _enable(self) -> None:
        anew = not self.go_on.isChecked()
        self.pages.setEnabled(anew)
        self.sampled.setEnabled(anew)
        self.size_of_sample.setEnabled(anew and self.sampled.isChecked())
