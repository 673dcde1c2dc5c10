"""Steps through all the candidates for one edge or gap. Passing over one decides nothing."""

from concurrent.futures import Future, ThreadPoolExecutor

from PySide6.QtCore import QObject, Qt, Signal

from reseam.model.arrangement import Page
from reseam.model.cells import Edge
from reseam.model.piece import label
from reseam.model.wording import counted
from reseam.packing.gaps import Gap
from reseam.review.offers import Offer, Offers, Preview
from reseam.review.questions import share_text
from reseam.review.sketch import Stroke
from reseam_app.session.task import explain
from reseam_app.session.workbench import Workbench

KEYS = "J next · Shift+J back · Enter tries it · Ctrl+Enter confirms it · W sketch · Esc"
SKETCH_HINT = (
    "Draw how a stroke goes on beyond the edge · Backspace takes one back · W ends it\n"
    "Or move the pen with the arrow keys, and draw with Shift"
)
Ranked = tuple[Offers, list[Offer]]


class Stepper(QObject):
    changed = Signal()
    _done = Signal(object)  # a Future

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.bench = bench
        self.edge: Edge | None = None
        self.sketching = False
        self.sketch: tuple[Stroke, ...] = ()  # it lives only here, and so is never stored or exported
        self.pen: complex | None = None  # where the keyboard draws, once it has been used
        self.ranked: list[Offer] = []
        self.preview: Preview | None = None
        self.share: float | None = None  # of the offer on show
        self._place = -1  # in `ranked`; before the first, the page shows as it is
        self._gap: tuple[Page, Gap] | None = None
        self._offers: Offers | None = None
        self._ranker = ThreadPoolExecutor(1)
        self._ranking: Future[Ranked] | None = None
        self._done.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        bench.opened.connect(self.end)
        bench.edited.connect(self.end)
        bench.rated.connect(self._rank_anew)

    @property
    def preparing(self) -> bool:
        return self._ranking is not None

    @property
    def offer(self) -> Offer | None:
        return self.ranked[self._place] if self.preview else None

    @property
    def caption(self) -> str:
        keys = SKETCH_HINT if self.sketching and not self.sketch else KEYS
        if self.preparing:
            return f"Looking for candidates…\n{keys}"
        if not (self.offer and self.preview):
            return f"{counted(len(self.ranked), 'candidate')}{', by your sketch' * bool(self.sketch)}\n{keys}"
        offer, more, evicted = self.offer, len(self.preview.poses) - 1, len(self.preview.evicted)
        facts = [
            f"{self._place + 1} of {len(self.ranked)}{', by your sketch' * bool(self.sketch)}",
            label(offer.partner.piece) + f" with {more} more" * bool(more),
            "aside, so not rated" if self.share is None else f"{share_text(self.share)} of the evidence",
            *["in use elsewhere"] * offer.taken,
            *[f"displaces {evicted}"] * bool(evicted),
        ]
        return f"{' · '.join(facts)}\n{keys}"

    def step(self, way: int, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        """Begins at this edge, or goes on. Beyond either end the page shows as it is."""
        if not self.edge:
            self._begin(edge, gap)
        elif self._offers and not self.preparing:
            self.preview, self._place = None, (self._place + 1 + way) % (len(self.ranked) + 1) - 1
            while self._place >= 0 and not (preview := self._offers.preview(self.ranked[self._place])):
                del self.ranked[self._place]
                self._place = (self._place + min(way, 0) + 1) % (len(self.ranked) + 1) - 1
            self.preview = preview if self._place >= 0 else None
            self.share = self._offers.share(self.offer) if self.offer else None
            self.changed.emit()

    def toggle_sketching(self, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        self.sketching, self.preview, self._place = not self.sketching, None, -1
        self._begin(edge, gap) if not self.edge else self.changed.emit()

    def add_stroke(self, stroke: Stroke) -> None:
        self.sketch += (stroke,)
        self._rank()

    def move_pen(self, start: complex, end: complex, drawing: bool) -> None:
        """A line that begins where the last stroke ends lengthens that."""
        self.pen = end
        if not drawing:
            self.changed.emit()
        elif self.sketch and self.sketch[-1][-1] == start:
            *earlier, last = self.sketch
            self.sketch = tuple(earlier)
            self.add_stroke((*last, end))
        else:
            self.add_stroke((start, end))

    def take_back_stroke(self) -> None:
        self.sketch = self.sketch[:-1]
        self._rank()

    def take(self, confirmed: bool) -> None:
        offers, offer = self._offers, self.offer
        if offers and offer:
            self.bench.edit(
                "Confirm Candidate" if confirmed else "Try Candidate", lambda s: offers.made(s, offer, confirmed)
            )

    def end(self) -> None:
        if self.edge:
            self.edge = self.preview = self.pen = self._offers = self._ranking = None
            self.sketching, self.sketch, self.ranked = False, (), []
            self.bench.set_comparing(False)
            self.changed.emit()

    def release(self) -> None:
        """Waits until nothing more is read from the case."""
        self.end()
        self._ranker.submit(int).result()

    def _begin(self, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        self.edge, self._gap = edge, gap
        self.bench.set_comparing(edge is not None)
        self._rank()

    def _rank_anew(self) -> None:
        """Since the shares depend on the joins' confidences."""
        if self.edge:
            self._offers = None
            self._rank()

    def _rank(self) -> None:
        bench, known, sketch, edge, gap = self.bench, self._offers, self.sketch, self.edge, self._gap
        shown = bench.engine, bench.state, bench.arrangement, bench.inked

        def ranked() -> Ranked:
            assert edge
            offers = known or Offers(*shown, edge, gap)
            return offers, offers.ranked(sketch)

        outdated, self._ranking = self._ranking, None
        if outdated:
            outdated.cancel()
        self.preview, self._place, self._ranking = None, -1, self._ranker.submit(ranked)
        self._ranking.add_done_callback(self._done.emit)
        self.changed.emit()

    def _receive(self, done: Future[Ranked]) -> None:
        if done is self._ranking:
            self._ranking = None
            try:
                self._offers, self.ranked = done.result()
            except Exception as error:
                self.bench.refused.emit(f"No candidates could be found. {explain(error)}")
                self.end()
                return
            # An empty sketch leaves room to draw.
            self.changed.emit() if self.sketching and not self.sketch else self.step(1, None, None)
