"""Pieces are found as if no box lay over a PDF's scan, and they show the boxes."""

import numpy as np
import pytest

from reseam.case.pixel_check import comes_from
from reseam.scans.decode.scan import decode_scan
from reseam.scans.finding import find_pieces
from tests.scans.test_covered_pieces import BOXES, strips_under


@pytest.mark.parametrize("as_laid", [False, True])
def test_a_box_neither_joins_nor_splits_pieces_nor_becomes_one(as_laid):
    scan, bare = decode_scan(strips_under(f"1 g 135 20 12 100 re f 0 g {BOXES}")), decode_scan(strips_under(""))
    pieces, expected = (find_pieces("boxed.pdf", each, as_laid=as_laid).pieces for each in (scan, bare))
    assert [piece.at for piece in pieces] == [piece.at for piece in expected]
    for piece, uncovered in zip(pieces, expected, strict=True):
        assert np.array_equal(piece.image[..., 3], uncovered.image[..., 3])
        assert not piece.image[156:176, 6:-6, :3].any()
        assert comes_from(piece, scan, 144)
