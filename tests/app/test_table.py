"""Parking, taking out, the browser, stepping through candidates and the sketch, with undo and with reopening."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAccessible
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QGraphicsView,
    QLineEdit,
    QMenuBar,
    QSlider,
    QTabBar,
)

from reseam.model.piece import label
from reseam.model.rules import Lock
from reseam.review.offers import SMALL_GROUP_PIECES
from reseam.scans.ink import darkness
from reseam_app.session import units
from reseam_app.ui.canvas.reading_views import View
from tests.app.analyst import LEFT, PLAIN

JOBS = ["strip_job", "staggered_job", "torn_job"]


@pytest.fixture
def opened(request, analyst):
    analyst.drop(request.getfixturevalue(request.param)[0])
    analyst.settle()
    analyst.canvas.zoom_by(0.6)  # which leaves room on the desk
    return analyst


def places(analyst):
    return {piece: complex(at.x(), at.y()) for piece, at in analyst.canvas.desk.places.items()}


def moved(before, after, slack=12):
    return {piece for piece in before if abs(before[piece] - after[piece]) > slack}


def best_held(analyst):
    """A piece in the midst of the first page."""
    joins = analyst.bench.arrangement.pages[0].joins
    return int(
        np.bincount([end for j in joins for end in (j.a, j.b)], np.repeat([j.confidence for j in joins], 2)).argmax()
    )


def take_out(analyst, piece):
    analyst.drag(analyst.at(piece), QPoint(60, 130))
    analyst.settle()


def click_seam(analyst, join, host):
    """On the host, close to where the other piece lies."""
    desk = analyst.canvas.desk
    frame = next(rect for page, rect in desk.pages if join in page.joins)
    middle = (desk.places[join.a] + desk.places[join.b]) / 2
    seam = frame.topLeft() + QPointF(*join.trace[len(join.trace) // 2]) if join.trace else middle
    inward = desk.places[host] - seam
    inward = QPointF(inward.x(), inward.y() * desk.cut_of(host).by_hand)
    return analyst.canvas.mapFromScene(seam + 0.3 * inward)


def longest_seam(analyst, piece):
    joins = (j for j in analyst.bench.arrangement.joins if piece in (j.a, j.b))
    join = max(joins, key=lambda j: abs(j.trace[0][1] - j.trace[-1][1]) if j.trace else j.confidence)
    return join, join.a + join.b - piece


@pytest.mark.parametrize("opened", JOBS, indirect=True)
def test_a_piece_is_taken_out_and_stays_where_it_was_put(opened, new_analyst, tmp_path):
    piece, before, groups = best_held(opened), places(opened), len(opened.pages)
    spot = opened.canvas.mapToScene(QPoint(60, 130))
    take_out(opened, piece)
    parked = places(opened)
    assert moved(before, parked) == {piece}
    assert abs(parked[piece] - complex(spot.x(), spot.y())) < 3 / opened.canvas.zoom
    assert not opened.bench.state.constraints.rules
    opened.press("F5")
    assert [piece] in opened.pages
    assert places(opened)[piece] == parked[piece]

    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert places(later)[piece] == parked[piece]
    later.press("F5")
    assert [piece] in later.pages
    later.press("F6")
    later.press("Ctrl+Z")
    assert (len(later.pages), moved(before, places(later)), later.bench.plan.parked) == (groups, set(), set())
    later.press("Ctrl+Shift+Z")
    assert not moved(parked, places(later))
    later.press("Shift+G")
    later.press("F5")
    assert [piece] not in later.pages


@pytest.mark.parametrize("opened", ["torn_job"], indirect=True)
def test_a_piece_that_is_turned_while_it_is_parked_stays_so_without_a_rule(opened, new_analyst, tmp_path):
    piece = best_held(opened)
    before = opened.bench.state.pose_of(piece).angle
    opened.drag(opened.at(piece), end := QPoint(60, 130), release=False)
    opened.canvas._gesture.rotate(40)
    QTest.mouseRelease(opened.canvas.viewport(), LEFT, PLAIN, end)
    opened.press("F5")
    state = opened.reopened(new_analyst, tmp_path / "job.reseam").bench.state
    assert ((state.pose_of(piece).angle - before) % 360, state.constraints.rules) == (pytest.approx(40, abs=0.01), ())


def test_a_whole_page_moves_on_the_desk_and_the_search_still_mends_it_there(strips, new_analyst, tmp_path):
    page, before = strips.pages[0], places(strips)
    strips.click(page[3])
    strips.press("P")
    for _ in range(2):
        strips.press("Ctrl+Shift+Down")
    after = places(strips)
    assert moved(before, after) == set(page)
    assert not strips.bench.plan.parked
    strips.click(page[0])
    strips.press("G")
    strips.canvas.fitting, view = False, (strips.canvas.transform(), strips.canvas.in_sight)
    strips.press("Shift+G")
    assert (len(strips.pages), moved(after, places(strips))) == (2, set())
    assert (strips.canvas.transform(), strips.canvas.in_sight) == view
    assert page[0] in strips.canvas.changes.pieces
    assert not moved(after, places(strips.reopened(new_analyst, tmp_path / "job.reseam")))


def test_a_drop_says_which_rule_it_makes_and_a_tried_lock_lets_go_again(strips):
    page, bench = strips.pages[0], strips.bench
    strips.press("F6")

    def drop(key=None):
        strips.drag(strips.at(page[8]), end := strips.at(page[2], across=0.3), release=False)
        if key:
            QTest.keyClick(strips.canvas, key)
        caption = strips.canvas._gesture.caption
        QTest.mouseRelease(strips.canvas.viewport(), LEFT, PLAIN, end)
        strips.settle()
        return caption

    caption = drop()
    (rule,) = bench.state.constraints.rules
    assert f"Rule: {rule}, unconfirmed" in caption
    take_out(strips, page[8])
    assert (bench.state.constraints.rules, bench.plan.parked) == ((), {page[8]})
    assert "No rule" in drop(Qt.Key.Key_P)
    assert not bench.state.constraints.rules
    strips.press("Ctrl+Z")
    assert "Confirm it here" in drop(Qt.Key.Key_L)
    assert [join.confirmed for join in bench.arrangement.joins if join.locked] == [True]
    take_out(strips, page[8])
    assert sorted(bench.plan.parked) == sorted((page[2], page[8]))


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_the_browser_filters_and_sorts_and_a_piece_is_dragged_from_it_into_its_place(opened, new_analyst, tmp_path):
    browser, piece, bench = opened.window.panels.browser, best_held(opened), opened.bench
    _, host = longest_seam(opened, piece)
    home, true = opened.at(piece), bench.state.pose_on(host, piece)
    take_out(opened, piece)
    opened.press("Ctrl+2")
    browser.place.setCurrentText("All pieces")
    browser.order.setCurrentText("Most ink first")
    opened.settle()
    ink = [(darkness(bench.engine.pile.pieces[n]) > 127).mean() for n in browser.model.pieces]
    assert len(ink) == len(bench.engine.pile.pieces)
    assert np.mean(ink[:10]) > 2 * np.mean(ink[-10:])
    browser.only.setCurrentText(f"Scan: {bench.engine.pile.pieces[piece].scan_name}")
    assert browser.model.pieces == [piece]
    browser.only.setCurrentIndex(0)
    browser.order.setCurrentText("Like the selected piece")
    assert browser.model.pieces[0] == piece
    browser.place.setCurrentText("Parked")
    opened.settle()

    thumbnails = browser.list.viewport()
    start = browser.list.visualRect(browser.model.index(0)).center()
    end = thumbnails.mapFromGlobal(opened.canvas.viewport().mapToGlobal(home))
    QTest.mousePress(thumbnails, LEFT, PLAIN, start)
    for step in (0.5, 0.9, 1):
        QTest.mouseMove(thumbnails, start + (end - start) * step)
    QTest.mouseRelease(thumbnails, LEFT, PLAIN, end)
    opened.settle()
    assert bench.state.pose_on(host, piece).near(true, 15, 2)
    assert (browser.model.pieces, [j.placed for j in bench.arrangement.joins if j.locked]) == ([], [True])
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert [piece] not in later.pages
    later.press("Ctrl+Z")
    assert [piece] in later.pages
    assert piece in later.window.panels.browser.model.pieces


@pytest.mark.parametrize("opened", JOBS, indirect=True)
def test_candidates_are_stepped_through_without_a_rule_and_one_is_tried(opened, new_analyst, tmp_path):
    piece, stepper, bench = best_held(opened), opened.window.session.stepper, opened.bench
    join, host = longest_seam(opened, piece)
    at = click_seam(opened, join, host)
    take_out(opened, piece)
    opened.press("F6")
    QTest.mouseClick(opened.canvas.viewport(), LEFT, PLAIN, at)
    state, plain = bench.state, opened.canvas.grab().toImage()
    opened.press("J")
    first = stepper.offer
    assert (first.partner.piece, len(stepper.ranked) > 1) == (piece, True)
    assert opened.canvas.grab().toImage() != plain
    opened.press("J")
    assert stepper.offer != first
    opened.press("Shift+J")
    assert (stepper.offer, bench.state) == (first, state)
    opened.press("Return")
    (lock,) = bench.state.constraints.rules
    assert (type(lock), set(lock.pieces), lock.placed, stepper.edge) == (Lock, {piece, host}, True, None)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert later.bench.state.constraints.rules == (lock,)
    later.press("Ctrl+Z")
    assert (later.bench.state.constraints.rules, later.bench.plan.parked) == ((), {piece})


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_a_sketch_ranks_the_candidates_and_is_never_part_of_a_page(opened, new_analyst, tmp_path):
    piece, stepper, bench, canvas = best_held(opened), opened.window.session.stepper, opened.bench, opened.canvas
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
        if not (stepper.offer and stepper.offer.partner.piece == piece):
            opened.press("A")
            opened.press("J")
    assert stepper.offer.partner.piece == piece
    # The sketch follows the print of a candidate that the evidence puts far behind.
    wanted = next(o for o in stepper.ranked[8:] if darkness(bench.engine.pile.pieces[o.partner.piece]).mean() > 12)
    other, scale = bench.engine.pile.pieces[wanted.partner.piece], 300 / bench.engine.pile.dpi
    rows, columns = np.nonzero(darkness(other) > 200)
    inked = (columns + 0.5 - other.width / 2 + 1j * (rows + 0.5 - other.height / 2)) * scale
    points = (wanted.pose.turn * inked + wanted.pose.place) / scale
    before = stepper.ranked
    opened.press("W")
    for point in points[:: len(points) // 60]:
        spot = canvas.mapFromScene(canvas.desk.pieces[host].mapToScene(QPointF(point.real, point.imag)))
        QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, spot)
    opened.settle()
    # Loose pieces come first, and others with small print on the same lines suit it about as well.
    in_use = {number for page in opened.pages if len(page) > SMALL_GROUP_PIECES for number in page}
    assert wanted in [offer for offer in stepper.ranked if offer.partner.piece in in_use][:3]
    assert stepper.ranked[:8] != before[:8]
    strokes = len(stepper.sketch)
    opened.press("Backspace")
    assert len(stepper.sketch) == strokes - 1
    for keys in ("Down", "Shift+Right", "Shift+Right", "Shift+Up"):
        opened.press(keys)
    drawn = np.diff(stepper.sketch[-1]) * bench.state.pose_of(host).turn
    assert (len(stepper.sketch), drawn / abs(drawn)) == (strokes, pytest.approx([1, 1, -1j], abs=1e-3))
    opened.press("Ctrl+Return")
    assert [join.confirmed for join in bench.arrangement.joins if join.locked] == [True]
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("F6")
    later.press("Ctrl+Z")
    assert not later.window.session.stepper.sketch
    assert later.export(tmp_path / "after")["pages"][0]["pieces"] == pages[0]["pieces"]


@pytest.mark.parametrize(
    ("pages", "loose", "files"),
    [
        ("", "Left out, but listed", ["page-001.png", "page-002.png"]),
        ("2", "On one contact sheet", ["loose-pieces.png", "page-002.png"]),
        ("", "A PNG of each", ["page-001.png", "page-002.png", "page-003.png"]),
    ],
)
def test_an_export_of_some_pages_still_lists_every_piece(strips, tmp_path, pages, loose, files):
    def fill(dialog):
        dialog.folder.setText(str(tmp_path))
        dialog.pages.setText(pages)
        dialog.loose.setCurrentText(loose)
        dialog.accept()

    strips.click(strips.pages[0][0])
    strips.press("G")
    strips.in_next_dialog(fill)
    strips.press("Ctrl+E")
    layout = json.loads((tmp_path / "layout.json").read_text())
    assert sorted(file.name for file in tmp_path.glob("*.png")) == files
    listed = [entry for page in layout["pages"] for entry in page["pieces"]] + layout["aside"]
    labels = sorted(entry["label"] for entry in listed + layout.get("left_out", []))
    assert labels == sorted(map(label, range(len(strips.bench.engine.pile.pieces))))


def test_each_reading_view_changes_the_screen_and_not_the_export(strips, tmp_path):
    strips.export(tmp_path / "before")
    screens = set()
    for _ in View:
        screens.add(bytes(strips.canvas.viewport().grab().toImage().constBits()))
        strips.press("Q")
    assert len(screens) == len(View)
    strips.press("Q")
    strips.press("B")
    strips.export(tmp_path / "after")
    assert (tmp_path / "before/page-001.png").read_bytes() == (tmp_path / "after/page-001.png").read_bytes()


def test_preferences_hold_in_the_next_window(analyst, new_analyst):
    def fill(dialog, index):
        dialog.units.setCurrentIndex(index)
        dialog.cores.setValue(index)
        dialog.accept()

    usual = units.chosen
    analyst.in_next_dialog(lambda dialog: fill(dialog, 1))
    analyst.window.commands["preferences"].trigger()
    chosen, later = units.chosen, new_analyst()
    assert (later.window.session.home.preferences.units, later.window.session.home.preferences.cores) == (chosen, 1)
    later.in_next_dialog(lambda dialog: fill(dialog, 0))
    later.window.commands["preferences"].trigger()
    assert chosen != usual == units.chosen


def test_every_control_has_a_name_for_a_screen_reader(strips):
    def nameless(widget):
        inner = isinstance(widget.parent(), QAbstractSpinBox | QComboBox | QAbstractItemView | QTabBar | QMenuBar)
        within = inner or widget.window() is not strips.window or widget.focusPolicy() == Qt.FocusPolicy.NoFocus
        own = QAccessible.queryAccessibleInterface(widget)
        labelled = own.relations(QAccessible.RelationFlag.Label)
        return not (within or labelled or own.text(QAccessible.Text.Name))

    kinds = QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QGraphicsView
    controls = [widget for kind in kinds for widget in strips.window.findChildren(kind)]
    assert len(controls) > 30
    assert [(type(w).__name__, type(w.parent()).__name__) for w in controls if nameless(w)] == []


def test_the_window_fits_a_laptop_screen_at_double_scale(strips):
    strips.window.resize(960, 510)
    strips.window.panels.bring_up("search")
    strips.press("V")
    assert strips.window.size().toTuple() == (960, 510)
    assert strips.canvas.width() > 0.65 * 960


def test_a_missing_strip_leaves_a_gap_that_offers_it_back(strips, tmp_path):
    page = strips.pages[0]
    assert not any("missing_strips" in own for own in strips.export(tmp_path / "whole")["pages"])
    strips.click(page[5])
    strips.press("Del")
    parts = [own for own in strips.export(tmp_path / "parts")["pages"] if "missing_strips" in own]
    assert sorted(gap["side"] for own in parts for gap in own["missing_strips"]) == ["left", "right"]
    strips.canvas.fit()
    beside = strips.at(page[4], across=0.9)
    strips.qtbot.waitUntil(lambda: strips.canvas.gaps.at(strips.canvas.mapToScene(beside)) is not None)
    QTest.mouseClick(strips.canvas.viewport(), LEFT, PLAIN, beside)
    strips.press("J")
    strips.press("Return")
    assert page in strips.pages


@pytest.mark.parametrize("opened", ["strip_job", "staggered_job"], indirect=True)
def test_in_a_large_pile_an_edit_shows_before_its_joins_are_rated_and_only_rated_ones_are_stored(opened, monkeypatch):
    monkeypatch.setattr("reseam.search.free.engine.RATED_AT_ONCE", 0)
    monkeypatch.setattr("reseam.search.strips.engine.RATED_AT_ONCE", 0)
    bench, before = opened.bench, {join.seam: join.confidence for join in opened.bench.arrangement.joins}
    opened.press("F6")
    bench.select([piece := best_held(opened)])
    opened.press("G", settle=False)
    shown = bench.arrangement
    assert ([piece] in opened.pages, opened.window.status.activity.text()) == (True, "Rating joins… ·")
    assert all(join.confidence == before[join.seam] for join in shown.joins)
    bench.case.record_run(bench.state, 0, bench.method, shown)
    opened.settle()
    assert [page.placements for page in shown.pages] == [page.placements for page in bench.arrangement.pages]
    assert (bench.arrangement.joins, bench.case.arrangement().provisional) == (bench.case.arrangement().joins, False)
    assert shown.joins != bench.arrangement.joins or bench.cuts[0].in_cells  # these strips stay as sure as they were
