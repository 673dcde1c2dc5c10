"""All candidates for one edge or gap, each with where it and its group would lie. Looking at one changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from reseam import edits
from reseam.model.arrangement import Page
from reseam.model.cells import Cell
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge
from reseam.model.faces import faces_of
from reseam.model.groups import pieces_on
from reseam.model.page_poses import page_poses, poses_on
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.model.rules import OnePage
from reseam.model.state import State
from reseam.packing.gaps import Gap
from reseam.review.fillers import fillers
from reseam.review.in_place import InPlace, in_place
from reseam.review.paper_cues import PaperCues
from reseam.review.reviews import Review, open_to_answer
from reseam.review.sites import Site
from reseam.review.sketch import InkMap, Stroke, points_on
from reseam.review.typed_word import TypedWord, line_at
from reseam.scans.writing import MM, SAMPLES_PER_MM
from reseam.search.candidates.ranking import Question
from reseam.search.candidates.spots import Spot
from reseam.search.geometry import SnapTarget
from reseam.search.vetoes import is_blank_at

MOST_OFFERS = 300
GALLERY_SIZE = 20
MOST_READ = 60  # of the best offers, that are read as a typed word
NEIGHBOURS_REACH = 60 * MM  # from the asked place, of the pieces whose ruling and ink a candidate must suit

# Log-odds, tempered as the candidates' are.
SAME_PAGE_ODDS = 2.0  # for a piece that the analyst has put on this page
WORD_WEIGHT = 0.8  # of a typed word's evidence
LEAST_ODDS_BESIDE_A_HINT = -6.0  # below the best; what the analyst sees may overrule any seam
# A piece in a larger group than this most likely lies right already, and among all those some letter suits any sketch.
SMALL_GROUP_PIECES = 6
IN_USE_COST = 6.0
MOST_SLID_PIECES = 40  # of all a shredder's pieces, so many become candidates where they suit a sketch best
SLIDING_COST = 2.0  # against those, since some place suits by chance
SAME_OFFER_DEGREES = 5  # within these and a millimetre, a slid piece is offered already

Places = TypeVar("Places", complex, np.ndarray)


@dataclass(frozen=True)
class Offer:
    partner: Edge
    pose: Pose  # of its piece, on the one that is asked about
    log_odds: float  # it ranks the offer, and is not shown
    taken: bool = False  # it has a neighbour there now
    target: SnapTarget | None = None  # for a piece that is aside, which Review does not know


class Hints(NamedTuple):
    """What the analyst says that a candidate must show."""

    sketch: tuple[Stroke, ...] = ()
    word: str = ""


class Preview(NamedTuple):
    poses: dict[int, Pose]  # of all that would come, on the piece that is asked about
    evicted: frozenset[int]
    staying: frozenset[int]  # of the asked piece's page, those that they would lie beside


class Tile(NamedTuple):
    """An offer that can be put in place."""

    offer: Offer
    preview: Preview


class _Slide(NamedTuple):
    """Where a piece suits a sketch best."""

    piece: int
    pose: Pose
    evidence: float


class Offers:
    """For one state. Making it and ranking take seconds in a large pile; the rest is quick."""

    def __init__(self, review: Review, site: Site, gap: Gap | None = None) -> None:
        """With a `gap` beside the edge, the pieces aside are offered too."""
        self.site = site
        self.edge = edge = site.edge
        self._review = review
        self._engine = engine = review.engine
        self._state = review.state
        self._arrangement = review.arrangement
        self._kind = engine.pile.kind_of(edge.piece)
        self._ink = cache(lambda piece: InkMap(engine.pile.pieces[piece], self._kind.dpi))
        self._previews: dict[tuple[Edge, Pose], Preview | None] = {}
        page = self._page_of(edge.piece)
        assert page
        self._page = page
        self._on_host = poses_on(page, edge.piece, self._kind.dpi)
        offers = [
            Offer(candidate.edge, review.pose_on(edge, candidate.edge), candidate.log_odds, candidate.taken)
            for candidate in review.unchecked_candidates(edge, MOST_OFFERS)
        ]
        offers += self._from_aside(gap) if gap else ()
        self._known = sorted(map(self._by_the_paper, filter(self._is_allowed, offers)), key=_best_first)

    def share(self, offer: Offer) -> float | None:
        """As Review gives it. A piece that is aside takes no part, and has none."""
        return None if offer.target else self._review.share(self.edge, offer.partner)

    def gallery(self, hints: Hints = Hints(), most: int = GALLERY_SIZE, progress: Progress = silent) -> list[Tile]:  # noqa: B008 (frozen)
        """The likeliest first. Raises InputError for a word that cannot be read."""
        offers = self._known
        if offers and (hints.sketch or hints.word):
            floor = offers[0].log_odds + LEAST_ODDS_BESIDE_A_HINT
            offers = [replace(offer, log_odds=float(np.logaddexp(offer.log_odds, floor))) for offer in offers]
            if hints.sketch:
                offers = self._by_sketch(offers, points_on(hints.sketch), floor)
            if hints.word:
                return self._by_word(self._tiles(offers, max(most, MOST_READ)), hints.word, progress)[:most]
        return self._tiles(offers, most)

    def picture(self, tile: Tile, size: complex, middle: complex | None = None) -> InPlace:
        """Of so many 300ths of an inch about a place on the page, by default the asked one."""
        middle = self._on_page(self.site.place) if middle is None else middle
        offer, preview = tile
        coming = {offer.partner.piece: offer.pose} | preview.poses
        return in_place(self._engine, self._page, self.edge.piece, preview.staying, coming, middle, size)

    def _tiles(self, offers: list[Offer], most: int) -> list[Tile]:
        tiles = (Tile(offer, preview) for offer in offers if (preview := self._known_preview(offer)))
        return list(islice(tiles, most))

    def _known_preview(self, offer: Offer) -> Preview | None:
        key = offer.partner, offer.pose
        if key not in self._previews:
            self._previews[key] = self._preview(offer)
        return self._previews[key]

    def _on_page(self, place: Places) -> Places:
        """From the asked piece to its page, both in 300ths of an inch."""
        host = page_poses(self._page, self._kind.dpi)[self.edge.piece]
        return host.place + host.turn * place

    def _is_allowed(self, offer: Offer) -> bool:
        """By the rules that the engine's ranking does not know."""
        constraints = self._state.constraints
        piece = offer.partner.piece
        own, other = self._page_sets(self.edge.piece), constraints.page_sets_among([piece])
        if own and other and own != other:
            return False
        if constraints.bags_apart and constraints.bags_apart.is_broken_by((self.edge.piece, piece)):
            return False
        rules = (rule for rule in constraints.inked_places if rule.piece in self._on_host)
        return not any(
            is_blank_at(rule, self._engine.writing.of(piece), self._on_host[rule.piece].inverse().then(offer.pose))
            for rule in rules
        )

    def _page_sets(self, piece: int) -> set[OnePage]:
        """Those that its group has pieces of."""
        constraints = self._state.constraints
        if not constraints.page_sets:
            return set()
        pages = self._state.pages_with(faces_of(piece, constraints.duplex))
        return constraints.page_sets_among(own.piece for page in pages for own in page)

    def _by_the_paper(self, offer: Offer) -> Offer:
        """The long, straight seams of cells say enough of lines and ink themselves."""
        piece = offer.partner.piece
        gain = 0.0 if CUTS[self._kind.cut].in_cells else self._cues.of(piece, offer.pose).log_odds
        if piece not in self._on_host and self._page_sets(piece) & self._page_sets(self.edge.piece):
            gain += SAME_PAGE_ODDS
        return replace(offer, log_odds=offer.log_odds + gain)

    @cached_property
    def _cues(self) -> PaperCues:
        present = self._review.present_partner(self.edge)
        return PaperCues(self._engine, self._near_the_site(without=present.piece if present else None), self.site.place)

    def _near_the_site(self, without: int | None = None) -> dict[int, Pose]:
        def is_near(piece: int, pose: Pose) -> bool:
            own = self._engine.pile.pieces[piece]
            radius = abs(complex(own.width, own.height)) / 2 * POSE_DPI / self._kind.dpi
            return abs(pose.place - self.site.place) < NEIGHBOURS_REACH + radius

        return {piece: pose for piece, pose in self._on_host.items() if piece != without and is_near(piece, pose)}

    def _by_word(self, tiles: list[Tile], word: str, progress: Progress) -> list[Tile]:
        typed = TypedWord(word)
        ink = [
            pose.place + pose.turn * self._engine.writing.of(piece).ink for piece, pose in self._near_the_site().items()
        ]
        line = line_at(self._on_page(np.concatenate(ink)), self._on_page(self.site.place), word)

        def log_odds(tile: Tile) -> float:
            return tile.offer.log_odds + WORD_WEIGHT * typed.evidence(self.picture(tile, line.size, line.middle).pixels)

        rated = map_with_progress(log_odds, tiles, "Reading the candidates", progress)
        return [tiles[number] for number in np.argsort(np.negative(rated), kind="stable")]

    def _by_sketch(self, offers: list[Offer], points: np.ndarray, floor: float) -> list[Offer]:
        in_use = {own.piece for page in self._state.pages if len(page) > SMALL_GROUP_PIECES for own in page}
        costs = dict.fromkeys(in_use, IN_USE_COST)
        offers = [*offers, *filter(self._is_allowed, self._slid_offers(points, costs, floor - SLIDING_COST))]

        def rated(offer: Offer) -> Offer:
            piece = offer.partner.piece
            from_sketch = self._ink(piece).evidence(points, offer.pose)
            return replace(offer, log_odds=offer.log_odds + from_sketch - costs.get(piece, 0))

        return sorted(map(rated, offers), key=_best_first)

    def _preview(self, offer: Offer) -> Preview | None:
        """None if a rule or a locked piece is in its way."""
        piece = offer.partner.piece
        page = self._page
        if offer.target:
            return Preview({piece: offer.pose}, frozenset(), page.pieces)
        if not (move := self._review.move_for(self.edge, offer.partner)):
            return None
        moving, target = move
        if CUTS[self._kind.cut].in_cells:
            poses = self._coming_with(offer.partner)
            staying = _behind(page, self.edge) - {piece}
        else:
            state = self._state.showing(piece)
            # If the asked piece's group is the smaller, it is that which would move.
            coming = moving if piece in moving else pieces_on(state.page_of(piece))
            poses = {other: state.pose_on(piece, other) for other in coming}
            staying = page.pieces - target.evicted - coming
        return Preview({other: offer.pose.then(pose) for other, pose in poses.items()}, target.evicted, staying)

    def made(self, state: State, offer: Offer, confirmed: bool) -> State:
        """With the offer's seam locked: `confirmed`, or else only as placed."""
        if offer.target:
            pieces = [offer.target.guest]
            fetched = edits.fetch(self._engine, state, pieces)
            return edits.join(self._engine, fetched, pieces, offer.target, confirmed)
        state = open_to_answer(state, Question(self.edge, self._review.present_partner(self.edge), 0))
        return self._review.choose(state, Question(self.edge, None, 0), offer.partner, confirmed)

    def _from_aside(self, gap: Gap) -> Iterator[Offer]:
        for target, log_odds in fillers(self._engine, self._state, self._page, gap):
            if target.guest in self._arrangement.aside:
                partner = target.edge_of(target.guest)
                on_host = self._review.pose_on(target.edge_of(target.host), Spot.lying(partner, target.pose))
                yield Offer(partner, self._on_host[target.host].then(on_host), log_odds, target=target)

    def _page_of(self, piece: int) -> Page | None:
        return next((page for page in self._arrangement.pages if piece in page.pieces), None)

    def _coming_with(self, partner: Edge) -> dict[int, Pose]:
        """In rows and columns: the poses on the partner of what lies on its page behind this edge."""
        page = self._page_of(partner.piece)
        if not page or self.edge.piece in page.pieces:
            return {partner.piece: Pose()}
        poses = poses_on(page, partner.piece, self._kind.dpi)
        return {piece: poses[piece] for piece in _behind(page, partner)}

    def _slid_offers(self, points: np.ndarray, costs: dict[int, float], log_odds: float) -> Iterator[Offer]:
        """A shred's true neighbour is often among no candidates, so every piece is slid along the side."""
        if not CUTS[self._kind.cut].on_lattice or self.edge.side.is_end:
            return
        of_the_kind = set(self._engine.pile.by_kind[self._kind])
        movable = of_the_kind - self._state.with_groups([self.edge.piece]) - self._arrangement.aside.keys()
        slides = [self._best_slide(points, piece, angle) for piece in movable for angle in (0, 180)]
        slides.sort(key=lambda slide: costs.get(slide.piece, 0) - slide.evidence)
        for piece, pose, _ in slides[:MOST_SLID_PIECES]:
            if any(own.partner.piece == piece and own.pose.near(pose, MM, SAME_OFFER_DEGREES) for own in self._known):
                continue
            if partner := self._review.partner_near(self.edge, piece, pose):
                yield Offer(partner, self._review.pose_on(self.edge, partner), log_odds)

    def _best_slide(self, points: np.ndarray, piece: int, angle: float) -> _Slide:
        """Of the piece in the column beside the edge, from half its length above the sketch to as far below."""
        host = self._engine.pile.pieces[self.edge.piece]
        guest = self._engine.pile.pieces[piece]
        scale = POSE_DPI / self._kind.dpi
        _, across = self.edge.side.step
        beside = (host.paper_width + guest.paper_width) / 2 * across
        level = Pose(beside * scale, float(points.imag.mean()), angle)
        step = 2 * MM / SAMPLES_PER_MM / scale / guest.height  # one sample, in halves of its length
        downs = np.arange(-1, 1, step) * scale * guest.height / 2
        evidence, pose = self._ink(piece).best_slide(points, level, downs)
        return _Slide(piece, pose, evidence)


def _best_first(offer: Offer) -> float:
    return -offer.log_odds


def _behind(page: Page, edge: Edge) -> frozenset[int]:
    """The pieces in the edge's own row or column, and in those behind it."""
    own = next(cell for cell in page.cells if cell.piece == edge.piece)
    down, across = own.edge(edge.side).side.step

    def steps_ahead(cell: Cell) -> int:
        return (cell.row - own.row) * down + (cell.col - own.col) * across

    return frozenset(cell.piece for cell in page.cells if steps_ahead(cell) <= 0)
