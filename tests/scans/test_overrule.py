from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

from reseam.case.pixel_check import comes_from
from reseam.model import disk_cache
from reseam.model.errors import InputError
from reseam.model.piece import BLANK, CROSSCUT, NOT_A_STRIP, SLIVER, STAGGERED, STRIPS, TORN, PieceKind
from reseam.scans.decode.scan import decode_scan
from reseam.scans.kinds.overrule import with_cut
from reseam.scans.pile import pile_of, read_pile
from reseam.scans.segment.corrections import Background, Split
from reseam.scans.survey import survey
from tests.mixed_bins import DPI, shreds, strips, tears, write_sheet
from tests.two_faces import write_two_faced
from training.simulate.scanner import BLACK, ORANGE


def overruled(pile, pieces, cut, folder):
    """Calls `with_cut`, and checks all that must hold after any call."""
    after = with_cut(pile, pieces, cut, lambda source: (folder / source).read_bytes())
    chosen = {n ^ face for n in pieces for face in range(1 + pile.duplex)}
    scans = {
        source: decode_scan((folder / source).read_bytes(), 0) for source in {p.source for p in pile.pieces} - {""}
    }
    for number, (old, new) in enumerate(zip(pile.pieces, after.pieces, strict=True)):
        assert (new.source, new.sheet, new.at) == (old.source, old.sheet, old.at)
        kind = after.kind_of(number)
        if number in chosen:
            assert kind.cut == cut
            assert not new.scanned or comes_from(new.whole(), scans[new.source], kind.dpi)
        else:
            assert new is old
            assert kind[:2] == pile.kind_of(number)[:2]
    assert after.files == ()
    assert (after.kinds == ()) == (len(after.by_kind) == 1)
    assert (after.cut, after.dpi) == next(iter(after.by_kind))[:2]
    return after


def of_cut(pile, cut):
    return [n for n in range(len(pile.pieces)) if pile.kind_of(n).cut == cut]


def areas_mm2(pile):
    return [(p.image[..., 3] > 0).sum() * (25.4 / pile.kind_of(n).dpi) ** 2 for n, p in enumerate(pile.pieces)]


def never_read(source):
    raise AssertionError(f"{source} was read")


@pytest.fixture(scope="module")
def bin_of_three(tmp_path_factory):
    """Strips at 200 dpi, and cross-cut and torn pieces at 150."""
    folder = tmp_path_factory.mktemp("bin")
    write_sheet(folder / "a.jpg", 200, strips=strips(0, dpi=200))
    write_sheet(folder / "b.jpg", shreds=shreds(1), tears=tears(2))
    return folder, read_pile([folder])


@pytest.mark.parametrize("backing", [ORANGE, BLACK])
def test_pieces_that_were_read_as_torn_are_straightened_and_can_be_called_torn_again(backing, tmp_path):
    write_sheet(tmp_path / "a.jpg", backing=backing, strips=strips(0)[:4], shreds=shreds(1)[:8])
    laid, straight = read_pile([tmp_path], cut=TORN), read_pile([tmp_path], cut=STAGGERED)
    after = overruled(laid, range(12), STAGGERED, tmp_path)
    assert all(np.array_equal(a.image, b.image) for a, b in zip(after.pieces, straight.pieces, strict=True))
    assert after.aside == straight.aside
    back = overruled(after, range(12), TORN, tmp_path)
    assert all(np.array_equal(a.image, b.image) for a, b in zip(back.pieces, laid.pieces, strict=True))


def test_no_scan_is_read_if_the_pieces_are_straight_already(bin_of_three):
    pile = bin_of_three[1]
    after = with_cut(pile, of_cut(pile, STAGGERED), CROSSCUT, never_read)
    assert after.pieces == pile.pieces
    assert {kind.cut for kind in after.by_kind} == {STRIPS, CROSSCUT, TORN}


def test_pieces_take_the_resolution_of_the_kind_that_they_join_and_lose_nothing_on_the_way_back(bin_of_three):
    folder, pile = bin_of_three
    chosen = of_cut(pile, STRIPS)[2:4]
    coarser = overruled(pile, chosen, STAGGERED, folder)
    assert coarser.kind_of(chosen[0]) == PieceKind(STAGGERED, DPI)
    assert areas_mm2(coarser) == pytest.approx(areas_mm2(pile), rel=0.03)
    back = overruled(coarser, chosen, STRIPS, folder)
    assert (back.kinds, back.aside) == (pile.kinds, pile.aside)
    assert all(np.array_equal(back.pieces[n].image, pile.pieces[n].image) for n in chosen)


def test_what_is_aside_is_judged_anew_but_a_sliver_stays_aside(bin_of_three):
    folder, pile = bin_of_three
    scrap, sliver = of_cut(pile, TORN)[:2]
    after = overruled(replace(pile, aside={sliver: SLIVER, 0: BLANK}), [scrap, sliver], STRIPS, folder)
    assert after.aside == {0: BLANK, scrap: NOT_A_STRIP, sliver: SLIVER}
    assert overruled(after, [0, scrap], TORN, folder).aside == {sliver: SLIVER}


def test_short_pieces_that_are_all_called_strips_stay_in_play(tmp_path):
    write_sheet(tmp_path / "a.jpg", strips=strips(0, page_mm=(56, 45)))
    pile = read_pile([tmp_path], cut=CROSSCUT)
    assert NOT_A_STRIP not in with_cut(pile, range(8), STRIPS, never_read).aside.values()


def test_pieces_far_too_large_for_the_kind_of_their_cut_make_a_kind_of_their_own(bin_of_three):
    folder, pile = bin_of_three
    chosen = of_cut(pile, STRIPS)
    after = overruled(pile, chosen, STAGGERED, folder)
    assert after.by_kind[PieceKind(STAGGERED, 200, 1)] == tuple(chosen)


def test_each_piece_joins_the_shredder_of_its_width_and_a_whole_kind_can_be_merged(tmp_path):
    write_sheet(tmp_path / "a.jpg", wide=strips(0), narrow=strips(1, 4))
    pile = read_pile([tmp_path])
    narrow, wide = pile.by_kind.values()
    chosen = [*narrow[:2], *wide[:2]]
    assert overruled(overruled(pile, chosen, TORN, tmp_path), chosen, STRIPS, tmp_path).kinds == pile.kinds
    assert with_cut(pile, chosen, STRIPS, never_read).kinds == pile.kinds
    assert with_cut(pile, wide, STRIPS, never_read).kinds == ()


def test_the_corrections_of_the_preview_survive(tmp_path):
    write_sheet(tmp_path / "a.bmp", backing=(229, 229, 229), strips=strips(0)[1:4])
    write_sheet(tmp_path / "b.jpg", strips=strips(1)[1:4])
    fixes = {0: [Background((229, 229, 229))], 1: [Split(((0, 500), (1000, 500)))]}
    pile = pile_of(survey([tmp_path], cut=STRIPS).corrected(fixes))
    assert len(pile.pieces) == 9
    after = overruled(pile, range(9), TORN, tmp_path)
    assert areas_mm2(after) == pytest.approx(areas_mm2(pile), rel=0.08)


def mismatch(pile):
    """The largest share of a piece's paper that its other face does not mirror."""
    shares = []
    for faces in zip(pile.pieces[::2], pile.pieces[1::2], strict=True):
        if all(face.scanned for face in faces):
            size = np.max([face.image.shape[:2] for face in faces], axis=0)
            front, back = (
                np.pad(f.image[..., 3] > 0, [(n // 2, n - n // 2) for n in size - f.image.shape[:2]]) for f in faces
            )
            shares.append(cv2.erode((front ^ back[:, ::-1]).view(np.uint8), np.ones((3, 3))).sum() / front.sum())
        else:
            assert faces[0].image.shape == faces[1].image.shape
    return max(shares)


@pytest.mark.parametrize(
    ("cut", "other", "page_mm"), [(STAGGERED, TORN, (18, 90)), (TORN, STAGGERED, (70, 90)), (STRIPS, TORN, (42, 170))]
)
def test_both_faces_change_together_and_still_mirror_each_other(cut, other, page_mm, tmp_path):
    write_two_faced(tmp_path, cut, page_mm, DPI, 1, unseen=0.1)
    pile = read_pile([tmp_path], cut=cut, duplex=True)
    fronts = range(0, len(pile.pieces), 2)
    after = overruled(pile, fronts, other, tmp_path)
    back = overruled(after, fronts, cut, tmp_path)
    assert max(mismatch(after), mismatch(back)) < 0.02


def test_the_faces_of_a_cropped_rectangle_turn_opposite_ways(tmp_path):
    front = np.full((40, 400, 3), 255, np.uint8)
    front[:20, :30] = 0
    for name, face in {"0a": front, "0b": front[:, ::-1]}.items():
        Image.fromarray(face).save(tmp_path / f"{name}.png", dpi=(DPI, DPI))
    first, second = overruled(read_pile([tmp_path], cut="grid", duplex=True), [1], STRIPS, tmp_path).pieces
    assert first.height == 400
    assert np.array_equal(first.image, second.image[:, ::-1])


def test_pieces_on_the_disk_can_be_overruled(bin_of_three, monkeypatch):
    monkeypatch.setattr(disk_cache, "HELD_BYTES", 0)
    pile = read_pile([bin_of_three[0]])
    chosen = [of_cut(pile, cut)[1] for cut in (STRIPS, STAGGERED)]
    after = overruled(pile, chosen, TORN, bin_of_three[0])
    assert all(isinstance(piece, disk_cache.CachedPiece) for piece in after.pieces)


def test_an_unknown_cut_or_piece_and_an_unreadable_scan_are_named(bin_of_three):
    pile = bin_of_three[1]
    with pytest.raises(InputError, match="one of strips"):
        with_cut(pile, [0], "auto", never_read)
    with pytest.raises(InputError, match="no piece #1000"):
        with_cut(pile, [999], TORN, never_read)
    with pytest.raises(InputError, match=r"^a\.jpg: "):
        with_cut(pile, [0], TORN, lambda source: b"no image")
