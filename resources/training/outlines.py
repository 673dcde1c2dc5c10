"""Training batches for the outline network: real sides, and cuts and tears at any angle, overlapping by any length."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from reseam.evidence.bands import COLUMN_BORDERS, DEPTH, MODEL_DPI, OUTLINE_SIGMA, ROW, SHAPE_UNIT, Band, pooling
from reseam.evidence.correlate import correlate
from reseam.evidence.networks import Networks
from reseam.model.piece import MM_PER_INCH
from training.batches import crop
from training.corpus import Page, aged, handwriting_fonts, system_fonts
from training.sheets import Sheet
from training.simulate.notes import notes_page
from training.simulate.pages import prose_page, random_page
from training.simulate.shredder import tear_line, wander

Source = Page | Sheet
Crop = tuple[np.ndarray, np.ndarray]  # pooled ink, and shape
# How often each kind of source is drawn.
SHARES = {"sheet": 11, "black": 13, "cropped": 5, "coarse": 2, "intact": 9, "printed": 15, "notes": 45}
PER_MM = MODEL_DPI / MM_PER_INCH
NOISE_ROWS = 60_000


@dataclass(frozen=True)
class OutlineBatchParams:
    """What a batch holds."""

    unmatched: float = 0.1  # the share of pairs that do not overlap at all
    most_shift: float = 0.8  # of the others, as a share of a crop's length
    sources: int = 3  # pages that a batch is cut from
    page_mm: tuple[float, float] = (130.0, 130.0)  # of a simulated page
    without_outline: float = 0.15  # the share of pages whose sides show only their ink
    least_score: float = 12  # the strips' raw score above which the shift of a real seam is trusted
    least_seams: int = 6  # of those; a real page with fewer is left out


OUTLINE_BATCHES = OutlineBatchParams()


def notes(rng: np.random.Generator) -> Sheet:
    """A simulated page of handwritten notes."""
    fonts = handwriting_fonts(rng)
    dpi = int(rng.choice([220, 300, 400]))  # taken for 300, as when a file does not state it
    size = (OUTLINE_BATCHES.page_mm[0] * 300 / dpi,) * 2
    grey = cv2.cvtColor(notes_page(rng, dpi, size, fonts), cv2.COLOR_RGB2GRAY)
    return Sheet("notes", np.clip(255 - 255.0 * grey / np.percentile(grey, 80), 0, 255).astype(np.uint8), 300)


def printed(rng: np.random.Generator) -> Sheet:
    """A simulated printed page."""
    dpi, make = int(rng.choice([150, 200, 300])), prose_page if rng.random() < 0.4 else random_page
    page = aged(make(rng, dpi, OUTLINE_BATCHES.page_mm, system_fonts()), dpi, rng)
    return Sheet("printed", 255 - cv2.resize(page, None, None, 300 / dpi, 300 / dpi, cv2.INTER_LINEAR), 300)


class OutlineBatches:
    def __init__(self, sources: Sequence[Source], rng: np.random.Generator, model: Path) -> None:
        self.rng, networks = rng, Networks(model)
        self.by_kind: dict[str, list[Sheet | list[tuple[Band, Band, float]]]] = {kind: [] for kind in SHARES}
        for source in sources:
            if material := source if isinstance(source, Sheet) else aligned_seams(source, networks):
                self.by_kind[source.kind].append(material)
        # Cut from these, as drawing fresh noise for every edge would take longer than the network does.
        self.noise = {scale: wander(rng, NOISE_ROWS, scale * PER_MM / ROW) for scale in (0.2, 0.7, 3.0)}
        self.tears = np.concatenate([tear_line(rng, NOISE_ROWS // 40, PER_MM / ROW) for _ in range(40)])

    def batch(self, rows: int, count: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Ink and shape of all right edges and then all left ones, and each pair's shift and its slack in code rows."""
        rng, pairs, params = self.rng, [], OUTLINE_BATCHES
        kinds = [kind for kind in SHARES if self.by_kind[kind]]
        shares = np.array([SHARES[kind] for kind in kinds])
        for kind in rng.choice(kinds, params.sources, p=shares / shares.sum()):
            source = self.by_kind[kind][rng.integers(len(self.by_kind[kind]))]
            shifts = rng.uniform(-params.most_shift, params.most_shift, count // params.sources) * rows
            shifts[rng.random(len(shifts)) < params.unmatched] = 1.3 * rows
            make = self._simulated if isinstance(source, Sheet) else self._real
            pairs += make(source, rows, shifts)  # type: ignore[arg-type]
        rights, lefts, downs, slack = zip(*pairs, strict=True)
        ink, shape = (torch.from_numpy(np.stack(part).astype(np.float32)) for part in zip(*rights, *lefts, strict=True))
        return ink[:, None], shape[:, None, :, None], torch.tensor(downs) / 2, torch.tensor(slack)

    def _real(
        self, seams: list[tuple[Band, Band, float]], rows: int, shifts: np.ndarray
    ) -> list[tuple[Crop, Crop, float, float]]:
        """For each of the shifts, augmented crops of both sides of a real seam, the shift and its slack."""
        rng, pairs = self.rng, []
        step, scale = rng.choice([-1, 1]) * np.exp(rng.normal(0, 0.1)), np.exp(rng.normal(0, 0.1))
        gamma, contrast = np.exp(rng.normal(0, 0.2)), 1.1 - 0.6 * rng.random() ** 2
        outline = (rng.random() > OUTLINE_BATCHES.without_outline) * rng.choice([-1, 1], p=[0.1, 0.9])
        outline *= np.exp(rng.normal(0, 0.2))
        for number, shift in zip(np.resize(rng.permutation(len(seams)), len(shifts)), shifts, strict=True):
            right, left, down = seams[number]
            room = max(len(right.ink) / 2 - 1.2 * rows, 0)
            offsets = rng.uniform(-room, room) + step * (np.arange(rows) - rows / 2)
            crops = []
            for band, places in ((right, offsets + step * shift / 2), (left, down - offsets + step * shift / 2)):
                ink, shape = crop(band, places)
                ink = ink @ pooling(COLUMN_BORDERS * scale + rng.random())
                crops.append((ink**gamma * contrast, shape * outline))
            pairs.append((crops[0], crops[1], float(shift), 2.0))
        return pairs

    def _simulated(self, sheet: Sheet, rows: int, shifts: np.ndarray) -> list[tuple[Crop, Crop, float, float]]:
        """As `_real`, for a shredder's sides or for tears and ends. The shape of the latter is compared elsewhere."""
        rng, pairs, (height, width) = self.rng, [], sheet.ink.shape
        sides = rng.random() < (0.8 if sheet.kind == "notes" else 0.45)
        side_angle = np.pi * rng.integers(2) + np.pi / 2 * (rng.random() < 0.06) + rng.normal(0, 0.01)
        end_angle = side_angle + np.pi / 2
        wear = rng.uniform(0.3, 1) if sheet.kind == "notes" else rng.random() ** 2
        ragged = PER_MM * rng.uniform(0.02, 0.3) ** rng.choice([1, 1.4])
        reach = rng.uniform(42, DEPTH + 20) if sides else DEPTH
        gamma, contrast = np.exp(rng.normal(0, 0.2)), 1.05 - 0.5 * rng.random() ** 2
        frayed = 0 if sides else rng.choice([0, 1]) * rng.uniform(1, 6)  # a tear takes more print than a blade
        outline = sides * (rng.random() > OUTLINE_BATCHES.without_outline)
        steps = np.arange(3 * rows) - 1.5 * rows
        for shift in shifts:
            angle = side_angle if sides else rng.uniform(0, 2 * np.pi) if rng.random() < 0.7 else end_angle
            middle = complex(rng.uniform(0.05, 0.95) * width, rng.uniform(0.2, 0.8) * height)
            tear, crops = ragged * self._noise_slice(self.tears, len(steps)), []
            for sign in (1, -1):
                along = np.arange(rows) - rows / 2
                along = along * (1 + wear * rng.normal(0, 0.008)) + sign * shift / 2
                along += wear * 0.45 * self._noise_slice(self.noise[3.0], rows)
                lost = wear * (rng.uniform(0, 2) + 0.6 * self._noise_slice(self.noise[0.2], rows))
                lost += wear * rng.uniform(0, 4) * np.maximum(self._noise_slice(self.noise[0.7], rows) - 1, 0)
                lost += frayed * (rng.uniform(0.7, 1.3) + 0.4 * self._noise_slice(self.noise[0.7], rows))
                edge = sign * np.interp(along, steps, tear) - lost
                depths = np.arange(DEPTH, dtype=np.float32) + 0.5
                # A piece is straightened by its outline, which leaves its lines a little askew.
                places = sign * (edge[:, None] - depths) + 1j * (
                    ROW * along[:, None] + wear * rng.normal(0, 0.035) * depths
                )
                places = (middle + places * np.exp(1j * angle)).astype(np.complex64)
                maps = places.view(np.float32).reshape(rows, DEPTH, 2)
                ink = cv2.remap(sheet.ink, maps, None, cv2.INTER_LINEAR).astype(np.float32)  # type: ignore[call-overload]
                ink = self._worn(ink, wear) * (depths < reach)
                edge += wear * rng.uniform(0, 2) * self._noise_slice(self.noise[3.0], rows)
                shape = np.clip((edge - gaussian_filter1d(edge, OUTLINE_SIGMA / ROW)) / SHAPE_UNIT, -4, 4)
                crops.append(((ink @ pooling()) ** gamma * contrast, shape * outline))
            pairs.append((crops[0], crops[1], float(shift), 1.0))
        return pairs

    def _worn(self, ink: np.ndarray, wear: float) -> np.ndarray:
        """Adds `wear`, from 0 to 1, to a band's ink: peeled print along the edge, shadows, dirt and creases."""
        rng, rows, depths = self.rng, len(ink), np.arange(DEPTH)
        peeled = wear * rng.uniform(0, 3.5) * np.maximum(self._noise_slice(self.noise[3.0], rows) + 0.2, 0)
        ink *= np.clip(depths + 1 - peeled[:, None], 0, 1)
        dirt = rng.uniform(0, 75) * np.maximum(self._noise_slice(self.noise[0.7], rows) - 0.5, 0)
        dirt *= 1 + 0.5 * np.tanh(self._noise_slice(self.noise[0.2], rows))
        creases = cv2.resize(rng.normal(0, 9, (rows // 5, 6)), (DEPTH, rows), interpolation=cv2.INTER_CUBIC)
        shade = dirt[:, None] * np.exp(-depths / rng.uniform(1, 5)) + np.maximum(creases + rng.uniform(0, 12), 0)
        return ink + (255 - ink) * np.minimum(wear * shade / 255, 1)

    def _noise_slice(self, noise: np.ndarray, rows: int) -> np.ndarray:
        start = self.rng.integers(len(noise) - rows)
        return noise[start : start + rows]


def aligned_seams(page: Page, networks: Networks) -> list[tuple[Band, Band, float]]:
    """Each true seam whose shift the strips' network is sure of, with that shift in band rows."""
    seams = []
    coded = [(strip.edges, networks.edge_codes(strip.edges)) if strip else None for strip in page.strips]
    for a, b in pairwise(coded):
        if a and b:
            scores, shifts = correlate([a[1][1], b[1][0]])
            if scores[0, 1] > OUTLINE_BATCHES.least_score:
                seams.append((a[0][1], b[0][0], 2 * float(shifts[0, 1])))
    return seams if len(seams) >= OUTLINE_BATCHES.least_seams else []
