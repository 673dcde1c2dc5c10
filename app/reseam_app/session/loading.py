"""Gets a case ready for the window. All of this runs off the window's thread."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from reseam.case.case import Case
from reseam.case.store import InUse, Unwritable
from reseam.model.arrangement import Arrangement
from reseam.model.desk_plan import lying_as_before
from reseam.model.disk_cache import CachedPiece
from reseam.model.outcome import Outcome
from reseam.model.piece import Piece
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.model.state import State
from reseam.review.reviews import inked_pieces
from reseam.scans.survey import Survey
from reseam.search.cautions import cautions
from reseam.search.engine import Engine
from reseam.search.readings import engine_for_survey
from reseam_app.session.pyramid import Pyramid, pyramid_of


@dataclass(frozen=True)
class Loaded:
    case: Case
    arrangement: Arrangement
    pyramids: list[Pyramid]  # none if the pile is too large to hold them all
    inked: list[bool]
    messages: Sequence[object]
    has_news: bool  # pieces that the engine has not tried yet

    @property
    def share_shown(self) -> float:
        return sum(map(len, self.case.state.pages)) / len(self.case.engine.pile.pieces)


def import_scans(found: Survey, duplex: bool, file: Path, examiner: str, progress: Progress) -> Loaded:
    engine = engine_for_survey(found, duplex, progress)
    case = Case.create(file, engine, examiner, progress=progress, private=True, found=found)
    try:
        return _prepared(case, engine.pile.notices, True, progress)
    except BaseException:
        case.discard()
        raise


def open_case(path: Path, spare: Path, examiner: str, progress: Progress) -> Loaded:
    """One that cannot be written to is copied to `spare`, and work goes on there. One that is in use is looked at."""
    try:
        case = Case.open(path, examiner, progress)
        messages = []
    except InUse:
        said = f"{path}: it is open in another window or command, so here you can only look at it, as it is now."
        return look_at_case(path, examiner, progress, [said])
    except Unwritable as error:
        case = Case.open(path, examiner, progress, writable=False)
        messages = [f"{error}. You are working on a copy; use Save to keep it."]
    with _closed_on_failure(case):
        if not case.store.writable:
            case.save_as(spare, private=True)
        return _opened(case, messages, progress)


def look_at_case(path: Path, examiner: str, progress: Progress, messages: Sequence[str] = ()) -> Loaded:
    case = Case.look_at(path, examiner, progress)
    with _closed_on_failure(case):
        return _opened(case, messages, progress)


def _opened(case: Case, messages: Sequence[str], progress: Progress) -> Loaded:
    return _prepared(case, [*messages, *case.warnings, *case.new_doubts()], False, progress)


@contextmanager
def _closed_on_failure(case: Case) -> Iterator[None]:
    try:
        yield
    except BaseException:
        case.close()
        raise


def add_scans(case: Case, found: Survey, progress: Progress) -> Loaded:
    before = case.engine
    notices = case.add_scans(found, progress)
    # The scans are in the case now, so it is too late to cancel.
    return _prepared(case, notices, case.engine is not before, silent)


def change_cut(case: Case, pieces: Sequence[int], cut: str, progress: Progress) -> Loaded:
    case.change_cut(pieces, cut, progress)
    return _prepared(case, (), True, silent)


def update_evidence(case: Case, then_search: bool, progress: Progress) -> Loaded:
    case.update_evidence(progress)
    return _prepared(case, (), then_search, silent)


def learn_from_groups(case: Case, progress: Progress) -> Loaded:
    case.learn_from_groups(progress)
    return _prepared(case, (), False, silent)


def grown(
    case: Case, engine: Engine, state: State, parked: frozenset[int], known: Mapping[Piece, Pyramid], progress: Progress
) -> tuple[State, Loaded]:
    """What the state and the view become if the case takes the engine's further pieces."""
    state = lying_as_before(engine.completed(state), state, parked)
    new_notices = engine.pile.notices[len(case.engine.pile.notices) :]
    return state, _ready(case, engine, state, new_notices, True, progress, known)


def _prepared(case: Case, messages: Sequence[object], has_news: bool, progress: Progress) -> Loaded:
    return _ready(case, case.engine, case.state, messages, has_news, progress, {})


def _ready(
    case: Case,
    engine: Engine,
    state: State,
    messages: Sequence[object],
    has_news: bool,
    progress: Progress,
    known: Mapping[Piece, Pyramid],
) -> Loaded:
    too_large = any(isinstance(piece, CachedPiece) for piece in engine.pile.pieces)
    held = () if too_large else engine.pile.pieces
    pyramids = map_with_progress(
        lambda piece: known.get(piece) or pyramid_of(piece.image), held, "Preparing the view", progress
    )
    progress("Preparing the search", 0, 0)
    engine.warm_up(state)
    loaded = Loaded(case, engine.arrange(state), pyramids, inked_pieces(engine.pile), messages, has_news)
    cautions(engine, Outcome(engine.pile, loaded.arrangement))  # what they ask of the pile is slow the first time
    progress("Ready", 1, 1)
    return loaded
