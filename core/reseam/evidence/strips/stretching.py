"""Aligns the codes of strips elastically, as far as the pile's own seams stretch."""

from collections.abc import Sequence

import numpy as np

from reseam.evidence.bands import MODEL_DPI, Band, Views, views
from reseam.evidence.calibration import Calibration
from reseam.evidence.correlate import CODE_ROW, MOST_SHIFT_ROWS, SIGNS, USUAL_SHIFT_ROWS
from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.networks import Encoding, Networks
from reseam.evidence.strips.evidence import StripScores
from reseam.evidence.tables.elastic import Give, aligned_scores
from reseam.evidence.tables.rereading import (
    LEAST_GAIN,
    LEAST_SHARE,
    SETTLED_SHARE,
    edges_in_play,
    pieces_in_play,
    share_joined_by,
    with_odds,
)
from reseam.evidence.tables.rivals import Cue, Reading, mutual_favourites
from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress, map_with_progress, silent

BLOCK_ROWS = 16  # of a code, which is about a line of text
STRETCHES = (0.0, 0.25, 0.5, 0.9)  # that are tried, in rows from one block to the next
SAMPLED_SEAMS = 8
LEAST_SCORE_GAIN = 1.0  # of the mean raw score of those, for the pile to count as stretched
NETWORKS = Cue(unit=2.0, weights=(0.53, 0.86, 0.98, -0.47, 0.13, -2.28, 2.83))


def elastic_if_better(
    rigid: StripScores, pile: Pile, encodings: Sequence[Encoding], dpi: float, progress: Progress
) -> StripScores:
    """The strips' `encodings` were read at `dpi`, and gave the `rigid` scores."""
    share = share_joined_by(rigid, pile)
    # A program's cuts do not stretch.
    if share >= SETTLED_SHARE or not any(piece.outlined for piece in pile.pieces):
        return rigid
    edges = edges_in_play(pile)
    in_play = [encodings[piece] for piece in piece_of(edges[::2])]
    table = np.ix_(edges, edges)
    stretch = measured_stretch([code for encoding in in_play for code in encoding.codes], rigid.odds[0][table])
    if stretch:
        reading = elastic_reading(pieces_in_play(pile), in_play, stretch, dpi, progress)
    else:
        reading = network_reading(in_play, rigid.odds[0][table], rigid.shift[table])
    against_rivals = with_odds(rigid, pile, [reading.odds()], reading.shifts)
    needed = share if stretch else share + LEAST_GAIN
    if share_joined_by(against_rivals, pile) >= max(needed, LEAST_SHARE):
        return against_rivals
    return with_odds(rigid, pile, [reading.scores], reading.shifts) if stretch else rigid


def elastic_reading(
    strips: Sequence[Piece], encodings: Sequence[Encoding], stretch: float, dpi: float, progress: Progress = silent
) -> Reading:
    """With the shapes of the outlines or without, whichever is clearer. Paper that lifts shows false bumps."""
    networks = Networks()
    by_ink = map_with_progress(lambda strip: networks.encode(_straight(strip, dpi)), strips, "Reading edges", progress)

    def aligned(encoded: Sequence[Encoding]) -> Reading:
        raw, shifts = stretched_scores([code for encoding in encoded for code in encoding.codes], stretch, progress)
        return network_reading(encoded, Calibration.load().odds(raw, encoded), shifts * (CODE_ROW * dpi / MODEL_DPI))

    return max(aligned(encodings), aligned(by_ink), key=lambda reading: reading.clarity)


def _straight(strip: Piece, dpi: float) -> Views:
    seen = views(strip, dpi)
    left, right = (Band(band.ink, np.zeros_like(band.shape)) for band in seen.edges)
    return Views((left, right), seen.core)


def network_reading(encodings: Sequence[Encoding], odds: np.ndarray, shifts: np.ndarray) -> Reading:
    """These `odds` are calibrated for a shredder's strips. They rank well, but are too low for paper cut by hand."""
    ink_at_cut = np.concatenate([encoding.ink_rows[:, 0] for encoding in encodings])
    return Reading(NETWORKS, odds, shifts, ink_at_cut)


def measured_stretch(codes: Sequence[np.ndarray], odds: np.ndarray) -> float:
    """That of the STRETCHES under which a few likely seams fit best. `odds` are those of the rigid alignment."""
    edges, partners = mutual_favourites(odds)
    seams = np.column_stack([edges, partners])[edges < partners]
    # From all ranks, since the best seams of a rigid alignment are those that stretch least.
    seams = seams[np.argsort(-odds[tuple(seams.T)])][:: -(-len(seams) // SAMPLED_SEAMS)]
    sample = [codes[edge] for edge in seams.ravel()]
    fits = np.array([stretched_scores(sample, stretch)[0].diagonal(1)[::2].mean() for stretch in STRETCHES])
    return STRETCHES[fits.argmax()] if fits.max() > fits[0] + LEAST_SCORE_GAIN else 0.0


def stretched_scores(
    codes: Sequence[np.ndarray], stretch: float, progress: Progress = silent
) -> tuple[np.ndarray, np.ndarray]:
    """As `correlate`, with a shift that wanders along the seam."""
    down_the_edge = [np.hstack([as_right, as_left[::-1]]) for as_right, as_left in codes]
    lengths = [len(code) for code in down_the_edge]
    own = np.zeros((len(codes), max(lengths), down_the_edge[0].shape[1]), np.float32)
    for edge, code in enumerate(down_the_edge):
        above = (max(lengths) - len(code)) // 2
        own[edge, above : above + len(code)] = code
    as_right, as_left = np.split(own[:, ::-1], 2, axis=2)
    facing = np.concatenate([as_left * SIGNS, as_right * SIGNS], axis=2) / 2
    # An empty row at each end, since nothing is known of an edge beyond them.
    own, facing = (np.pad(array, ((0, 0), (1, 1), (0, 0))) for array in (own, facing))
    slack = min((max(lengths) - min(lengths)) // 2, MOST_SHIFT_ROWS)
    give = Give(BLOCK_ROWS, MOST_SHIFT_ROWS + slack, USUAL_SHIFT_ROWS + slack, stretch)
    return aligned_scores(own, facing, give, progress=progress)
