"""Fits the calibration on mixed piles of held-out pages, with strips missing."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from scipy.optimize import minimize_scalar

from reseam.evidence.calibration import FILE, Calibration, edge_terms, seam_terms, upright_term
from reseam.evidence.correlate import correlate
from reseam.evidence.networks import Encoding, Networks
from training.corpus import Page

SIMULATED = ("digital", "clean", "ragged")


@dataclass(frozen=True)
class CalibrationFitParams:
    """The piles that the calibration is fitted on."""

    pile_pages: tuple[int, ...] = (1, 1, 2, 4, 8)  # the sizes of the piles of each kind of page
    rounds: int = 3  # piles of each size
    missing: tuple[float, ...] = (0.0, 0.03, 0.15)  # shares of lost strips; a pile draws one
    real_weight: float = 3.0  # of a real page against a simulated one; they are few, and they are what counts
    most_iterations: int = 150  # of L-BFGS


PARAMS = CalibrationFitParams()


def calibrate(pages: list[Page], rng: np.random.Generator, folder: Path) -> None:
    """Fits the strips' weights to the networks in `folder`, and writes them there.

    It minimises the cross-entropy of each edge's choice among all partners and none.
    """
    networks = Networks(folder)
    encoded = [[networks.encode(strip) if strip else None for strip in page.strips] for page in pages]
    upright_strips = [e for page, strips in zip(pages, encoded, strict=True) if page.upright for e in strips if e]
    evidence = upright_term(upright_strips)
    upright = float(minimize_scalar(lambda w: np.logaddexp(0, -w * evidence).mean(), bounds=(0, 10)).x)

    piles: list[tuple[float, torch.Tensor, torch.Tensor, torch.Tensor]] = []
    for kind in sorted({page.kind for page in pages}):
        alike = [strips for page, strips in zip(pages, encoded, strict=True) if page.kind == kind and any(strips)]
        for size in PARAMS.pile_pages * PARAMS.rounds:
            chosen = [alike[index] for index in rng.permutation(len(alike))[:size]]
            piles.append((1.0 if kind in SIMULATED else PARAMS.real_weight, *_pile_terms(chosen, upright, rng)))

    seam = torch.zeros(len(piles[0][1]), requires_grad=True)
    page_end = torch.zeros(piles[0][2].shape[1], requires_grad=True)
    optimiser = torch.optim.LBFGS([seam, page_end], max_iter=PARAMS.most_iterations, line_search_fn="strong_wolfe")
    edges = sum(weight * len(answer) for weight, _, _, answer in piles)

    def loss() -> torch.Tensor:
        optimiser.zero_grad()
        total = torch.zeros(())
        for weight, pairs, singles, answer in piles:
            ends, pieces = singles @ page_end, torch.arange(len(answer)) // 2
            odds = (torch.tensordot(seam, pairs, 1) - ends[:, None] - ends).masked_fill(pieces[:, None] == pieces, -1e4)
            choices = torch.nn.functional.pad(odds, (0, 1))
            total = total + weight * torch.nn.functional.cross_entropy(choices, answer, reduction="sum") / edges
        total.backward()
        return total

    optimiser.step(loss)
    print(f"calibration: log loss {loss().item():.4f} an edge")
    fitted = Calibration(
        [round(w, 4) for w in seam.tolist()], [round(w, 4) for w in page_end.tolist()], round(upright, 4)
    )
    (folder / FILE).write_text(json.dumps(asdict(fitted)) + "\n")


def _pile_terms(
    pages: list[list[Encoding | None]], upright: float, rng: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """The terms of each pair and each edge, and each edge's true partner (one past the last if it has none)."""
    missing = rng.choice(PARAMS.missing)
    kept = {
        (number, column): strip
        for number, page in enumerate(pages)
        for column, strip in enumerate(page)
        if strip and rng.random() >= missing
    }
    places, encodings = {place: index for index, place in enumerate(kept)}, list(kept.values())
    answer = np.full(2 * len(kept), 2 * len(kept))
    for (number, column), index in places.items():
        if (following := places.get((number, column + 1))) is not None:
            answer[2 * index + 1], answer[2 * following] = 2 * following, 2 * index + 1
    raw, _ = correlate([code for encoding in encodings for code in encoding.codes])
    pairs = np.stack(seam_terms(raw, upright * upright_term(encodings)))
    return torch.tensor(pairs).float(), torch.tensor(edge_terms(encodings)).float(), torch.tensor(answer)
