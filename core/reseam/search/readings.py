"""Where the sizes of a few pieces leave their cut open, each reading is tried, and that which joins most is kept.

A first search may also show how the pile was distorted. It is then scored again without that.
"""

from dataclasses import replace
from functools import partial

import networkx

from reseam.model.cuts import CUTS
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.scans.kinds.classify import Kind
from reseam.scans.kinds.other_cuts import open_cuts
from reseam.scans.pile import pile_of
from reseam.scans.survey import Survey
from reseam.search.engine import Engine
from reseam.search.engines import engine_for_import
from reseam.search.methods import METHODS

STAGE = "Trying the pieces"
MOST_PIECES = 40  # a sample of a larger pile would hold few neighbours, and its sizes tell more
ENOUGH_JOINED = 0.9  # the share of a whole assembly at which no other reading is tried
LEAST_GAIN = 0.1  # in that share, for another reading to be kept
TRIED = "its pieces look like {}, but more of them join as {}, and so they were read; --cut overrules that"


def engine_for_survey(found: Survey, duplex: bool, progress: Progress) -> Engine:
    """For a new pile. Raises InputError as `pile_of` and `engine_for_import` do."""
    engine = _best_reading(found, duplex, progress)
    if engine.pile.kinds:
        return engine
    corrected = METHODS[engine.pile.cut].corrected(engine, partial(_searched, engine, progress))
    return engine_for_import(corrected, progress=progress) if corrected else engine


def _best_reading(found: Survey, duplex: bool, progress: Progress) -> Engine:
    def engine_of(reading: Survey) -> Engine:
        return engine_for_import(pile_of(reading, progress, duplex), progress=progress)

    best = engine_of(found)
    rivals = [] if duplex else _rival_cuts(found)
    if not rivals:
        return best
    best_share = _joined_share(best, progress)
    if best_share >= ENOUGH_JOINED:
        return best
    for cut in rivals:
        engine = engine_of(_read_as(found, cut, progress))
        share = _joined_share(engine, progress)
        if share > best_share + LEAST_GAIN:
            best = engine
            best_share = share
    return best


def _rival_cuts(found: Survey) -> list[str]:
    """The other cuts that all pieces may have, as one kind."""
    if found.asked != "auto" or found.stacked or len(found.pieces) > MOST_PIECES:
        return []
    pieces = [piece for sheet in found.sheets for piece in sheet.straightened().pieces]
    in_play = [number for number in range(len(pieces)) if number not in found.aside]
    if len(in_play) < 2:
        return []
    dpis = found.dpis
    cuts = open_cuts([pieces[number] for number in in_play], [dpis[number] for number in in_play])
    return [cut for cut in cuts if set(found.kinds) != {Kind(cut)}]


def _read_as(found: Survey, cut: str, progress: Progress) -> Survey:
    """With a remark that says so, on its first sheet with pieces."""
    told = " and ".join(CUTS[kind.cut].title for kind in dict.fromkeys(found.kinds))
    remark = TRIED.format(told, CUTS[cut].title)
    other = found.with_kinds([Kind(cut)] * len(found.pieces), progress)
    sheets = list(other.sheets)
    for number, sheet in enumerate(sheets):
        if sheet.pieces:
            sheets[number] = replace(sheet, remarks=(*sheet.remarks, remark))
            break
    return replace(other, sheets=tuple(sheets))


def _searched(engine: Engine, progress: Progress) -> State:
    return engine.search(engine.unsorted(), listener=lambda step: progress(STAGE, step.iteration, 0))


def _joined_share(engine: Engine, progress: Progress) -> float:
    """Of the joins that would make one page of all pieces, the share that a search is expected to have right."""
    if not engine.unsorted().pages:
        return 0.0
    state = _searched(engine, progress)
    joins = networkx.Graph()
    joins.add_weighted_edges_from((join.a, join.b, join.confidence) for join in engine.arrange(state).joins)
    expected_right = networkx.maximum_spanning_tree(joins).size("weight")
    needed = max(len(engine.pile.pieces) - 1, 1)
    return expected_right / needed
