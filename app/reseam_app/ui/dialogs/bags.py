"""Lists a case's bags, and corrects their names, seals and descriptions."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QListWidget, QWidget

from reseam.model.bags import LONGEST_NAME, Bag, code_of
from reseam.model.faces import face_count
from reseam.model.wording import counted
from reseam_app.session.statements import Statements
from reseam_app.ui.panels.bag_fields import description_field, seal_field
from reseam_app.ui.panels.labels import named, plain_label


class BagsDialog(QDialog):
    def __init__(self, parent: QWidget, statements: Statements) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bags")
        self._statements = statements
        bench = statements.bench
        bags = bench.case.bags
        self._bags = list(bags.listed)
        self.list = named(QListWidget(), "Bags")
        for number, bag in enumerate(bags.listed):
            pieces = bags.numbers.count(number) // face_count(bench.engine.pile.duplex)
            self.list.addItem(f"{code_of(number)}: {bag.name} ({counted(pieces, 'piece')})")
        self.name = QLineEdit(maxLength=LONGEST_NAME)
        self.seal, self.description = seal_field(), description_field()
        self.trouble = plain_label("The history keeps what was there before.", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        form = QFormLayout(self)
        form.addRow(self.list)
        for title, field in (("Name", self.name), ("Seal number", self.seal), ("Description", self.description)):
            form.addRow(title, field)
            field.setReadOnly(bench.looking)
            field.textEdited.connect(self._keep)
        form.addRow(self.trouble)
        form.addRow(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        bench.refused.connect(self.trouble.setText)
        self.list.currentRowChanged.connect(self._show)
        self.list.setCurrentRow(0)
        self.setMinimumWidth(480)

    def accept(self) -> None:
        stored = self._statements.bench.case.bags.listed
        changed = ((number, bag) for number, bag in enumerate(self._bags) if bag != stored[number])
        if all(self._statements.describe_bag(*each) for each in changed):
            super().accept()

    def _show(self, row: int) -> None:
        bag = self._bags[row]
        self.name.setText(bag.name)
        self.seal.setText(bag.seal)
        self.description.setText(bag.description)

    def _keep(self) -> None:
        self._bags[self.list.currentRow()] = Bag(self.name.text(), self.seal.text(), self.description.text())
