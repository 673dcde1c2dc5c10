"""Spares the tests from working out the same thing again: most of them import one of a few simulated jobs."""

import hashlib
import pickle
from contextlib import suppress
from functools import lru_cache, wraps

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


def pile_contents(pile, score, progress):
    """All that a source of evidence may read of its arguments: not the files' names, nor where the pixels are kept."""
    arrays = [array for p in pile.pieces for array in (p.image, p.outline, p.left, p.right)]
    places = [(p.at, p.anchor, p.angle, p.scanned) for p in pile.pieces]
    facts = places, [array.shape for array in arrays], pile.dpi, pile.aside, pile.duplex, pile.stacked, score
    return repr(facts), [array.tobytes() for array in arrays]


def piece_on_scan(piece, scan, dpi):
    return vars(piece), _scan_contents(scan), dpi


@lru_cache(2)
def _scan_contents(scan):
    return hashlib.sha256(pickle.dumps(scan)).digest()
