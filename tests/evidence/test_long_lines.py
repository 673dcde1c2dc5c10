"""Margin lines across the ends of a shredder's pieces."""

import numpy as np
import pytest

from reseam.evidence.shreds.long_lines import FORM, line_code, long_lines
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces

DPI, LENGTH, WIDTH, COUNT = 200, 280, 36, 6


def odds_down_a_column(column):
    """By upper and lower piece, for a column of paper that was cut across."""
    cut = [np.pad(part, ((6, 6), (6, 6), (0, 0))) for part in np.split(column, COUNT)]
    pieces = [find_pieces("", Scan(part[..., :3], part[..., 3], DPI)).pieces[0] for part in cut]
    tops, bottoms = np.array([[line_code(end, 12) for end in long_lines(p, DPI)] for p in pieces]).swapaxes(0, 1)
    return np.einsum("apk,kl,bpl->ab", bottoms, FORM, tops[:, ::-1])


@pytest.fixture
def column():
    return np.full((COUNT * LENGTH, WIDTH, 4), (245, 230, 90, 255), np.uint8)


def test_blank_paper_says_nothing(column):
    assert not odds_down_a_column(column).any()


def test_a_margin_line_goes_on_at_the_same_place(column):
    column[: 2 * LENGTH, 9:11, :3] = column[-2 * LENGTH :, 25:27, :3] = 225, 90, 70
    odds = odds_down_a_column(column)
    assert odds[0, 1] > 1
    assert max(odds[0, 2], odds[0, -1]) < -1.5
