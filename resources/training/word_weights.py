"""Fits the weights that turn what is read at a seam into log-odds."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy.optimize import minimize_scalar

from reseam.evidence.words.bridges import bridges_of
from reseam.evidence.words.characters import character_models
from reseam.evidence.words.halves import BrokenLine
from reseam.evidence.words.weights import FILE
from reseam.evidence.words.words import Words
from training.character_model import CONTEXTS, word_frequencies
from training.corpus import system_fonts
from training.word_pages import PartedPage, intact_pages, parted_page, random_hands, worded_page

GENERATED_PAGES = 30
PARTINGS = 4  # of each real page
FALSE_PER_TRUE = 3
FOREIGN_SHARE = 0.1  # of the lines, which are weighed by another language's model, as in a pile of several
GAP_ERROR = 0.2  # bodies
UNITS = 16
WEIGHT_DECAY = 2e-5
DIGITS = 4


class ReadPage(NamedTuple):
    language: str
    lines: list[BrokenLine]  # across its true seams
    leads: list[float]  # by piece, for its true way up


def read_pages(cases: Path, scale: float, rng: np.random.Generator) -> list[ReadPage]:
    """`scale` is the share of the usual number."""
    return [_read_page(language, page) for language, page in _parted_pages(cases, scale, rng)]


def _parted_pages(cases: Path, scale: float, rng: np.random.Generator) -> Iterator[tuple[str, PartedPage]]:
    """Each with its language."""
    for _ in range(max(round(PARTINGS * scale), 1)):
        for page in intact_pages(cases, held_out=False):
            yield "en", parted_page(page, 16, random_hands(rng), rng)
    for _ in range(round(GENERATED_PAGES * scale)):
        language = str(rng.choice(list(CONTEXTS)))
        page = worded_page(word_frequencies(language), rng.choice(system_fonts()["en"]), rng)
        yield language, parted_page(page, 8, random_hands(rng), rng)


def _read_page(language: str, page: PartedPage) -> ReadPage:
    words = Words(page.pile, page.along)
    lines = [line for meeting in page.true_gaps for line in words.broken_lines(meeting, 1)]
    return ReadPage(language, lines, [words.lead(piece) for piece in range(len(page.along))])


def fit_word_weights(pages: Sequence[ReadPage], steps: int, rng: np.random.Generator, out: Path) -> None:
    leads = np.concatenate([page.leads for page in pages])
    upright = minimize_scalar(lambda weight: np.logaddexp(0, -weight * leads).sum(), bounds=(0, 20)).x
    weights = _fitted_network(_examples(pages, 0, rng), _examples(pages, FALSE_PER_TRUE, rng), steps)
    weights["upright"] = np.array(upright)
    rounded = {name: values.astype(float).round(DIGITS).tolist() for name, values in weights.items()}
    (out / FILE).write_text(json.dumps(rounded) + "\n")


def _examples(pages: Sequence[ReadPage], false_heads: int, rng: np.random.Generator) -> tuple[torch.Tensor, ...]:
    """The network's inputs, and the guesses' ratios: of the true lines, or of each tail with so many other heads."""
    models = character_models()
    inputs, ratios = [], []
    for page in pages:
        for number, line in enumerate(page.lines):
            others = page.lines[:number] + page.lines[number + 1 :]
            heads = [others[other].head for other in rng.permutation(len(others))[:false_heads]]
            for head in heads if false_heads else [line.head]:
                language = rng.choice(list(models)) if rng.random() < FOREIGN_SHARE else page.language
                bridges = bridges_of([line._replace(head=head)], models[language])
                inputs.append(bridges.inputs(rng.normal(0, GAP_ERROR, 1))[0, 0])
                ratios.append(bridges.ratios[0])
    return tuple(torch.tensor(np.array(each), dtype=torch.float32) for each in (inputs, ratios))


def _fitted_network(true: Sequence[torch.Tensor], false: Sequence[torch.Tensor], steps: int) -> dict[str, np.ndarray]:
    """By the logistic loss with both classes weighted alike, whose best answer is the log-likelihood ratio."""
    hidden, output = torch.nn.Linear(true[0].shape[-1], UNITS), torch.nn.Linear(UNITS, 1)
    optimiser = torch.optim.Adam([*hidden.parameters(), *output.parameters()], 0.03, weight_decay=WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)

    def ratio(inputs: torch.Tensor, ratios: torch.Tensor) -> torch.Tensor:
        batch = torch.randint(len(inputs), (512,))
        odds = output(hidden(inputs[batch]).tanh())[..., 0].exp()
        return (1 + (odds * ratios[batch]).sum(-1)) / (1 + odds.sum(-1))

    for _ in range(steps):
        loss = torch.log1p(1 / ratio(*true)).mean() + torch.log1p(ratio(*false)).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    arrays = {"hidden": hidden.weight.T, "hidden_bias": hidden.bias}
    arrays |= {"output": output.weight[0], "output_bias": output.bias[0]}
    return {name: values.detach().numpy() for name, values in arrays.items()}
