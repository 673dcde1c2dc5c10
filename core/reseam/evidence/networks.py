"""Runs the ONNX networks, which docs/model.md describes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from reseam.evidence.bands import Band, Views, pooling
from reseam.evidence.correlate import CODE_SIZE
from reseam.model.model_files import model_folder, open_network

# What counts as ink on a strip. A change means fitting the calibration again.
BAND_INKED_ABOVE = 0.25  # the ink, from 0 to 1, above which a band's row is inked
INK_DEPTH_COLUMNS = (4, 11, 16)  # pooled ones: at the cut, near it, and anywhere in the band
BARE_EDGE_SHARE = 0.02  # of a band's inked rows; with no more than these inked at the cut, the edge is bare
CORE_INKED_ABOVE = 40  # the darkness, of 255, above which a row of the middle crop is inked
CORE_CONTEXT_ROWS = 17  # the window about each inked row that the upright network sees
TOO_FEW_CORE_ROWS = 8  # with no more than these a strip has no upright score


@dataclass(frozen=True, eq=False)
class Encoding:
    """The networks' output for one strip."""

    codes: np.ndarray  # side, view (as a right edge, as a left edge), row, CODE_SIZE
    ink_rows: np.ndarray  # side, depth: the log of the inked rows, which tells a margin from a cut through print
    upright: float  # the upright network's raw score

    @property
    def energy(self) -> np.ndarray:
        """By side, the squared deviation of its code from the mean row. A blank, straight edge has little."""
        return self.codes.var(axis=2).sum(axis=(1, 2)) * self.codes.shape[2]


class Networks:
    """The networks in one folder, by default those in use. Each file is opened once, when first needed."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder or model_folder()

    def encode(self, strip: Views) -> Encoding:
        """The codes of a strip's two sides, their ink, and its upright score."""
        ink_rows = np.log1p([_inked_row_counts(band) for band in strip.edges])
        # The print beside a bare edge shares its lines with any page of the same layout, so only the outline counts.
        sides = zip(strip.edges, are_bare(ink_rows), strict=True)
        left, right = (_without_ink(band) if bare else band for band, bare in sides)
        return Encoding(self.edge_codes((left, right)), ink_rows, self.upright_of_column(strip.core))

    def edge_codes(self, edges: tuple[Band, Band]) -> np.ndarray:
        """From a strip's left and right band to `Encoding.codes`."""
        left, right = edges
        left_ink, right_ink = left.ink @ pooling(), right.ink @ pooling()
        # Read backwards, a band is seen as a left edge.
        ink = np.stack([left_ink, left_ink[::-1], right_ink, right_ink[::-1]])
        shape = np.stack([left.shape, left.shape[::-1], right.shape, right.shape[::-1]])
        codes = self._run("edges", ink[:, None], shape[:, None, :, None])
        return codes.transpose(0, 2, 1).reshape(2, 2, -1, codes.shape[1])

    def upright_of_column(self, core: np.ndarray) -> float:
        """The raw score of one crop. Blank rows say nothing, so all but a margin of them are left out."""
        inked = maximum_filter1d(core.max(axis=1) > CORE_INKED_ABOVE, CORE_CONTEXT_ROWS)
        return self.upright(core[inked][None]) if inked.sum() > TOO_FEW_CORE_ROWS else 0.0

    def outline_code(self, band: Band) -> np.ndarray:
        """The code of any stretch of outline: row, view (as a right edge, as a left edge), CODE_SIZE.

        The rows of both views run as the band's do.
        """
        ink = band.ink @ pooling()
        shape = np.stack([band.shape, band.shape[::-1]])[:, None, :, None]
        codes = self._run("outlines", np.stack([ink, ink[::-1]])[:, None], shape)
        return np.stack([codes[0].T, codes[1].T[::-1]], axis=1)

    def shred_code(self, ink: np.ndarray, end: bool, mirrored: bool) -> np.ndarray:
        """As `outline_code`, for the ink alone along a side or an end of a shredder's piece.

        A `mirrored` band shows the piece's other face as if seen through the paper.
        """
        step = -1 if mirrored else 1
        return self._both_views("shred_ends" if end else "shred_sides", (ink @ pooling())[::step])[::step, ::step]

    def shape_code(self, shape: np.ndarray) -> np.ndarray:
        """The same for the shape alone along a side, as `Band` has it."""
        return self._both_views("shred_shapes", shape[:, None])

    def _both_views(self, name: str, rows: np.ndarray) -> np.ndarray:
        codes = self._run(name, np.stack([rows, rows[::-1]])[:, None])
        return np.stack([codes[0, :CODE_SIZE].T, codes[1, CODE_SIZE:].T[::-1]], axis=1)

    def upright(self, cores: np.ndarray) -> float:
        """The summed raw score of a piece's middle crops. It is positive if they stand upright."""
        return float(self._run("upright", cores[:, None] / np.float32(255)).sum())

    def edge_patch_code(self, patch: np.ndarray) -> np.ndarray:
        """From an `edge_patch` to its code: view (as a right edge, as a left edge), row, CODE_SIZE."""
        return self._run("edge_patches", np.stack([patch.T, patch[::-1].T])[..., None]).transpose(0, 2, 1)

    def classify_seams(self, features: np.ndarray) -> np.ndarray:
        """From seams' features, along the last axis, to the log-odds of each seam against an open edge."""
        return self._run("seam_classifier", features.reshape(-1, features.shape[-1])).reshape(features.shape[:-1])

    def _run(self, name: str, *inputs: np.ndarray) -> np.ndarray:
        session = open_network(self._folder / f"{name}.onnx")
        by_name = {node.name: array for node, array in zip(session.get_inputs(), inputs, strict=True)}
        return session.run(None, by_name)[0]


def are_bare(ink_rows: np.ndarray) -> np.ndarray:
    """By row of `Encoding.ink_rows`, whether the edge's print, if it has any, stays clear of the cut."""
    at_cut, *_, in_band = np.rint(np.expm1(ink_rows)).T
    return at_cut <= BARE_EDGE_SHARE * in_band


def _inked_row_counts(band: Band) -> list[int]:
    """How many rows have ink within each of INK_DEPTH_COLUMNS."""
    ink = band.ink @ pooling()
    return [(ink[:, :depth].max(axis=1) > BAND_INKED_ABOVE).sum() for depth in INK_DEPTH_COLUMNS]


def _without_ink(band: Band) -> Band:
    return Band(np.zeros_like(band.ink), band.shape)
