"""Steps through all the candidates for one edge or gap. Passing over one decides nothing."""

from PySide6.QtCore import QObject, Signal

from reseam.model.arrangement import Page
from reseam.model.edges import Edge
from reseam.model.piece import label
from reseam.model.wording import counted
from reseam.packing.gaps import Gap
from reseam.review.offers import Offer, Offers, Preview
from reseam.review.sketch import Stroke
from reseam.search.candidates.ranking import share_text
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
from reseam_app.session.workbench import Workbench

KEYS = "J next · Shift+J back · Enter tries it · Ctrl+Enter confirms it · W sketch · Esc"
SKETCH_HINT = (
    "Draw how a stroke goes on beyond the edge · Backspace takes one back · W ends it\n"
    "Or move the pen with the arrow keys, and draw with Shift"
)
NO_OFFER = -1  # the place before the first candidate, at which the page shows as it is
Ranked = tuple[Offers, list[Offer]]


class Stepper(QObject):
    changed = Signal()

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
        self._place = NO_OFFER  # in `ranked`
        self._gap: tuple[Page, Gap] | None = None
        self._offers: Offers | None = None
        self._ranker = Lane(
            bench.scheduler, Priority.INTERACTIVE, Needs.CASE, self._fail, "No candidates could be found"
        )
        bench.scheduler.reserving_case.connect(self.end)
        bench.opened.connect(self.end)
        bench.edited.connect(self.end)
        bench.rated.connect(self._rank_anew)

    @property
    def preparing(self) -> bool:
        return self._ranker.busy

    @property
    def offer(self) -> Offer | None:
        return self.ranked[self._place] if self.preview else None

    @property
    def caption(self) -> str:
        keys = SKETCH_HINT if self.sketching and not self.sketch else KEYS
        if self.preparing:
            return f"Looking for candidates…\n{keys}"
        order = ", by your sketch" if self.sketch else ""
        if not (self.offer and self.preview):
            return f"{counted(len(self.ranked), 'candidate')}{order}\n{keys}"
        name = label(self.offer.partner.piece)
        if more := len(self.preview.poses) - 1:
            name += f" with {more} more"
        share = "aside, so not rated" if self.share is None else f"{share_text(self.share)} of the evidence"
        facts = [f"{self._place + 1} of {len(self.ranked)}{order}", name, share]
        if self.offer.taken:
            facts.append("in use elsewhere")
        if self.preview.evicted:
            facts.append(f"displaces {len(self.preview.evicted)}")
        return f"{' · '.join(facts)}\n{keys}"

    def step(self, way: int, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        """Begins at this edge, or goes on. Beyond either end the page shows as it is."""
        if not self.edge:
            self._begin(edge, gap)
        elif self._offers and not self.preparing:
            self._go_to_next(self._offers, way)
            self.share = self._offers.share(self.offer) if self.offer else None
            self.changed.emit()

    def toggle_sketching(self, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        self.sketching = not self.sketching
        self._show_no_offer()
        if self.edge:
            self.changed.emit()
        else:
            self._begin(edge, gap)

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
            name = "Confirm Candidate" if confirmed else "Try Candidate"
            self.bench.edit(name, lambda state: offers.made(state, offer, confirmed))

    def end(self) -> None:
        if not self.edge:
            return
        self._ranker.cancel()
        self._show_no_offer()
        self.edge = None
        self._offers = None
        self.ranked = []
        self.sketching = False
        self.sketch = ()
        self.pen = None
        self.bench.set_comparing(False)
        self.changed.emit()

    def _show_no_offer(self) -> None:
        self.preview = None
        self._place = NO_OFFER

    def _go_to_next(self, offers: Offers, way: int) -> None:
        """A candidate that cannot be put in place is dropped on the way."""
        self.preview = None
        self._move(way)
        while self._place != NO_OFFER:
            self.preview = offers.preview(self.ranked[self._place])
            if self.preview:
                return
            del self.ranked[self._place]
            self._move(min(way, 0))  # going forwards, the next one has slid into this place

    def _move(self, steps: int) -> None:
        """Round a ring of all the candidates and NO_OFFER."""
        self._place = (self._place - NO_OFFER + steps) % (len(self.ranked) + 1) + NO_OFFER

    def _begin(self, edge: Edge | None, gap: tuple[Page, Gap] | None) -> None:
        if edge and not self.bench.require_evidence():
            self.sketching = False
            return
        self.edge, self._gap = edge, gap
        self.bench.set_comparing(edge is not None)
        self._rank()

    def _rank_anew(self) -> None:
        """Since the shares depend on the joins' confidences."""
        if self.edge:
            self._offers = None
            self._rank()

    def _rank(self) -> None:
        # Taken now, since the analyst goes on meanwhile.
        bench = self.bench
        shown = bench.engine, bench.state, bench.arrangement, bench.inked
        edge, gap = self.edge, self._gap
        known, sketch = self._offers, self.sketch

        def rank(reporter: Reporter) -> Ranked:
            assert edge
            offers = known or Offers(*shown, edge, gap)
            return offers, offers.ranked(sketch)

        self._show_no_offer()
        self._ranker.start(rank, self._receive)
        self.changed.emit()

    def _receive(self, ranked: Ranked) -> None:
        self._offers, self.ranked = ranked
        if self.sketching and not self.sketch:  # an empty sketch leaves room to draw
            self.changed.emit()
        else:
            self.step(1, None, None)

    def _fail(self, message: str) -> None:
        self.bench.refused.emit(message)
        self.end()
