"""The learned evidence for strips: every side against every other."""

from dataclasses import dataclass

from reseam.evidence.bands import MODEL_DPI, views
from reseam.evidence.calibration import Calibration
from reseam.evidence.correlate import CODE_ROW, correlate
from reseam.evidence.networks import Networks
from reseam.evidence.scores import Scores
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.letter_size import letter_size


@dataclass(frozen=True)
class ReadingParams:
    """When strips are read at the size of their writing, since nothing else tells their scale."""

    shortest_mm: float = 120  # at the estimated resolution; longer strips gave that estimate by a page's length
    letter_pixels: float = 24  # the size of usual print at the model's resolution, which the networks know best
    least_larger: float = 1.5  # times that


PARAMS = ReadingParams()


def strip_scores(pile: Pile, score: str = "auto", progress: Progress = silent) -> Scores:
    """Encodes each side with the edge network, cross-correlates all pairs of codes, and calibrates the peaks."""
    networks, calibration, dpi = Networks(), Calibration.load(), reading_dpi(pile)
    encodings = map_with_progress(lambda p: networks.encode(views(p, dpi)), pile.pieces, "Reading edges", progress)
    raw, shift = correlate([code for encoding in encodings for code in encoding.codes], progress)
    odds = calibration.odds(raw, encodings)[None]
    return Scores(odds, odds, shift * (CODE_ROW * dpi / MODEL_DPI), calibration.upright_odds(encodings))


def reading_dpi(pile: Pile) -> float:
    """The pile's own, unless that is a mere guess at which the writing would be far larger than print."""
    if not pile.dpi_estimated or max(p.height for p in pile.pieces) > PARAMS.shortest_mm * pile.dpi / MM_PER_INCH:
        return pile.dpi
    dpi = (letter_size(pile.pieces) or 0) * MODEL_DPI / PARAMS.letter_pixels
    return dpi if dpi > PARAMS.least_larger * pile.dpi else pile.dpi
