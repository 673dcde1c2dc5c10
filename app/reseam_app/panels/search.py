"""What the engine is doing, and what its marks mean."""

from PySide6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from reseam_app.canvas.badges import Badge, badge_of, badge_pixmap
from reseam_app.panels.cost_curve import CostCurve
from reseam_app.panels.labels import plain_label
from reseam_app.workbench import Workbench


class SearchPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.activity, self.curve = plain_label(), CostCurve(bench)
        self._counts = {badge: plain_label() for badge in Badge}
        legend = QGridLayout()
        legend.setColumnStretch(1, 1)
        legend.setVerticalSpacing(3)
        for row, badge in enumerate(Badge):
            sign = QLabel()
            sign.setPixmap(badge_pixmap(badge, max(2, self.devicePixelRatioF())))
            for column, widget in enumerate((sign, plain_label(badge.value), self._counts[badge])):
                legend.addWidget(widget, row, column)
        column_layout = QVBoxLayout(self)
        column_layout.addWidget(self.activity)
        column_layout.addWidget(self.curve, 1)
        column_layout.addLayout(legend)
        bench.activity_changed.connect(self._show_activity)
        bench.changed.connect(self._show_counts)

    def _show_activity(self) -> None:
        if self._bench.paused:
            self.activity.setText("Paused: edits wait for Run")
        else:
            self.activity.setText("Searching…" if self._bench.searching else "No better order found")

    def _show_counts(self) -> None:
        badges, rules = ([badge_of(join) for join in self._bench.arrangement.joins], self._bench.state.constraints)
        counts = {Badge.FORBIDDEN: len(rules.forbidden), Badge.FIXED: len(rules.fixed)}
        for badge, label in self._counts.items():
            label.setNum(counts.get(badge, badges.count(badge)))
