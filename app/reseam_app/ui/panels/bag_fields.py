"""The fields that say what a bag is."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QWidget

from reseam.model.bags import LONGEST_DESCRIPTION, LONGEST_NAME, Bag
from reseam_app.ui.panels.labels import named, plain_label


def seal_field() -> QLineEdit:
    return named(QLineEdit(maxLength=LONGEST_NAME, placeholderText="Seal number, if any"), "Seal number")


def description_field() -> QLineEdit:
    return named(QLineEdit(maxLength=LONGEST_DESCRIPTION, placeholderText="Description, if you wish"), "Description")


class BagChoice(QWidget):
    """For an import: a new bag, or one that the case has."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[str, Bag] = {}
        self.name = named(QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert), "Bag")
        self.name.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.name.setMinimumContentsLength(8)
        self.name.setLineEdit(QLineEdit(maxLength=LONGEST_NAME))
        # A completer would turn a new "Bag 1" into "Bag 12".
        self.name.setCompleter(None)  # type: ignore[arg-type]
        self.seal, self.description = seal_field(), description_field()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(plain_label("Evidence bag"))
        for widget, share in ((self.name, 3), (self.seal, 2), (self.description, 5)):
            row.addWidget(widget, share)
        self.name.editTextChanged.connect(self._follow_name)

    @property
    def bag(self) -> Bag:
        return self._named or Bag(self.name.currentText(), self.seal.text(), self.description.text())

    @property
    def _named(self) -> Bag | None:
        return self._known.get(" ".join(self.name.currentText().split()))

    def begin(self, bag: Bag, known: Sequence[Bag]) -> None:
        self._known = {own.name: own for own in known}
        self.name.clear()
        self.name.addItems(list(self._known))
        self.name.setEditText(bag.name)
        self._follow_name()
        self.seal.setText(bag.seal)
        self.description.setText(bag.description)

    def _follow_name(self) -> None:
        """A bag that the case has is corrected elsewhere, where that is recorded."""
        known = self._named
        if known or not self.seal.isEnabled():
            self.seal.setText(known.seal if known else "")
            self.description.setText(known.description if known else "")
        for field in (self.seal, self.description):
            field.setEnabled(not known)
