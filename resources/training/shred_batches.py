"""Batches of a shredder's worn edges. All of a batch are from one page, so that its false seams look true too."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reseam.evidence.bands import COLUMN_BORDERS, ROW, pooling
from reseam.evidence.networks import Networks
from training.outlines import Source, aligned_seams
from training.sheets import Sheet
from training.shred_wear import REACH, Noise, Wear
from training.staggered_sides import (
    REAL_SLACK,
    SIDES_PER_CUT,
    SIMULATED_SLACK,
    Batch,
    RealSeams,
    batch_of_sides,
    real_crops,
    staggered_middles,
)

SHARES = {"copied": 33, "hand": 6, "notes": 14, "intact": 22, "printed": 14, "sheet": 11}
SIDEWAYS = {"intact": 0.35, "printed": 0.35}  # the share of the pages whose lines run along the pieces,
SIDEWAYS_BY_HAND = 0.12  # and of the others
CUT_SPACING = 24  # pixels; two nearer cuts would show the same strokes
BLANK_CUT_WEIGHT = 0.15  # how often a cut through blank paper is taken, against one through writing
MOST_TIP = 0.6  # the height of a pointed end, in widths


class ShredBatches:
    def __init__(self, sources: Sequence[Source], rng: np.random.Generator, model: Path) -> None:
        self.rng = rng
        self.noise = Noise(rng)
        networks = Networks(model)
        self.by_kind: dict[str, list[Sheet | RealSeams]] = {kind: [] for kind in SHARES}
        for source in sources:
            if material := source if isinstance(source, Sheet) else aligned_seams(source, networks):
                self.by_kind[source.kind].append(material)

    @property
    def real(self) -> list[RealSeams]:
        return [source for source in self.by_kind["sheet"] if not isinstance(source, Sheet)]

    def sides(self, rows: int, cuts: int) -> Batch:
        middles = staggered_middles(self.rng, rows, cuts)
        source = self._source(real=True)
        if isinstance(source, Sheet):
            return batch_of_sides(self._simulated_sides(source, rows, middles), middles, SIMULATED_SLACK)
        return batch_of_sides(self._real_sides(source, rows, middles), middles, REAL_SLACK)

    def ends(self, count: int) -> Batch:
        rng, wear = self.rng, Wear.drawn(self.noise, ends=True)
        sheet = self._source(real=False)
        assert isinstance(sheet, Sheet)
        rows = 2 * round(wear.width / ROW / 2)
        turn = 1j * self._turn(sheet)
        tip = rng.uniform(0, MOST_TIP) * wear.width * (rng.random() < 0.85)
        along = ROW * (np.arange(rows) - (rows - 1) / 2)
        edges = []
        for origin in self._inked(sheet, self._anywhere(sheet, 4 * count), turn, wear.width, count):
            across = 2 * wear.ragged * self.noise.tear(rows) + rng.choice([-1, 1]) * tip * np.abs(along) / along[-1]
            cuts = (across + 1j * (along + rng.normal(0, 1)) for _ in range(2))
            edges.append(
                [
                    wear.band(sheet.ink, origin, turn, cut, sign, 2 * REACH)
                    for cut, sign in zip(cuts, (1, -1), strict=True)
                ]
            )
        seams = np.column_stack([np.arange(count), np.arange(count), np.zeros(count)])
        return Batch(np.concatenate(np.swapaxes(edges, 0, 1)), seams, SIMULATED_SLACK)

    def _source(self, real: bool) -> Sheet | RealSeams:
        kinds = [kind for kind in SHARES if self.by_kind[kind] and (real or kind != "sheet")]
        shares = np.array([SHARES[kind] for kind in kinds])
        sources = self.by_kind[self.rng.choice(kinds, p=shares / shares.sum())]
        return sources[self.rng.integers(len(sources))]

    def _turn(self, sheet: Sheet) -> complex:
        """How the page went into the shredder."""
        sideways = self.rng.random() < SIDEWAYS.get(sheet.kind, SIDEWAYS_BY_HAND)
        return complex(np.exp(1j * (np.pi * self.rng.integers(2) + np.pi / 2 * sideways + self.rng.normal(0, 0.012))))

    def _anywhere(self, sheet: Sheet, count: int) -> np.ndarray:
        height, width = sheet.ink.shape
        return self.rng.uniform(0, width, count) + 1j * self.rng.uniform(0, height, count)

    def _inked(self, sheet: Sheet, origins: np.ndarray, turn: complex, length: float, count: int) -> np.ndarray:
        """So many of the middles of cuts of this length, and mostly those that meet writing."""
        points = origins[:, None] + turn * (1j * np.arange(-length / 2, length / 2, 2))
        height, width = sheet.ink.shape
        ink = sheet.ink[points.imag.astype(int).clip(0, height - 1), points.real.astype(int).clip(0, width - 1)]
        weights = BLANK_CUT_WEIGHT + np.minimum((ink > 90).mean(axis=1) / 0.03, 1)
        return self.rng.choice(origins, count, replace=False, p=weights / weights.sum())

    def _simulated_sides(self, sheet: Sheet, rows: int, middles: np.ndarray) -> np.ndarray:
        """The ink of each of the `middles`."""
        rng, wear, turn = self.rng, Wear.drawn(self.noise, ends=False), self._turn(sheet)
        cut_rows = (SIDES_PER_CUT + 1) * rows
        length = ROW * cut_rows * wear.zoom
        size = complex(*sheet.ink.shape[::-1])
        breadth, room = abs((size / turn).real), max(abs((size / turn).imag) - 0.85 * length, 0)
        across = np.linspace(-breadth / 2, breadth / 2, max(int(breadth / CUT_SPACING), len(middles)))
        across += rng.uniform(-4, 4, len(across))
        origins = size / 2 + turn * (across + 1j * room * rng.uniform(-0.5, 0.5, len(across)))
        steps, down = np.arange(cut_rows) - cut_rows / 2, np.arange(rows) - rows / 2
        ink = np.empty((*middles.shape, rows, len(COLUMN_BORDERS)), np.float32)
        for cut, origin in enumerate(self._inked(sheet, origins, turn, length, len(middles))):
            tear = wear.ragged * self.noise.tear(cut_rows)
            for half, side in np.ndindex(middles.shape[1:]):
                along = middles[cut, half, side] + down
                line = np.interp(along, steps, tear) + 1j * ROW * along
                ink[cut, half, side] = wear.band(sheet.ink, origin, turn, line, 1 - 2 * half, wear.width)
        return ink

    def _real_sides(self, seams: RealSeams, rows: int, middles: np.ndarray) -> np.ndarray:
        """The same from real strips, of which a narrower piece shows only a part."""
        rng, wear = self.rng, Wear.drawn(self.noise, ends=False)
        ink = np.empty((*middles.shape, rows, len(COLUMN_BORDERS)), np.float32)
        for side, (band, _) in real_crops(seams, rows, middles, wear.zoom, rng):
            shown = band * (np.arange(band.shape[1]) < wear.width * wear.zoom)
            pooled = shown @ pooling(COLUMN_BORDERS * wear.zoom + rng.random())
            ink[side] = pooled**wear.gamma * wear.contrast
        return ink
