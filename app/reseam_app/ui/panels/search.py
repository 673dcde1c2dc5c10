"""What the engine is doing, and what its marks mean."""

from collections import Counter

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QFormLayout, QGridLayout, QLabel, QSpinBox, QVBoxLayout, QWidget

from reseam.model.faces import face_count
from reseam.model.rules import Border, Forbid
from reseam.model.wording import proved
from reseam.packing.gaps import MOST_GAPS
from reseam.search.engine import SOLVERS, Method
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.badges import Badge, badge_of, badge_pixmap
from reseam_app.ui.panels.cost_curve import CostCurve
from reseam_app.ui.panels.labels import plain_label


class SearchPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.activity = plain_label()
        self.curve = CostCurve(bench)
        self.proof = plain_label(wrap=True)
        self._counts = {badge: plain_label() for badge in Badge}
        legend = QGridLayout()
        legend.setColumnStretch(1, 1)
        legend.setVerticalSpacing(3)
        for row, badge in enumerate(Badge):
            sign = QLabel()
            sign.setPixmap(badge_pixmap(badge, max(2, self.devicePixelRatioF())))
            for column, widget in enumerate((sign, plain_label(badge.value, wrap=True), self._counts[badge])):
                legend.addWidget(widget, row, column)
        column_layout = QVBoxLayout(self)
        column_layout.addLayout(self._build_method())
        column_layout.addWidget(self.activity)
        column_layout.addWidget(self.curve, 1)
        column_layout.addWidget(self.proof)
        column_layout.addLayout(legend)
        bench.activity_changed.connect(self._show_activity)
        bench.changed.connect(self._show_counts)
        for signal in (bench.changed, bench.activity_changed):
            signal.connect(self._show_proof)

    def _build_method(self) -> QFormLayout:
        self._form = QFormLayout()
        self.solver = QComboBox()
        for solver in SOLVERS:
            self.solver.addItem("Auto" if solver == "auto" else solver.upper(), solver)
        self.solver.activated.connect(self._choose)
        self._form.addRow("Solver", self.solver)
        self.rows, self.cols = (QSpinBox(maximum=999) for _ in range(2))
        for title, box in (("Rows", self.rows), ("Columns", self.cols)):
            box.setSpecialValueText("any")
            box.setKeyboardTracking(False)
            box.setToolTip(f"The most {title.lower()} of pieces that a page has")
            box.valueChanged.connect(self._choose)
            self._form.addRow(title, box)
        self.gaps = QSpinBox(maximum=MOST_GAPS, value=self._bench.most_gaps)
        self.gaps.setKeyboardTracking(False)
        self.gaps.setToolTip("The most rectangles that describe a page's missing paper, here and in exports")
        self.gaps.valueChanged.connect(self._bench.set_most_gaps)
        self._form.addRow("Gaps a page", self.gaps)
        self._bench.opened.connect(self._reset)
        self._bench.grown.connect(self._reset)
        return self._form

    def _reset(self) -> None:
        method = self._bench.method
        self.solver.setCurrentIndex(self.solver.findData(method.solver))
        self._form.setRowVisible(self.solver, "aco" in self._bench.engine.solvers)
        for box, most in ((self.rows, method.rows), (self.cols, method.cols)):
            with QSignalBlocker(box):
                box.setValue(most or 0)
            self._form.setRowVisible(box, any(cut.in_grid for cut in self._bench.cuts))

    def _choose(self) -> None:
        self._bench.choose(Method(self.solver.currentData(), self.rows.value() or None, self.cols.value() or None))

    def _show_activity(self) -> None:
        if self._bench.paused:
            self.activity.setText("Paused: edits wait for Run")
        elif self._bench.searching:
            self.activity.setText("Searching…")
        else:
            self.activity.setText("Nothing better found" if self._bench.settled else "Stopped")

    def _show_proof(self) -> None:
        if self._bench.arrangement.provisional:  # it would hold up the edit, and comes with the rating
            return
        proof = self._bench.engine.proof(self._bench.state) if self._bench.is_open else None
        self.proof.setText(f"Bound {proof.bound:,.1f}. {proved(proof)}" if proof else "")
        self.proof.setVisible(bool(proof))

    def _show_counts(self) -> None:
        badges = Counter(map(badge_of, self._bench.arrangement.joins))
        rules = self._bench.state.constraints
        counts = {
            Badge.FORBIDDEN: sum(isinstance(rule, Forbid | Border) for rule in rules.rules),
            Badge.FIXED: len(rules.fixed) // face_count(rules.duplex),
        }
        for badge, label in self._counts.items():
            label.setNum(counts.get(badge, badges[badge]))
