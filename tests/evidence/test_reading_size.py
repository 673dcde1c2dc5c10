"""Strips whose scale nothing tells are read at the size of their writing."""

import numpy as np
import pytest

from reseam.evidence.strips.source import reading_dpi
from reseam.model.piece import Pile
from reseam.scans.lift.straighten import whole_file
from training.simulate.pages import prose_page


@pytest.mark.parametrize(
    ("drawn_at", "estimated", "least", "most"), [(900, True, 600, 1300), (900, False, 300, 300), (300, True, 300, 300)]
)
def test_only_a_guessed_resolution_gives_way_to_far_larger_letters(drawn_at, estimated, least, most):
    page = prose_page(np.random.default_rng(0), drawn_at, (110, 110))
    middle = np.dstack([page[len(page) // 2 - 600 :, page.shape[1] // 2 - 600 :][:1200, :1200]] * 3)
    strips = tuple(whole_file("", np.ascontiguousarray(strip)) for strip in np.split(middle, 4, axis=1))
    assert least <= reading_dpi(Pile(strips, 300, estimated, {})) <= most
