"""Spares the tests from working out the same thing again: most of them import one of a few simulated jobs."""

import hashlib
import pickle
from contextlib import suppress
from functools import wraps

from reseam.evidence.strips.source import is_large
from reseam.scans import reader
from reseam.search.methods import CutMethods
from reseam.text import ocr

MOST_BYTES = 300_000_000  # of results, for each function


def remembered(function, inputs=lambda *arguments, **options: (arguments, options)):
    """A pure function that keeps its results by the contents of its arguments, or of what `inputs` makes of them.

    Each caller gets a copy of its own.
    """
    results = {}

    @wraps(function)
    def call(*arguments, **options):
        key = hashlib.sha256(pickle.dumps(inputs(*arguments, **options))).digest()
        with suppress(KeyError):
            return pickle.loads(results[key])
        result = function(*arguments, **options)
        if sum(map(len, list(results.values()))) > MOST_BYTES:
            results.clear()
        results[key] = pickle.dumps(result)
        return result

    return call


def job_contents(methods, job):
    """All that a source of evidence may read of its job: which pieces share a file, but not its name."""
    pile = job.pile
    arrays = [array for p in pile.pieces for array in (p.image, p.outline, p.left, p.right)]
    scans = [piece.source for piece in pile.pieces]
    places = [(p.at, p.anchor, p.angle, p.scanned, scans.index(p.source)) for p in pile.pieces]
    facts = (
        places,
        [array.shape for array in arrays],
        pile.dpi,
        pile.dpi_estimated,
        pile.aside,
        pile.duplex,
        pile.stacked,
    )
    return repr((facts, methods.version, job.score, job.params, is_large(pile, job.score))), [
        array.tobytes() for array in arrays
    ]


# What the fixture `remembering` replaces. These are most of an import's time.
REMEMBERED = [
    (reader, "segment", remembered(reader.segment)),
    (ocr, "run_model", remembered(ocr.run_model, lambda session, grey: (id(session), grey))),
    (CutMethods, "evidence", remembered(CutMethods.evidence, job_contents)),
]
