"""Prepares the training material on all cores, and keeps it between runs."""

import hashlib
import multiprocessing
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from reseam.evidence.sources import Job
from reseam.evidence.tears.network import FILE as TEAR_NETWORK
from reseam.evidence.tears.pieces import read_pieces
from reseam.evidence.tears.source import hand_evidence, read_without_lips
from reseam.model.model_files import model_hash, read_model
from reseam.model.piece import STAGGERED, TORN
from reseam.model.progress import silent
from training import corpus, free_confidence, grid_confidence, grids, outlines, seam_classifier, sheets, shred_pages
from training.finder_batches import FinderBatches
from training.free_piles import Material, shredded_pile
from training.hand_piles import hand_pile
from training.logistic import Examples
from training.scan_files import read_scan
from training.scenes.material import real_sheets, training_library
from training.tear_seams import LabelledSeams, labelled_seams


@dataclass(frozen=True)
class Amounts:
    """How much material is simulated. A pair gives the number for training and the number that is held out."""

    scene_prints: int = 90  # of each sort, for the finder
    scene_sheets: int = 30  # real ones
    strip_pages: tuple[int, int] = (400, 54)
    sheets: tuple[int, int] = (260, 50)  # that are cut into grids
    books: tuple[int, int] = (110, 24)  # pages of books, likewise
    printed_pages: int = 130  # for the outline network
    notes_pages: int = 200
    shred_pages: int = 70  # simulated for the networks for a shredder's pieces, of print and of notes each
    grid_piles: int = 360  # for the seam classifier
    book_piles: int = 120
    solved_grids: int = 96  # for the grids' confidence; every fourth is from a book
    tear_piles: int = 330  # for the network that weighs torn and cut seams
    hand_parted_piles: int = 110  # for the confidence of freely placed joins
    shredded_piles: int = 90
    fewest: int = 5  # of each of these and of the real cases, at any scale
    large_piles: int = 6  # of several pages each, shredded and parted by hand


AMOUNTS = Amounts()
# Too large to send with each task, so forked workers inherit it.
_GRID_SOURCES: list[Any] = []

# A real case or scan, or a number for a simulated one: the height of a page of strips, or else USUAL or OTHER.
Source = Path | float
USUAL, OTHER = 0.0, 1.0  # the other is a book for grids, and handwritten notes for outlines
Maker = Callable[[Source, np.random.Generator], list[Any]]


@dataclass(frozen=True)
class Sources:
    """Gives each stage its material, from the public sets in `cases` and from the simulator."""

    cases: Path
    seed: int
    cache: Path | None
    scale: float = 1.0  # the share of the material that is used
    jobs: int | None = None  # processes; by default one for each core

    def finder_batches(self, rng: np.random.Generator) -> FinderBatches:
        """Scenes from generated prints, real pages and photographs, and parts of real sheets."""
        if self.cache:
            self.cache.mkdir(parents=True, exist_ok=True)
        library = training_library(self.cases, rng, self._count(AMOUNTS.scene_prints))
        return FinderBatches(library, real_sheets(self.cases, self._count(AMOUNTS.scene_sheets)), self.seed)

    def pages(self, held_out: bool) -> list[corpus.Page]:
        """Pages of strips, for the strips' networks or their calibration."""
        real = self._real(held_out)
        # Short pages give the networks more variety for the time; calibration needs whole ones.
        simulated = [297.0 if held_out else 100.0] * self._count(AMOUNTS.strip_pages[held_out])
        sources: list[Source] = [*real, *_intact(real) * (1 if held_out else 3), *simulated]
        return self._prepared("held-out" if held_out else "training", _pages, sources, 2 * self.seed + held_out)

    def sheets(self, held_out: bool) -> list[sheets.Sheet]:
        """Whole pages to cut into grids."""
        real = [case for case in self._real(held_out) if case.parent.name == corpus.SHEETS]
        sources: list[Source] = [*real, *_intact(real) * 3, *[USUAL] * self._count(AMOUNTS.sheets[held_out])]
        name, seed = "-held-out" * held_out, 2 * self.seed + held_out
        books = self._prepared(f"books{name}", _books, [USUAL] * self._count(AMOUNTS.books[held_out]), 500 + seed)
        return self._prepared(f"sheets{name}", _sheets, sources, 1000 + seed) + books

    def outline_pages(self) -> list[outlines.Source]:
        """Pages of real strips and whole pages, for the outline network."""
        real = self._real(held_out=False)
        sources: list[Source] = [
            *real,
            *_intact(real) * 2,
            *[USUAL] * self._count(AMOUNTS.printed_pages),
            *[OTHER] * self._count(AMOUNTS.notes_pages),
        ]
        return self._prepared("outlines", _outline_pages, sources, 4000 + self.seed)

    def shred_pages(self) -> list[outlines.Source]:
        """Real strips, and real and simulated pages, for the networks for a shredder's pieces."""
        real = [case for case in self._real(held_out=False) if case.parent.name == corpus.SHEETS]
        hands = self._some(corpus.handwritten_files(self.cases, held_out=False))
        simulated = [USUAL] * self._count(AMOUNTS.shred_pages) + [OTHER] * self._count(AMOUNTS.shred_pages)
        sources: list[Source] = [*real, *_intact(real), *hands, *simulated]
        return self._prepared("shreds", _shred_pages, sources, 7000 + self.seed)

    def seam_examples(self, model: Path) -> list[seam_classifier.SeamExamples]:
        """For the seam classifier. They depend on the networks in `model`."""
        _GRID_SOURCES[:] = [model, self.sheets(held_out=False)]
        name = f"seam-examples-{_digest(model, 'edges', 'upright', 'edge_patches')}"
        return self._prepared(
            name,
            _seam_examples,
            [USUAL] * self._count(AMOUNTS.grid_piles) + [OTHER] * self._count(AMOUNTS.book_piles),
            2000 + self.seed,
        )

    def grid_joins(self, model: Path) -> list[Examples]:
        """The labelled joins of held-out grids, as the networks in `model` solve them. They are never cached."""
        _GRID_SOURCES[:] = [model, self.sheets(held_out=True)]
        return replace(self, cache=None)._prepared(
            "", _grid_joins, [USUAL, USUAL, USUAL, OTHER] * (self._count(AMOUNTS.solved_grids) // 4), 3000 + self.seed
        )

    def tear_seams(self, model: Path) -> list[LabelledSeams]:
        """For the network that weighs them. The product measures them, so `model` must be the folder in use."""
        name = f"tear-seams-{_digest(model, 'upright', 'outlines')}"
        return self._prepared(name, _tear_seams, [self.cases] * self._count(AMOUNTS.tear_piles), 8000 + self.seed)

    def free_piles(self, model: Path) -> dict[str, list[free_confidence.SolvedPile]]:
        """By cut. The product solves them, so `model` must be the folder in use."""
        name = _digest(model, "edges", "upright", "outlines", "shred_sides", "shred_shapes", "shred_ends")
        torn, staggered = ([self.cases] * self._count(n) for n in (AMOUNTS.hand_parted_piles, AMOUNTS.shredded_piles))
        large = [self.cases] * round(AMOUNTS.large_piles * self.scale)
        weighed = f"{name}-{model_hash((TEAR_NETWORK,))}"
        return {
            TORN: self._prepared(f"torn-piles-{weighed}", _hand_parted, torn, 5000 + self.seed)
            + self._prepared(
                f"large-torn-piles-{weighed}", partial(_hand_parted, several=True), large, 9000 + self.seed
            ),
            STAGGERED: self._prepared(f"staggered-piles-{name}", _shredded, staggered, 6000 + self.seed)
            + self._prepared(
                f"large-staggered-piles-{name}", partial(_shredded, several=True), large, 7000 + self.seed
            ),
        }

    def _count(self, full: int) -> int:
        return min(max(round(full * self.scale), AMOUNTS.fewest), full)

    def _some(self, files: list[Path]) -> list[Path]:
        """As many as the scale allows, evenly spread, so that each set has its share."""
        count = self._count(len(files))
        return [files[number * len(files) // count] for number in range(count)]

    def _real(self, held_out: bool) -> list[Path]:
        return self._some(corpus.real_cases(self.cases, held_out))

    def _prepared(self, name: str, make: Maker, sources: Sequence[Source], seed: int) -> list[Any]:
        """All that `make` gives for the sources, each with a seed of its own. It is kept in the cache under `name`."""
        file = self.cache / f"{name}-{self.seed}-{self.scale:g}.pickle" if self.cache else None
        if file and file.exists():
            with file.open("rb") as stream:
                return pickle.load(stream)
        with ProcessPoolExecutor(self.jobs, multiprocessing.get_context("fork")) as pool:
            made = [item for some in pool.map(partial(_seeded, make, seed), enumerate(sources)) for item in some]
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.with_suffix(".part").open("wb") as stream:
                pickle.dump(made, stream, protocol=5)
            file.with_suffix(".part").replace(file)
        return made


def missing_sets(cases: Path) -> list[str]:
    """The public sets that the training needs, and that the folder lacks."""
    return [name for name in (corpus.SHEETS, corpus.MARQUES, corpus.HANDWRITING) if not any(cases.glob(f"{name}/*"))]


def _digest(model: Path, *networks: str) -> str:
    """What the cache knows material by, that depends on these networks of the folder."""
    return hashlib.sha256(b"".join(read_model(model / f"{name}.onnx") for name in networks)).hexdigest()[:8]


def _intact(cases: list[Path]) -> list[Path]:
    return [scan for case in cases for scan in case.glob("intact.jpg")]


def _seeded(make: Maker, seed: int, numbered: tuple[int, Source]) -> list[Any]:
    return make(numbered[1], np.random.default_rng([seed, numbered[0]]))


def _pages(source: Source, rng: np.random.Generator) -> list[corpus.Page]:
    if not isinstance(source, Path):
        return [corpus.simulated_page(rng, height_mm=source)]
    return list(corpus.real_pages(source, rng)) if source.is_dir() else [corpus.reshredded_page(source, rng)]


def _outline_pages(source: Source, rng: np.random.Generator) -> list[outlines.Source]:
    if not isinstance(source, Path):
        return [outlines.notes(rng) if source == OTHER else outlines.printed(rng)]
    return list(corpus.real_pages(source, rng)) if source.is_dir() else [sheets.intact_sheet(source, rng)]


def _shred_pages(source: Source, rng: np.random.Generator) -> list[outlines.Source]:
    if isinstance(source, Path) and source.parent.name == corpus.HANDWRITING:
        return list(shred_pages.handwritten_sheets(source, rng))
    if isinstance(source, Path) and source.is_dir():
        return [next(corpus.real_pages(source, rng))]
    if isinstance(source, Path):
        return [sheets.Sheet("intact", 255 - cv2.cvtColor(read_scan(source).pixels, cv2.COLOR_RGB2GRAY), 300)]
    return _outline_pages(source, rng)


def _seam_examples(source: Source, rng: np.random.Generator) -> list[seam_classifier.SeamExamples]:
    model, pages = _GRID_SOURCES
    return seam_classifier.seam_examples(
        grids.random_grid(pages, rng, grids.BOOK if source == OTHER else None), model, rng
    )


def _grid_joins(source: Source, rng: np.random.Generator) -> list[Examples]:
    model, pages = _GRID_SOURCES
    return grid_confidence.labelled_joins(grids.random_grid(pages, rng, grids.BOOK if source == OTHER else None), model)


def _tear_seams(cases: Source, rng: np.random.Generator) -> list[LabelledSeams]:
    known = hand_pile(Material.held_out(Path(str(cases))), rng)
    evidence = (read_without_lips(known.pile, silent) if known.lipped else None) or read_pieces(known.pile, silent)
    return [labelled_seams(evidence, known.true_places(evidence))]


def _hand_parted(cases: Source, rng: np.random.Generator, several: bool = False) -> list[free_confidence.SolvedPile]:
    """Without the words, since most generated pages have none of any language."""
    known = hand_pile(Material.held_out(Path(str(cases))), rng, several=several)
    evidence = hand_evidence(Job(known.pile))
    return [free_confidence.solved_by_hand(known.kind, evidence, known.true_places(evidence))]


def _shredded(cases: Source, rng: np.random.Generator, several: bool = False) -> list[free_confidence.SolvedPile]:
    return [free_confidence.solved(shredded_pile(Material.held_out(Path(str(cases))), rng, several))]


def _books(source: Source, rng: np.random.Generator) -> list[sheets.Sheet]:
    return [sheets.book_sheet(rng)]


def _sheets(source: Source, rng: np.random.Generator) -> list[sheets.Sheet]:
    if not isinstance(source, Path):
        return [sheets.simulated_sheet(rng)]
    return [sheets.shredded_sheet(source) if source.is_dir() else sheets.intact_sheet(source, rng)]
