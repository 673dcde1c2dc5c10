"""How many words of the intact page are read on the reassembled one: python -m tests.benchmarks.reading CASE...

A case of `confetti` has no intact page. It is put together from `crosscut-grid`, which is cut from the same scan.
"""

import argparse
import json
import statistics
import time
from collections import Counter
from pathlib import Path

import cv2
import networkx as nx
import numpy as np

import reseam
from reseam.text import languages, rendering
from reseam.text.matching import PART_BREAK, Term, folded
from reseam.text.ocr import load_models, read_picture
from reseam.text.reader import read_page
from tests.jobs import CASES

A4_MM = 297  # the intact scans do not state their resolution
SHORTEST = 3  # letters of a word that counts


def intact_page(case):
    """In grey, at the resolution that pages are read at. None if there is none."""
    if (case / "intact.jpg").exists():
        page = cv2.imread(str(case / "intact.jpg"), cv2.IMREAD_GRAYSCALE)
    elif grid := next(CASES.glob(f"crosscut-grid/*{case.name}*"), None):
        truth = json.loads((grid / "truth.json").read_text())
        ways = [nx.DiGraph(join[:2] for join in truth["joins"] if (join[2] == "right") == way) for way in (0, 1)]
        rows, cols = ({p: n for n, some in enumerate(nx.topological_generations(way)) for p in some} for way in ways)
        cells = {(rows[n], cols[n]): piece["source"] for n, piece in enumerate(truth["pieces"])}
        read = {cell: cv2.imread(str(grid / "input" / name), cv2.IMREAD_GRAYSCALE) for cell, name in cells.items()}
        height, width = np.max(list(cells), axis=0) + 1
        page = np.block([[read[row, col] for col in range(width)] for row in range(height)])
    else:
        return None
    scale = rendering.PARAMS.dpi * A4_MM / 25.4 / len(page)
    return cv2.resize(page, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def counted_words(texts):
    """Without case, accents and punctuation."""
    words = (word.replace(PART_BREAK, "") for word in folded(" ".join(texts)).split(" "))
    return Counter(word for word in words if len(word) >= SHORTEST)


def kept_and_found(intact, ours):
    """Of the intact page's words: how many there are, are read alike on ours, and are found there by Find."""
    wanted, text = counted_words(intact), folded(" ".join(ours))
    found = sum(min(count, len(Term(word).spans(text))) for word, count in wanted.items())
    return np.array([wanted.total(), (wanted & counted_words(ours)).total(), found])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE")
    language, total, seconds = languages.language_called(languages.DEFAULT), np.zeros(3, int), []
    load_models(language)
    for case in parser.parse_args().cases:
        if (intact := intact_page(case)) is None:
            continue
        result = reseam.solve(case / "input")
        groups, start = [page for page in result._arrangement.pages if page.joins], time.perf_counter()
        ours = [word.text for page in groups for word in read_page(result._pile, page, language).words]
        seconds.append(time.perf_counter() - start)
        total += (own := kept_and_found([word.text for word in read_picture(intact, language)], ours))
        print(f"{case.name}: {own[0]} words, {own[1]} kept, {own[2]} found, {seconds[-1]:.1f} s", flush=True)
    print(f"all: {total[0]} words, {total[1] / total[0]:.1%} kept, {total[2] / total[0]:.1%} found;", end=" ")
    print(f"a page takes {statistics.mean(seconds):.1f} s, and at most {max(seconds):.1f} s")


if __name__ == "__main__":
    main()
