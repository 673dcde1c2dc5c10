"""Finds the pieces on one scan by itself. `pipeline.py` takes the same two steps, with the others between them."""

from collections.abc import Sequence

from reseam.scans.decode.scan import Scan
from reseam.scans.lift.finds import AsLaid, Finds, lifted
from reseam.scans.segment.corrections import Correction
from reseam.scans.segment.finder import segment


def find_pieces(source: str, scan: Scan, corrections: Sequence[Correction] = (), as_laid: AsLaid = False) -> Finds:
    """With the analyst's corrections made. The pieces are straightened unless they are wanted `as_laid`."""
    return lifted(source, scan, segment(scan, corrections), corrections, as_laid)
