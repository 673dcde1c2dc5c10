"""The learned evidence for strips: every side against every other."""

from pathlib import Path
from weakref import WeakKeyDictionary

from reseam.evidence.bands import MODEL_DPI, views
from reseam.evidence.calibration import Calibration
from reseam.evidence.correlate import CODE_ROW, correlate
from reseam.evidence.networks import Encoding, Networks
from reseam.evidence.sources import PIXEL_COSTS, Job, source
from reseam.evidence.strips.evidence import SparseStripScores, StripScores
from reseam.evidence.strips.large_piles import large_strip_scores, more_scores
from reseam.evidence.strips.stretching import elastic_if_better
from reseam.evidence.tables.overlaps import with_overlaps
from reseam.evidence.tables.rereading import by_colour_if_better
from reseam.model.model_files import model_folder
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.scale.letter_size import letter_size

# Strips are read at the size of their writing when nothing else tells their scale.
PAGE_LONG_ABOVE_MM = 120  # at the estimated resolution; longer strips gave that estimate by a page's length
USUAL_LETTER_PIXELS = 24  # the size of usual print at the model's resolution, which the networks know best
OVERSIZED_LETTER_FACTOR = 1.5  # on that, beyond which the writing sets the scale

ALL_PAIRS_UP_TO = 300  # strips; the size of the largest dense table
# With the resolution and the models that made each, so that of a pile that grows only the new strips are read.
_ENCODINGS: WeakKeyDictionary[Piece, tuple[tuple[float, Path], Encoding]] = WeakKeyDictionary()


@source(revision=2, models=("edges.onnx", "upright.onnx", "calibration.json"))
def strip_scores(job: Job) -> StripScores:
    if is_large(job.pile, job.score):
        return large_strip_scores(job.pile, job.progress)
    scores = by_colour_if_better(_all_pairs(job.pile, job.progress), job.pile, job.progress)
    return with_overlaps(scores, job.pile)


def extended_scores(job: Job, earlier: StripScores) -> StripScores | None:
    """For a large pile that has grown, only the new strips are scored. None for any other pile."""
    if isinstance(earlier, SparseStripScores) and is_large(job.pile, job.score):
        return more_scores(earlier, job.pile, job.progress)
    return None


def is_large(pile: Pile, score: str) -> bool:
    """Whether only the likely pairs are scored. Two faces and pixel costs need tables of all pairs."""
    return len(pile.pieces) > ALL_PAIRS_UP_TO and not pile.duplex and score not in PIXEL_COSTS


def _all_pairs(pile: Pile, progress: Progress) -> StripScores:
    """Encodes each side with the edge network, cross-correlates all pairs of codes, and calibrates the peaks."""
    networks = Networks()
    calibration = Calibration.load()
    dpi = reading_dpi(pile)

    def encoded(piece: Piece) -> Encoding:
        key = dpi, model_folder()
        known = _ENCODINGS.get(piece)
        if not known or known[0] != key:
            known = key, networks.encode(views(piece, dpi))
            if len(pile.pieces) <= ALL_PAIRS_UP_TO:
                _ENCODINGS[piece] = known
        return known[1]

    encodings = map_with_progress(encoded, pile.pieces, "Reading edges", progress)
    raw, shift = correlate([code for encoding in encodings for code in encoding.codes], progress)
    odds = calibration.odds(raw, encodings)[None]
    rigid = StripScores(odds, odds, shift * (CODE_ROW * dpi / MODEL_DPI), calibration.upright_odds(encodings))
    return elastic_if_better(rigid, pile, encodings, dpi, progress)


def reading_dpi(pile: Pile) -> float:
    """The pile's own, unless that is a mere guess at which the writing would be far larger than print."""
    if not pile.dpi_estimated:
        return pile.dpi
    longest = max(piece.height for piece in pile.pieces)
    if longest > PAGE_LONG_ABOVE_MM * pile.dpi / MM_PER_INCH:
        return pile.dpi
    dpi = (letter_size(pile.pieces) or 0) * MODEL_DPI / USUAL_LETTER_PIXELS
    return dpi if dpi > OVERSIZED_LETTER_FACTOR * pile.dpi else pile.dpi
