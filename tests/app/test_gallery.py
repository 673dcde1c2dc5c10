"""The gallery, and the ways to it and to rank it, through real mouse and key events."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from reseam.model.rules import InkGoesOn, Lock, Missing
from reseam.review.offers import GALLERY_SIZE, SMALL_GROUP_PIECES
from reseam.scans.ink import darkness
from tests.app.analyst import LEFT, PLAIN
from tests.app.desk import JOBS, best_held, click_seam, longest_seam, take_out


def offers(gallery):
    return [shown.tile.offer for shown in gallery.shown]


@pytest.mark.parametrize("opened", JOBS, indirect=True)
def test_candidates_show_in_place_without_a_rule_and_one_is_tried(opened, new_analyst, tmp_path):
    piece, gallery, bench = best_held(opened), opened.window.session.gallery, opened.bench
    join, host = longest_seam(opened, piece)
    at = click_seam(opened, join, host)
    take_out(opened, piece)
    opened.press("F6")
    QTest.mouseClick(opened.canvas.viewport(), LEFT, PLAIN, at)
    state, plain = bench.state, opened.canvas.grab().toImage()
    opened.press("J")
    first = gallery.tile
    assert (first.offer.partner.piece, len(offers(gallery)) > 1) == (piece, True)
    assert opened.canvas.grab().toImage() != plain
    tiles = opened.window.panels.gallery.tiles
    assert (tiles.isVisible(), tiles.count()) == (True, len(gallery.shown))
    assert all(shown.picture.outlines for shown in gallery.shown)
    opened.press("J")
    assert gallery.tile != first
    opened.press("Shift+J")
    assert (gallery.tile, bench.state) == (first, state)
    opened.press("Return")
    (lock,) = bench.state.constraints.rules
    assert (type(lock), set(lock.pieces), lock.placed, gallery.site) == (Lock, {piece, host}, True, None)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert later.bench.state.constraints.rules == (lock,)
    later.press("Ctrl+Z")
    assert (later.bench.state.constraints.rules, later.bench.plan.parked) == ((), {piece})


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_a_sketch_ranks_the_candidates_and_is_never_part_of_a_page(opened, new_analyst, tmp_path):
    piece, gallery, bench, canvas = best_held(opened), opened.window.session.gallery, opened.bench, opened.canvas
    _, host = longest_seam(opened, piece)
    canvas.zoom_by(2 / canvas.zoom)
    canvas.centerOn(canvas.desk.places[piece])
    opened.click(piece)
    opened.press("G")
    opened.press("F6")
    canvas.centerOn(canvas.desk.places[host])
    pages = opened.export(tmp_path / "before")["pages"]
    opened.click(host)
    for _ in range(6):  # by the keyboard, round the piece
        if not (gallery.tile and gallery.tile.offer.partner.piece == piece):
            opened.press("A")
            opened.press("J")
    assert gallery.tile.offer.partner.piece == piece
    # The sketch follows the print of a candidate that the evidence puts far behind.
    wanted = next(o for o in offers(gallery)[8:] if darkness(bench.engine.pile.pieces[o.partner.piece]).mean() > 12)
    other, scale = bench.engine.pile.pieces[wanted.partner.piece], 300 / bench.engine.pile.dpi
    rows, columns = np.nonzero(darkness(other) > 200)
    inked = (columns + 0.5 - other.width / 2 + 1j * (rows + 0.5 - other.height / 2)) * scale
    points = (wanted.pose.turn * inked + wanted.pose.place) / scale
    before = offers(gallery)
    opened.press("W")
    for point in points[:: len(points) // 60]:
        spot = canvas.mapFromScene(canvas.desk.pieces[host].mapToScene(QPointF(point.real, point.imag)))
        QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, spot)
    opened.settle()
    # Loose pieces come first, and others with small print on the same lines suit it about as well.
    in_use = {number for page in opened.pages if len(page) > SMALL_GROUP_PIECES for number in page}
    best = [(offer.partner, offer.pose) for offer in offers(gallery) if offer.partner.piece in in_use][:3]
    assert (wanted.partner, wanted.pose) in best
    assert offers(gallery)[:8] != before[:8]
    strokes = len(gallery.hints.sketch)
    opened.press("Backspace")
    assert len(gallery.hints.sketch) == strokes - 1
    for keys in ("Down", "Shift+Right", "Shift+Right", "Shift+Up"):
        opened.press(keys)
    drawn = np.diff(gallery.hints.sketch[-1]) * bench.state.pose_of(host).turn
    assert (len(gallery.hints.sketch), drawn / abs(drawn)) == (strokes, pytest.approx([1, 1, -1j], abs=1e-3))
    opened.press("Ctrl+Return")
    assert [join.confirmed for join in bench.arrangement.joins if join.locked] == [True]
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("F6")
    later.press("Ctrl+Z")
    assert not later.window.session.gallery.hints.sketch
    assert later.export(tmp_path / "after")["pages"][0]["pieces"] == pages[0]["pieces"]


@pytest.mark.parametrize("opened", JOBS, indirect=True)
def test_next_hole_leads_to_a_break_in_the_writing_until_its_piece_is_said_to_be_lost(opened, new_analyst, tmp_path):
    piece, gallery, bench = best_held(opened), opened.window.session.gallery, opened.bench
    neighbours = {join.a + join.b - piece for join in bench.arrangement.joins if piece in (join.a, join.b)}
    opened.click(piece)
    opened.press("Del")
    opened.press("F6")

    def holes(analyst):
        """One round of them."""
        found = []
        analyst.press("H")
        while (site := analyst.window.session.gallery.site) and site not in found:
            middle = analyst.canvas.mapToScene(analyst.canvas.viewport().rect().center())
            assert analyst.canvas.desk.rect_of(site.edge.piece).adjusted(-30, -30, 30, 30).contains(middle)
            found.append(site)
            analyst.press("H")
        return found

    at_first = holes(opened)
    hole = next(site for site in at_first if site.edge.piece in neighbours)
    while gallery.site != hole:
        opened.press("Shift+H")
    opened.press("Shift+E")
    assert (type(bench.state.constraints.rules[-1]), bench.state.constraints.rules[-1].edge) == (Missing, hole.edge)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("F6")
    assert hole not in holes(later)
    later.press("Ctrl+Z")
    assert hole in holes(later)


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_where_ink_must_go_on_no_candidate_is_blank(opened, new_analyst, tmp_path):
    gallery, writing = opened.window.session.gallery, opened.bench.engine.writing
    opened.click(best_held(opened))
    opened.press("Del")
    opened.press("F6")
    opened.press("H")
    site = gallery.site

    def blank_there(found):
        places = (
            (writing.of(offer.partner.piece), (site.place - offer.pose.place) / offer.pose.turn) for offer in found
        )
        return [marks for marks, place in places if marks.to_outline(place) < 12 and marks.to_ink(place) > 24]

    opened.press("Ctrl+J")
    assert len(gallery.shown) > GALLERY_SIZE
    assert blank_there(offers(gallery))
    opened.press("Shift+I")
    opened.press("Ctrl+J")
    assert (gallery.site, blank_there(offers(gallery))) == (site, [])
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert isinstance(later.bench.state.constraints.rules[-1], InkGoesOn)
    later.press("F6")
    later.press("Ctrl+Z")
    assert not later.bench.state.constraints.inked_places


def test_a_typed_word_ranks_the_candidates_and_is_never_stored(analyst, new_analyst, tmp_path):
    QTest.mouseClick(analyst.window.welcome.samples["strips"], LEFT)
    analyst.settle()
    gallery, field = analyst.window.session.gallery, analyst.window.panels.gallery.word
    analyst.press("H")  # the delivery note's heading breaks off before "te 4471"
    entries, firsts = len(analyst.bench.case.trail), []
    for word in ("71te", "ry nte"):
        analyst.press("Shift+W")
        field.selectAll()
        QTest.keyClicks(field, word)  # none of its letters is taken for a command
        QTest.keyClick(field, Qt.Key.Key_Return)
        analyst.settle()
        assert gallery.hints.word == word
        firsts.append(gallery.tile)
    assert [len(tile.preview.poses) for tile in firsts] == [1, 6]
    assert len(analyst.bench.case.trail) == entries
    analyst.press("C")
    later = analyst.reopened(new_analyst, tmp_path / "job.reseam")
    assert sorted(map(len, later.pages)) == [25, 26, 26]
    assert b"ry nte" not in (tmp_path / "job.reseam").read_bytes()
