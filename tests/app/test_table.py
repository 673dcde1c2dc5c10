"""Parking, taking out, the browser, stepping through candidates and the sketch, with undo and with reopening."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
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
from reseam.scans.ink import darkness
from reseam_app.session import units
from reseam_app.ui.canvas.reading_views import View
from tests.app.analyst import LEFT, PLAIN
from tests.app.desk import JOBS, best_held, longest_seam, moved, places, take_out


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


def test_a_drop_says_what_it_does_and_a_tried_lock_lets_go_again(strips):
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
    assert caption.startswith(f"Try it beside {label(page[2])}")
    assert (set(rule.pieces), rule.placed) == ({page[2], page[8]}, True)
    take_out(strips, page[8])
    assert (bench.state.constraints.rules, bench.plan.parked) == ((), {page[8]})
    assert "Put it down here" in drop(Qt.Key.Key_P)
    assert not bench.state.constraints.rules
    strips.press("Ctrl+Z")
    assert "Confirm it beside" in drop(Qt.Key.Key_L)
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
    filters = {action.text(): action for action in browser.only.menu().actions()}
    blankest = browser.model.pieces[-1]
    for own in (piece, blankest):
        filters[f"Scan: {bench.engine.pile.pieces[own].scan_name}"].trigger()
    assert set(browser.model.pieces) == {piece, blankest}
    browser.model.appearance.ink[blankest] = 0
    filters["Written"].trigger()
    assert browser.model.pieces == [piece]
    filters["No filter"].trigger()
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
