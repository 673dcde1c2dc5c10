"""Reads a pile of a shredder's pieces, with what repeats from piece to piece: their ends, length and stagger."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reseam.evidence.bands import MODEL_DPI, cores
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.both_faces import outlines_of, outlining_face
from reseam.evidence.outlines.shapes import BORDER_NORMAL
from reseam.evidence.outlines.tracing import Outline
from reseam.evidence.shreds.candidates import sampled_peaks, slider_of, with_candidates
from reseam.evidence.shreds.codes import EdgeReadings, ShredCodes
from reseam.evidence.shreds.ends import end_measures, end_profiles, pointed_end_up
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.shreds.long_lines import long_lines
from reseam.evidence.shreds.orientation import orientations
from reseam.evidence.shreds.page_ends import page_ends
from reseam.evidence.shreds.stagger import stagger_table
from reseam.evidence.shreds.surface import learned_surfaces
from reseam.evidence.shreds.surface_measures import surface_measures
from reseam.evidence.shreds.tracing import ENDS, shape_codes, shredded
from reseam.evidence.shreds.wear import side_correlation
from reseam.evidence.sources import Job
from reseam.model.faces import other_face, scrap_of
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.ink import darkness, is_blank

WHOLE_LENGTH_PERCENTILE = 70  # of the pieces' lengths, that gives a whole piece's
WHOLE_FROM_SHARE = 0.92  # of that length, from which a piece counts as whole
LEAST_MERGE_PENALTY = 1.0
END_GAP_SIGMA_WIDTHS = 0.12  # until the pile's own gaps are measured
END_GAP_SIGMA_MEDIANS = 2.1  # and then, against their median deviation; firm joins are the ones that fit best
LEAST_END_GAP_SIGMA = 4.5  # model pixels; the heights of the pieces are no more exact
FEWEST_OFFSETS = 15  # of firm joins, from which the stagger or the gap is learned


class _Print(NamedTuple):
    """What the pile's faces show, beside their edge codes."""

    upright: np.ndarray  # by face, the upright network's raw score
    lines: np.ndarray  # by end, its `long_lines`
    surfaces: list[np.ndarray]  # by side, its `surface_measures`
    shapes: list[np.ndarray]  # by side, its `shape_codes`


class FirmSeams(NamedTuple):
    """Those that are taken as true. Lengths are in model pixels."""

    sides: np.ndarray  # rows of two sides and the sum of their facing points' numbers
    downs: np.ndarray  # how far down the right piece lies at each of those
    rivals: np.ndarray  # false side seams that look as good
    ends: np.ndarray  # rows of two ends
    gaps: np.ndarray  # between those


class ShredReading:
    """Reads the outlines and the print of a pile of a shredder's pieces, and finds the candidate joins."""

    def __init__(self, job: Job) -> None:
        pile = job.pile
        params = job.params.shreds
        networks = Networks()
        outlines = outlines_of(pile, shredded, networks, job.progress)
        printed = _read_print(pile, outlines, networks, job.progress)
        self._surfaces = printed.surfaces

        lengths, widths = _sizes(pile)
        whole_length = float(np.percentile(lengths, WHOLE_LENGTH_PERCENTILE))
        is_whole = lengths >= WHOLE_FROM_SHARE * whole_length
        profiles = end_profiles(outlines)
        # A piece's pointed end reaches into the next one's notch.
        usual_end_depth = float(np.median(np.ptp(profiles[is_whole, :, 1:], axis=2)))
        self._period = max(round((whole_length - usual_end_depth) / CODE_ROW), 1)
        borders = page_ends(outlines, ~is_whole)
        ways = orientations(printed.upright, pointed_end_up(profiles, is_whole), pile.duplex)

        measures = end_measures(profiles, widths, ways.feed)
        at_border = (borders[:, : len(ENDS), BORDER_NORMAL] != 0).ravel()
        edges = EdgeReadings(printed.shapes, measures, printed.lines, at_border)
        self._codes = codes = ShredCodes(outlines, edges, pile.duplex, params)
        short_by = (whole_length - lengths) * ~is_whole
        by_ink = slider_of(codes.outlines(codes.ink_sides()), ways.feed, pile.duplex)
        correlation = side_correlation(codes.waves, sampled_peaks(by_ink, short_by, job.progress))
        self._sides = codes.worn_sides(correlation)
        outlines = codes.outlines(self._sides)

        side_count = 2 * scrap_of(len(pile.pieces), pile.duplex)
        poses = side_count * whole_length / CODE_ROW * params.open_share
        evidence = replace(
            ShredEvidence.of(outlines, pile.duplex),
            short_by=short_by,
            end_gap_sigma=max(END_GAP_SIGMA_WIDTHS * float(np.median(widths)), LEAST_END_GAP_SIGMA),
            borders=borders,
            upright_log_odds=ways.upright_log_odds,
            up=-1j * ways.combined,
            merge_penalty=max(float(np.log(poses)) - self._sides.level_odds, LEAST_MERGE_PENALTY),
        )
        self.evidence = with_candidates(evidence, outlines, ways.feed, self._period, job.progress)

    def refitted(self, firm: FirmSeams) -> ShredEvidence:
        """With the stagger, the ends' gaps, and the correlations of the ends and the surface at these seams."""
        sides, downs = firm.sides, firm.downs
        surfaces = learned_surfaces(self._surfaces, sides, firm.rivals, self.evidence.duplex)
        outlines = self._codes.outlines(self._sides, self._codes.end_correlations(firm.ends), surfaces)
        codes = np.concatenate([outline.codes for outline in outlines]).astype(np.float16)
        evidence = replace(self.evidence, codes=codes)
        if len(firm.gaps) >= FEWEST_OFFSETS:
            gap = float(np.median(firm.gaps))
            sigma = END_GAP_SIGMA_MEDIANS * float(np.median(np.abs(firm.gaps - gap)))
            evidence = replace(evidence, end_gap=gap, end_gap_sigma=max(sigma, LEAST_END_GAP_SIGMA))
        both_whole = (evidence.short_by[piece_of(sides[:, :2])] == 0).all(axis=1)
        downs = downs[both_whole]
        if evidence.duplex:  # on the other side of the page, the right neighbour lies as far up
            downs = np.concatenate([downs, -downs])
        if len(downs) < FEWEST_OFFSETS:
            return evidence
        return replace(evidence, stagger=stagger_table(downs, np.ones(len(downs)), self._period))


def _read_print(pile: Pile, outlines: Sequence[Outline], networks: Networks, progress: Progress) -> _Print:
    def read(face: int) -> _Print:
        piece = pile.pieces[face]
        if pile.duplex and is_blank(piece, pile.dpi):  # it must not outvote the printed face
            upright = 0.0
        else:
            upright = networks.upright(cores(piece, darkness(piece), pile.dpi, 1))
        surfaces = surface_measures(piece, pile.dpi, outlines[face])
        shapes = shape_codes(piece, pile.dpi, outlines[face], networks) if outlining_face(pile, face) == face else []
        return _Print(np.array(upright), long_lines(piece, pile.dpi), surfaces, shapes)

    def shapes_of(face: int) -> list[np.ndarray]:
        """Overleaf, left and right change places, and so do the two views of a code."""
        own = faces[face].shapes or [code[::-1, ::-1] for code in faces[other_face(face)].shapes[::-1]]
        return [code.reshape(len(code), -1) for code in own]

    faces = map_with_progress(read, range(len(outlines)), "Reading print", progress)
    lines = np.array([face.lines for face in faces])
    if pile.duplex:  # a line on either face counts for both
        lines = np.maximum(lines, lines[other_face(np.arange(len(lines))), :, ::-1])
    return _Print(
        upright=np.array([face.upright for face in faces]),
        lines=lines.reshape(len(ENDS) * len(faces), -1),
        surfaces=[side for face in faces for side in face.surfaces],
        shapes=[side for face in range(len(faces)) for side in shapes_of(face)],
    )


def _sizes(pile: Pile) -> np.ndarray:
    """A row of the faces' lengths and one of their widths, in model pixels."""
    outlining = [pile.pieces[outlining_face(pile, face)] for face in range(len(pile.pieces))]
    return np.array([(piece.height, piece.paper_width) for piece in outlining]).T * MODEL_DPI / pile.dpi
