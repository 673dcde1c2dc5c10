"""How many words of the intact page are read on the reassembled one: python -m tests.benchmarks.reading CASE...

A case of `confetti` has no intact page. It is put together from `crosscut-grid`, which is cut from the same scan.
"""

import argparse
import json
import time
from collections import Counter
from pathlib import Path

import cv2
import networkx as nx
import numpy as np
from PIL import Image

import reseam
from reseam.text import languages, rendering
from reseam.text.matching import PART_BREAK, Term, folded
from reseam.text.ocr import load_models, read_picture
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
    scale = rendering.READING_DPI * A4_MM / 25.4 / len(page)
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


def tesseract(folder):
    """It needs the package tesserocr, and a folder with eng.traineddata."""
    from tesserocr import PyTessBaseAPI

    engine = PyTessBaseAPI(str(folder), "eng")

    def read(picture):
        engine.SetImage(Image.fromarray(picture))
        return engine.GetUTF8Text().split()

    return read


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE")
    parser.add_argument("--tesseract", type=Path, metavar="TESSDATA", help="measure that engine too")
    parser.add_argument("--turn", type=int, default=0, metavar="N", help="turn our pages by so many quarters")
    args, language = parser.parse_args(), languages.language_called(languages.DEFAULT)
    load_models(language)
    engines = {"RapidOCR": lambda picture: [word.text for word in read_picture(picture, language)]}
    engines |= {"Tesseract": tesseract(args.tesseract)} if args.tesseract else {}
    rows = {name: [] for name in engines}
    for case in args.cases:
        if (intact := intact_page(case)) is None:
            continue
        result = reseam.solve(case / "input")
        pile, groups = result._pile, [page for page in result._arrangement.pages if page.joins]
        for name, read in engines.items():
            start = time.perf_counter()
            pictures = (np.rot90(rendering.for_reading(pile, page)[0], args.turn).copy() for page in groups)
            ours = [word for picture in pictures for word in read(picture)]
            seconds = time.perf_counter() - start
            rows[name].append([*kept_and_found(read(intact), ours), seconds])
            print("{}, {}: {} words, {} kept, {} found, {:.1f} s".format(case.name, name, *rows[name][-1]), flush=True)
    for name, own in rows.items():
        (words, kept, found, seconds), slowest = np.mean(own, axis=0), np.max(own, axis=0)[-1]
        print(f"{name}: {words * len(own):.0f} words, {kept / words:.1%} kept, {found / words:.1%} found;", end=" ")
        print(f"a page takes {seconds:.1f} s, and at most {slowest:.1f} s")


if __name__ == "__main__":
    main()
