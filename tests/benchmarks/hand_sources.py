"""What each source adds for torn and cut paper: python -m tests.benchmarks.hand_sources FOLDER...

Each folder has the scans of one page. It prints the pieces in the largest group, and the sure joins, with one left out.
"""

import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from reseam.evidence.sources import Job
from reseam.evidence.tears import rectangles, source
from reseam.evidence.tears.network import UNKNOWN_WEAR
from reseam.evidence.tears.reading import tear_words
from reseam.model.arrangement import SURE
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_with
from reseam.search.free.camera_tilt import without_tilt


def without_lines():
    read = source.read_pieces

    def unlined(*given):
        evidence = read(*given)
        return replace(evidence, lines=0 * evidence.lines, along=0 * evidence.along)

    return patch.object(source, "read_pieces", unlined)


def solved(pile, evidence):
    engine = engine_with(pile, replace(evidence))  # a copy has nothing cached
    return engine, engine.search(engine.unsorted())


def figures(engine, state):
    shown = engine.arrange(state)
    return f"{max(len(page.placements) for page in shown.pages)}, {sum(j.confidence >= SURE for j in shown.joins)}"


def row(folder):
    """All but the first are without the tilt taken out, and the last three without the words too."""
    pile = read_pile([folder], cut="torn")
    job = Job(pile)
    plain = source.hand_evidence(job)
    engine, state = solved(pile, tear_words(job, plain))
    level = without_tilt(engine, lambda: state)
    whole = solved(level, tear_words(Job(level), source.hand_evidence(Job(level)))) if level else (engine, state)
    cells = {"all": figures(*whole), "no tilt": figures(engine, state), "no words": figures(*solved(pile, plain))}
    changes = {
        "no rectangle": patch.object(rectangles, "FULL_PAGE_ODDS", 0),
        "no wear": patch.object(source, "wear_of", lambda *given: UNKNOWN_WEAR),
        "no lines": without_lines(),
    }
    for name, change in changes.items():
        with change:
            cells[name] = figures(*solved(pile, plain if name == "no rectangle" else source.hand_evidence(job)))
    return len(pile.pieces), cells


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(argument, *row(Path(argument)), flush=True)
