import numpy as np
import pytest

from reseam.export.choice import page_numbers
from reseam.export.seam_map import LEAST_TAG_POINTS, page_figures
from reseam.model.errors import InputError
from tests.packing.pages import cut_page


@pytest.mark.parametrize(("text", "numbers"), [("", None), (" 2 ", {2}), ("1, 3-5,4", {1, 3, 4, 5})])
def test_page_numbers_are_read_as_in_a_print_dialog(text, numbers):
    assert page_numbers(text) == numbers


@pytest.mark.parametrize("text", ["0", "5-3", "two", "1-", "1-999999999"])
def test_what_is_no_page_number_is_named(text):
    with pytest.raises(InputError, match=text):
        page_numbers(text)


def test_a_seam_map_is_tiled_only_if_its_numbers_would_be_too_small():
    pile, page = cut_page("staggered", np.random.default_rng(1))
    assert len(page_figures(pile, page, (5000, 5000), [])) == 2
    plain, *tiles = page_figures(pile, page, (120, 160), [])
    assert len({tile.part for tile in tiles}) == len(tiles) > 1
    assert all(
        tile.tag_size >= LEAST_TAG_POINTS - 1e-6 and tile.width <= 120.1 and tile.height <= 160.1 for tile in tiles
    )
    assert sum(tile.width * tile.height for tile in tiles) > plain.width * plain.height
