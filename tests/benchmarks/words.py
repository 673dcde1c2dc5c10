"""How well the words tell a true seam from false ones: python -m tests.benchmarks.words CASES. It needs wordfreq.

A false seam has the true one's first halves, and the second halves of other lines of the page. So its lines meet just
as well, and only the words can tell. No page here was fitted on.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from reseam.evidence.words.bridges import bridges_of
from reseam.evidence.words.weights import WordWeights
from reseam.evidence.words.words import Words
from training.character_model import word_frequencies
from training.corpus import handwritten_files, system_fonts
from training.simulate.hands import Hands
from training.simulate.text import number, word
from training.word_pages import PartedPage, grey_page, intact_pages, parted_page, worded_page

FALSE_SEAMS = 9
MANY_LINES = 6


def sets(cases: Path, rng: np.random.Generator) -> Iterator[tuple[str, list[PartedPage]]]:
    def parted(pages: list[np.ndarray], count: int, lost_mm: float = 0.1) -> list[PartedPage]:
        return [parted_page(page, count, Hands(fray_mm=lost_mm, aspect=(1, 2.5)), rng) for page in pages]

    def printed(frequencies: dict[str, float], script: str = "en") -> np.ndarray:
        return worded_page(frequencies, rng.choice(system_fonts()[script]), rng)

    def gibberish(script: str) -> np.ndarray:
        return printed({word(rng, script).strip(): 1 for _ in range(500)}, script)

    for lost_mm in (0, 0.5, 1.5):
        yield f"real print, {lost_mm} mm lost each side", parted(intact_pages(cases, held_out=True), 16, lost_mm)
    yield "German, French, Polish", parted([printed(word_frequencies(code)) for code in ("de", "fr", "pl")], 6)
    yield "Indonesian, Lithuanian", parted([printed(word_frequencies(code)) for code in ("id", "lt")], 6)
    yield "handwriting", parted([grey_page(file) for file in handwritten_files(cases, held_out=True)], 8)
    yield "numbers", parted([printed({number(rng): 1 for _ in range(500)})], 6)
    yield "Cyrillic, Chinese, Arabic", parted([gibberish(script) for script in ("ru", "zh-cn", "ar")], 6)


def seam_scores(words: Words, page: PartedPage, rng: np.random.Generator) -> list[list[float]]:
    """For each seam that lines cross: their number, its log-odds, and those of the false seams."""
    weights, language = WordWeights.load(), words.language()
    seams = [lines for meeting in page.closed_up if (lines := words.broken_lines(meeting, 1))]
    rows = []
    for lines in seams:
        heads = [line.head for other in seams if other is not lines for line in other]
        if len(heads) < len(lines):
            continue
        rivals = [
            [line._replace(head=heads[other]) for line, other in zip(lines, rng.permutation(len(heads)), strict=False)]
            for _ in range(FALSE_SEAMS)
        ]
        odds = [weights.seam_odds(bridges_of(each, language.model), language.trust) for each in (lines, *rivals)]
        rows.append([len(lines), *odds])
    return rows


def summary(rows: np.ndarray) -> str:
    if not len(rows):
        return "no seams"
    odds = rows[:, 1:].round(6)
    is_best = odds == odds.max(axis=1, keepdims=True)
    first = np.mean(is_best[:, 0] / is_best.sum(axis=1))
    true, false = odds[:, 0], odds[:, 1:]
    return (
        f"{len(rows)} seams, first of 10 {first:.0%}, true {true.mean():+.1f} (least {true.min():+.1f}), "
        f"false {false.mean():+.1f} ({np.mean(false > 3):.1%} over 3)"
    )


def main() -> None:
    rng = np.random.default_rng(7)
    for name, pages in sets(Path(sys.argv[1]), np.random.default_rng(7)):
        rows, upright, trusts, seconds = [], [], [], 0.0
        for page in pages:
            began = time.process_time()
            words = Words(page.pile, page.along)
            upright += [words.upright(piece) for piece in range(len(page.along))]
            for meeting in page.closed_up:
                words.log_odds(meeting)
            seconds += time.process_time() - began
            trusts.append(round(words.language().trust, 2))
            rows += seam_scores(words, page, rng)
        table, odds = np.array(rows).reshape(-1, FALSE_SEAMS + 2), np.array(upright)
        print(f"{name}: {seconds / len(pages):.1f} s a page, trust {trusts}")
        print(f"  way up: {np.sum(odds > 2)} right, {np.sum(odds < -2)} wrong, {np.sum(abs(odds) <= 2)} unsure")
        print(f"  any lines: {summary(table)}")
        print(f"  {MANY_LINES} or more: {summary(table[table[:, 0] >= MANY_LINES])}", flush=True)


if __name__ == "__main__":
    main()
