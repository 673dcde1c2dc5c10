"""Candidates for a shredder's pieces, and what repeats from piece to piece: their ends, length and stagger."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from reseam.evidence.bands import MODEL_DPI, cores
from reseam.evidence.calibration import UPRIGHT_KNEE, Calibration
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.networks import Networks
from reseam.evidence.outlines import tracing
from reseam.evidence.outlines.both_faces import outlines_of, outlining_face
from reseam.evidence.outlines.tracing import Outline
from reseam.evidence.shreds.codes import Correlations, ShredCodes
from reseam.evidence.shreds.ends import end_candidates, end_measures, end_profiles, page_ends, pointed_end_up
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.shreds.long_lines import long_lines
from reseam.evidence.shreds.sliding import Slider
from reseam.evidence.shreds.stagger import learned_stagger, stagger_table
from reseam.evidence.shreds.surface import SIDES, learned_surfaces, surface_measures
from reseam.evidence.sources import Job
from reseam.model.faces import scrap_of
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.ink import darkness, is_blank


@dataclass(frozen=True)
class StaggeredParams:
    """What is assumed of a shredder's pieces."""

    length_percentile: float = 70  # of the pieces' lengths, that gives a whole piece's
    whole_share: float = 0.92  # of that, from which a piece counts as whole
    surest_upright: float = 0.99  # the highest probability that one piece's print or ends give to a way up
    pointed_weight: float = 2  # log-odds that a pointed end adds to `up`, if all ends agree with the print
    sampled_sides: int = 300  # from whose overlaps the stagger is first learned
    fewest_offsets: int = 15  # of firm joins, from which it is learned again


PARAMS = StaggeredParams()


class ShredReading:
    """Reads the outlines and the print of a pile of a shredder's pieces, and finds the candidate joins."""

    def __init__(self, job: Job) -> None:
        pile, params, progress, networks = job.pile, job.params.shreds, job.progress, Networks()

        def read(face: int) -> tuple[float, np.ndarray, list[np.ndarray]]:
            piece = pile.pieces[face]
            # A blank face must not outvote the printed one.
            silent = pile.duplex and is_blank(piece, pile.dpi)
            upright = 0.0 if silent else networks.upright(cores(piece, darkness(piece), pile.dpi, 1))
            return upright, long_lines(piece, pile.dpi), surface_measures(piece, pile.dpi, outlines[face])

        outlines = outlines_of(pile, tracing.shredded, networks, progress)
        found = list(zip(*map_with_progress(read, range(len(outlines)), "Reading print", progress), strict=True))
        raw, lines, self._surfaces = np.array(found[0]), np.array(found[1]), [own for both in found[2] for own in both]
        if pile.duplex:
            lines = np.maximum(lines, lines[np.arange(len(lines)) ^ 1, :, ::-1])
        outlining = (pile.pieces[outlining_face(pile, face)] for face in range(len(raw)))
        lengths, widths = np.array([(p.height, p.paper_width) for p in outlining]).T * MODEL_DPI / pile.dpi
        whole = float(np.percentile(lengths, PARAMS.length_percentile))
        short_by = (whole - lengths) * (lengths < PARAMS.whole_share * whole)
        profiles, borders = end_profiles(outlines), page_ends(outlines, short_by > 0)
        upright_log_odds, up, feed = _orientations(raw, pointed_end_up(profiles, short_by == 0), pile)
        measures, at_border = end_measures(profiles, widths, feed), (borders[:, :2, 2] != 0).ravel()
        self._codes = ShredCodes(outlines, measures, lines.reshape(len(measures), -1), at_border, pile.duplex, params)
        outlines = self._codes.outlines(Correlations(params.side_correlation))
        period = whole - float(np.median(np.ptp(profiles[short_by == 0, :, 1:], axis=2)))
        self._period = max(round(period / CODE_ROW), 1)
        side_count = 2 * scrap_of(len(pile.pieces), pile.duplex)
        offsets = whole / CODE_ROW
        self.evidence = replace(
            ShredEvidence.of(outlines, pile.duplex),
            short_by=short_by,
            borders=borders,
            upright_log_odds=upright_log_odds,
            up=-1j * up,
            merge_penalty=float(np.log(side_count * offsets * params.open_share)),
        )
        self.evidence = self._with_candidates(outlines, feed, progress)

    def refitted(self, sides: np.ndarray, rivals: np.ndarray, downs: np.ndarray, ends: np.ndarray) -> ShredEvidence:
        """With the stagger and the correlations of shape and surface at these true seams, given as
        `ShredCodes.correlations` takes them, and with how far down the right piece lies at each of the `sides`.

        The `rivals` are false side seams that look as good.
        """
        surfaces = learned_surfaces(self._surfaces, sides, rivals, self.evidence.duplex)
        outlines = self._codes.outlines(self._codes.correlations(sides, ends), surfaces)
        evidence = replace(self.evidence, codes=np.concatenate([o.codes for o in outlines]).astype(np.float16))
        downs = downs[(evidence.short_by[sides[:, :2] // 2] == 0).all(axis=1)]
        if evidence.duplex:  # on the other side of the page, the right neighbour lies as far up
            downs = np.concatenate([downs, -downs])
        if len(downs) < PARAMS.fewest_offsets:
            return evidence
        return replace(evidence, stagger=stagger_table(downs, np.ones(len(downs)), self._period))

    def _with_candidates(self, outlines: Sequence[Outline], feed: np.ndarray, progress: Progress) -> ShredEvidence:
        """A sample of the sides tells the stagger, which then helps to choose the overlaps of all."""
        evidence, sides = self.evidence, [(outline, outline.of(side)) for outline in outlines for side in SIDES]
        reach, tops = _side_lines(sides)
        slider = Slider([o.codes[own] for o, own in sides], tops, np.outer(feed, (-1, 1)).ravel(), evidence.duplex)
        whole = np.flatnonzero(evidence.short_by.repeat(2) == 0)
        sample = slider.peaks(whole[:: len(whole) // PARAMS.sampled_sides + 1], np.zeros(1), progress)
        log_odds = np.where(evidence.short_by[sample.second // 2] > 0, -np.inf, sample.score - evidence.merge_penalty)
        stagger = learned_stagger(sample, log_odds, self._period, len(sides))
        peaks = slider.peaks(np.arange(len(sides)), stagger, progress)
        outward, (a, b) = np.tile([-1, 1], len(outlines)), (peaks.first, peaks.second)
        poses = np.column_stack([-outward[a] * outward[b], outward[a] * (reach[a] + reach[b] + 1j * peaks.down)])
        end_pairs, end_poses = end_candidates(outlines, feed)
        candidates, poses = np.vstack([np.column_stack([a // 2, b // 2]), end_pairs]), np.vstack([poses, end_poses])
        if evidence.duplex:
            kept = (candidates[:, 0] % 2 == 0) & (candidates[:, 0] != candidates[:, 1] ^ 1)
            candidates, poses = candidates[kept], poses[kept]
        return replace(evidence, stagger=stagger, candidates=candidates, poses=poses)


def _orientations(raw: np.ndarray, pointed: np.ndarray, pile: Pile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Takes by face the network's score that its print is upright, and the log-odds that its pointed end is up.

    Gives `upright_log_odds`, the log-odds from all of those, and from -1 to 1 what the more telling of the two says.
    """
    limit, upright = logit(PARAMS.surest_upright), Calibration.load().upright * np.arcsinh(raw / UPRIGHT_KNEE)
    log_odds = by_paper = np.clip(np.column_stack([upright, pointed]), -limit, limit)
    if pile.duplex:
        # Each face's print has a column of its own, as the back of a page may be printed upside down.
        other = log_odds[np.arange(len(raw)) ^ 1]
        log_odds = np.column_stack([log_odds[:, 0], (log_odds[:, 1] + other[:, 1]) / 2, other[:, 0]])
        by_paper = np.column_stack([np.clip(log_odds[:, 0] + log_odds[:, 2], -limit, limit), log_odds[:, 1]])
    # If ends and print agree on which way is up, one says what the other cannot.
    signed = np.tanh(by_paper / 2)
    by_print, by_ends = signed.T
    weight = PARAMS.pointed_weight * (by_print @ by_ends) / (np.abs(by_print) @ np.abs(by_ends) + 1)
    return log_odds, by_paper[:, 0] + weight * by_ends, signed[:, np.abs(signed).mean(axis=0).argmax()]


def _side_lines(sides: Sequence[tuple[Outline, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """With each side turned to the right: how far out it lies, and how far down its first point."""
    turned = [outline.points[own] * (2 * (number % 2) - 1) for number, (outline, own) in enumerate(sides)]
    return np.array([np.median(side.real) for side in turned]), np.array([side[0].imag for side in turned])
