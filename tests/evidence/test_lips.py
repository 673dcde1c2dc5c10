"""The lips of tears are left out of the outlines that are matched."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from reseam.evidence.tears.lips import without_lips
from reseam.model.progress import silent
from reseam.scans.pile import read_pile
from training.simulate.pages import prose_page
from training.simulate.pieces import Scrap, write_scraps

DPI, SIZE, RIM = 200, 420, 20


def pile_with(tmp_path, paper, lip):
    """Square scraps with a wavy lip of up to 2.5 mm along two sides. Gives the mask of their printed face too."""
    rng, (ys, xs) = np.random.default_rng(0), np.mgrid[:SIZE, :SIZE]
    face = (xs > 13 + 7 * np.sin(ys / 25)) & (ys > 13 + 7 * np.cos(xs / 30))
    page, scraps = prose_page(rng, DPI)[..., None] / 255 * paper, []
    for top in range(300, 1500, 300):
        colours = np.where(face[..., None], page[top : top + SIZE, 400 : 400 + SIZE], lip)
        colours = cv2.GaussianBlur(colours + rng.normal(0, 2, colours.shape), (3, 3), 0.6).clip(0, 255)
        image = np.dstack([colours, np.full(face.shape, 255)]).astype(np.uint8)
        scraps.append(Scrap(np.pad(image, ((RIM, RIM), (RIM, RIM), (0, 0))), 1, 0j))
    write_scraps(tmp_path, [scraps], DPI, None)
    return read_pile([tmp_path], cut="torn"), face


@pytest.mark.parametrize(("paper", "lip"), [((245,) * 3, (237,) * 3), ((240, 220, 90), (246, 244, 235))])
def test_a_greyer_or_a_whiter_lip_is_cut_off_along_its_inner_line(tmp_path, paper, lip):
    pile, face = pile_with(tmp_path, paper, lip)
    for piece, trimmed in zip(pile.pieces, without_lips(pile, silent).pieces, strict=True):
        assert ((trimmed.image[..., 3] > 0) != face).sum() < 0.25 * (~face).sum()
        assert (piece.image[..., 3] > 0).mean() > 0.99  # the piece itself keeps it


def test_each_paper_of_a_pile_has_lips_of_its_own_look(tmp_path):
    looks = {"white": ((245,) * 3, (237,) * 3), "pink": ((250, 215, 225), (250,) * 3)}
    piles, faces = zip(*(pile_with(tmp_path / name, *look) for name, look in looks.items()), strict=True)
    for trimmed in without_lips(replace(piles[0], pieces=piles[0].pieces + piles[1].pieces), silent).pieces:
        assert ((trimmed.image[..., 3] > 0) != faces[0]).sum() < 0.25 * (~faces[0]).sum()


def test_print_that_runs_to_the_rim_is_no_lip(tmp_path):
    assert without_lips(pile_with(tmp_path, (245,) * 3, (245,) * 3)[0], silent) is None
