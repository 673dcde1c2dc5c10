"""The candidates for one edge or gap, each in its place. Looking at them decides nothing."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from reseam import edits
from reseam.model.cuts import cut_of
from reseam.packing.gaps import Gap
from reseam.review.in_place import InPlace
from reseam.review.offers import GALLERY_SIZE, Hints, Offer, Offers, Tile
from reseam.review.reviews import Review
from reseam.review.sites import Site
from reseam.review.sketch import Stroke
from reseam.scans.writing import MM
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
from reseam_app.session.workbench import Workbench

PICTURE = complex(36, 30) * MM  # of the page, that each candidate is shown in
PICTURE_BY_HAND = complex(72, 60) * MM


class Shown(NamedTuple):
    tile: Tile
    picture: InPlace


class Gallery(QObject):
    changed = Signal()  # in any way
    ranked = Signal()  # `shown` is new

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.bench = bench
        self.site: Site | None = None
        self.gap: Gap | None = None
        self.hints = Hints()  # they live only here, and so are never stored or exported
        self.sketching = False
        self.pen: complex | None = None  # where the keyboard draws, once it has been used
        self.shown: list[Shown] = []
        self.shares: list[float | None] = []  # of those, as far as they are known yet; a piece that is aside has none
        self.chosen: int | None = None  # of those, the one that lies on the canvas too
        self._most = GALLERY_SIZE
        self._offers: Offers | None = None
        self._ranker = Lane(bench.scheduler, Priority.INTERACTIVE, Needs.CASE, self._fail, "No candidates were found")
        self._ranker.published.connect(self._receive)
        bench.scheduler.reserving_case.connect(self.end)
        bench.opened.connect(self.end)
        bench.edited.connect(self.end)
        bench.rated.connect(self._rank_anew)

    @property
    def preparing(self) -> bool:
        return self._ranker.busy

    @property
    def is_ranking(self) -> bool:
        """The shares take longer still."""
        return self.preparing and not self.shown

    @property
    def tile(self) -> Tile | None:
        return None if self.chosen is None else self.shown[self.chosen].tile

    @property
    def has_more(self) -> bool:
        return len(self.shown) == self._most

    def remarks_on(self, offer: Offer) -> list[str]:
        return self.bench.other_bag(self.site.edge.piece, offer.partner.piece) if self.site else []

    def open(self, site: Site, gap: Gap | None = None) -> None:
        if site == self.site:
            return
        self._forget()
        if self.bench.require_evidence():
            self.site, self.gap = site, gap
            self.bench.set_comparing(True)
            self._rank()

    def end(self) -> None:
        if self.site:
            self._forget()
            self.bench.set_comparing(False)
            self.ranked.emit()
            self.changed.emit()

    def choose(self, number: int | None) -> None:
        if number != self.chosen:
            self.chosen = number
            self.changed.emit()

    def step(self, way: int) -> None:
        """Before the first and beyond the last, the page shows as it is."""
        ring: list[int | None] = [None, *range(len(self.shown))]
        self.choose(ring[(ring.index(self.chosen) + way) % len(ring)])

    def show_more(self) -> None:
        self._most += GALLERY_SIZE
        self._rank()

    def take(self, confirmed: bool) -> None:
        offers, tile = self._offers, self.tile
        if offers and tile:
            self._stop_rating()
            name = "Confirm Candidate" if confirmed else "Try Candidate"
            self.bench.edit(name, lambda state: offers.made(state, tile.offer, confirmed))

    def take_with_gap(self) -> None:
        """With lost paper between it and the edge."""
        if self.site and self.tile:
            offer, preview = self.tile
            where = preview.poses.keys(), self.site.edge, offer.partner.piece, offer.pose
            engine = self.bench.engine
            self.bench.edit("Place Beyond a Gap", lambda state: edits.place_beyond_gap(engine, state, *where))

    def type_word(self, word: str) -> None:
        if self.site and word.strip() != self.hints.word:
            self.hints = self.hints._replace(word=word.strip())
            self._rank()

    def toggle_sketching(self) -> None:
        self.sketching = not self.sketching
        self.chosen = None  # which leaves room to draw
        self.changed.emit()

    def add_stroke(self, stroke: Stroke) -> None:
        self._set_sketch((*self.hints.sketch, stroke))

    def move_pen(self, start: complex, end: complex, drawing: bool) -> None:
        """A line that begins where the last stroke ends lengthens that."""
        self.pen = end
        sketch = self.hints.sketch
        if not drawing:
            self.changed.emit()
        elif sketch and sketch[-1][-1] == start:
            self._set_sketch((*sketch[:-1], (*sketch[-1], end)))
        else:
            self.add_stroke((start, end))

    def take_back_stroke(self) -> None:
        self._set_sketch(self.hints.sketch[:-1])

    def _stop_rating(self) -> None:
        """The offers' working memory serves one thread at a time."""
        self._ranker.cancel()
        self._ranker.wait()

    def _set_sketch(self, sketch: tuple[Stroke, ...]) -> None:
        self.hints = self.hints._replace(sketch=sketch)
        self._rank()

    def _forget(self) -> None:
        self._ranker.cancel()
        self.site = self.gap = self._offers = self.pen = self.chosen = None
        self.hints = Hints()
        self.sketching = False
        self.shown = []
        self._most = GALLERY_SIZE

    def _rank_anew(self) -> None:
        """Since the shares depend on the joins' confidences."""
        if self.site:
            self._offers = None
            self._rank()

    def _rank(self) -> None:
        # Taken now, since the analyst goes on meanwhile.
        bench = self.bench
        pages = bench.engine, bench.state, bench.arrangement, bench.inked
        site, gap, known, hints, most = self.site, self.gap, self._offers, self.hints, self._most
        assert site
        size = PICTURE_BY_HAND if cut_of(bench.engine.pile, site.edge.piece).by_hand else PICTURE

        def rank(reporter: Reporter) -> list[float | None]:
            offers = known or Offers(Review(*pages), site, gap)
            tiles = offers.gallery(hints, most, reporter)
            reporter.publish((offers, [Shown(tile, offers.picture(tile, size)) for tile in tiles]))
            shares: list[float | None] = []
            for tile in tiles:
                reporter("Rating", len(shares), len(tiles))
                shares.append(offers.share(tile.offer))
            return shares

        self.shown, self.shares, self.chosen = [], [], None
        self._ranker.start(rank, self._take_shares)
        self.ranked.emit()
        self.changed.emit()

    def _receive(self, ranked: tuple[Offers, list[Shown]]) -> None:
        self._offers, self.shown = ranked
        if self.shown and (self.hints.sketch or not self.sketching):
            self.chosen = min(self._most - GALLERY_SIZE, len(self.shown) - 1)
        self.ranked.emit()
        self.changed.emit()

    def _take_shares(self, shares: list[float | None]) -> None:
        self.shares = shares
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.bench.refused.emit(message)
        self.ranked.emit()
        self.changed.emit()
