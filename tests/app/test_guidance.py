"""What the analyst tells the engine and what that proposes, through real mouse and key events."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from reseam import edits
from reseam.export.page_image import EMPTY
from reseam.model.edges import Side
from reseam.model.piece import label
from reseam.model.rules import Declined, Lock, OnePage, Span
from reseam_app.ui import theme
from reseam_app.ui.canvas.doubt_regions import FROM_DOUBTS
from tests.app.analyst import CONTROL, LEFT, PATIENCE_MS, PLAIN
from tests.app.desk import JOBS, best_held, moved, places, take_out


def pairs(analyst):
    return {frozenset((join.a, join.b)) for join in analyst.bench.arrangement.joins}


def rules(analyst):
    return analyst.bench.state.constraints.rules


def with_two_exchanged(strips):
    """A page that was left with two strips in each other's places, and a rule elsewhere on it. Gives its true order."""
    bench, page = strips.bench, strips.pages[0]

    def exchanged(state):
        swapped = edits.swap(bench.engine, state, [page[3], page[7]])
        return edits.lift(bench.engine, swapped, swapped.constraints.rules)

    strips.press("F6")
    bench.edit("Exchange", exchanged)
    strips.click(page[0])
    strips.press("F")
    strips.press("F5")
    return page


def test_a_better_order_of_a_worked_page_is_only_proposed_and_one_key_answers(strips, new_analyst, tmp_path):
    page, card = with_two_exchanged(strips), strips.window.guidance.proposal
    wrong = strips.pages[0]
    assert (wrong != page, card.isVisible()) == (True, True)
    shown = strips.window.session.proposer.waiting[0]
    assert shown.before.pixels.shape == shown.after.pixels.shape
    assert (shown.before.pixels != shown.after.pixels).any()

    strips.press("N")
    assert (strips.pages[0], card.isVisible(), type(rules(strips)[-1])) == (wrong, False, Declined)
    later = strips.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("F5")
    assert (later.pages[0], later.window.guidance.proposal.isVisible()) == (wrong, False)
    later.press("Ctrl+Z")
    later.press("Y")
    assert (later.pages[0], later.window.guidance.proposal.isVisible()) == (page, False)
    assert not any(join.confirmed for join in later.bench.arrangement.joins)
    last = later.reopened(new_analyst, tmp_path / "again.reseam")
    assert last.pages[0] == page
    last.press("Ctrl+Z")
    assert (last.pages[0], last.window.guidance.proposal.isVisible()) == (wrong, True)


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_search_here_fills_the_selections_gap_and_no_other(opened, new_analyst, tmp_path):
    bench, first = opened.bench, best_held(opened)
    around = [join.a + join.b - first for join in bench.arrangement.joins if first in (join.a, join.b)]
    sure = {end for join in bench.arrangement.pages[0].joins if not join.doubtful for end in (join.a, join.b)}
    second = max(sure, key=lambda piece: abs(bench.state.pose_on(first, piece).x))
    opened.press("F6")
    bench.edit("Take Out", lambda state: edits.take_out(bench.engine, state, [first, second]))
    opened.settle()
    before = pairs(opened)
    for piece in around:
        opened.click(piece, CONTROL)
    opened.press("Shift+F5")
    assert ([first] in opened.pages, [second] in opened.pages, before < pairs(opened)) == (False, True, True)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert [first] not in later.pages
    later.press("F6")
    later.press("Ctrl+Z")
    assert [second] not in later.pages


@pytest.mark.parametrize("opened", JOBS, indirect=True)
def test_a_sweep_confirms_the_joins_in_the_writing_under_it(opened, new_analyst, tmp_path):
    canvas = opened.canvas
    frame = canvas.desk.pages[0][1]
    opened.press("I")
    start, end = (
        canvas.mapFromScene(frame.topLeft() + QPointF(x * frame.width(), y * frame.height()))
        for x, y in ((0.05, 0.3), (0.6, 0.6))
    )
    before = pairs(opened)
    opened.drag(start, end)
    opened.settle()
    confirmed = [join for join in opened.bench.arrangement.joins if join.confirmed]
    assert 0 < len(confirmed) < len(opened.bench.arrangement.pages[0].joins)
    swept = (
        canvas.mapToScene(start.x(), start.y(), (end - start).x(), (end - start).y())
        .boundingRect()
        .adjusted(-20, -20, 20, 20)
    )
    assert all(canvas.desk.rect_of(piece).intersects(swept) for join in confirmed for piece in (join.a, join.b))
    assert before <= pairs(opened)
    opened.press("Esc")
    assert not canvas.reading
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert later.bench.case.done[-1].name == "Confirm as Read"
    assert len(rules(later)) == len(confirmed)
    later.press("Ctrl+Z")
    assert not rules(later)


def test_two_groups_are_kept_at_their_distance_and_exported_with_their_gap(strips, new_analyst, tmp_path):
    page, canvas = strips.pages[0], strips.canvas
    whole = strips.export(tmp_path / "whole")["pages"][0]
    step = canvas.desk.places[page[6]] - canvas.desk.places[page[4]]
    strips.click(page[5])
    strips.press("Del")
    canvas.fit()
    canvas.zoom_by(0.6)
    canvas.viewport().repaint()
    grip = canvas.marks.grip_of(page[6]).center().toPoint()
    way = canvas.mapFromScene(canvas.desk.places[page[4]] + step) - canvas.mapFromScene(canvas.desk.places[page[6]])
    strips.drag(grip, grip + QPoint(0, 60), release=False)
    QTest.keyClick(canvas, Qt.Key.Key_K)
    QTest.mouseMove(canvas.viewport(), grip + way)
    assert canvas._gesture.caption.startswith(f"Same page as {label(page[4])}")
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, grip + way)
    strips.settle()
    strips.press("F5")
    assert page[:5] + page[6:] in strips.pages

    later = strips.reopened(new_analyst, tmp_path / "job.reseam")
    (holed,) = (own for own in later.export(tmp_path / "holed")["pages"] if "spans" in own)
    assert holed["spans"] == [[label(piece) for piece in sorted((page[4], page[6]))]]
    assert [own["col"] for own in holed["pieces"]] == [own["col"] for own in whole["pieces"] if own["col"] != 5]
    pixels = np.array(Image.open(tmp_path / "holed" / holed["image"]))
    assert pixels.shape[1] == pytest.approx(Image.open(tmp_path / "whole" / whole["image"]).width, abs=step.x() / 6)
    (gap,) = holed["gaps"]
    assert (pixels[gap["y"] + gap["height"] // 2, gap["x"] + gap["width"] // 2] == EMPTY).all()
    later.press("Ctrl+Z")
    assert page[:5] in later.pages


@pytest.mark.parametrize("opened", ["strip_job", "grid_job", "staggered_job"], indirect=True)
def test_a_column_is_inserted_and_closed(opened, new_analyst, tmp_path):
    piece, bench = best_held(opened), opened.bench
    joined, width = pairs(opened), bench.arrangement.pages[0].width
    column = bench.engine.pile.pieces[piece].paper_width
    QTest.mouseClick(opened.canvas.viewport(), LEFT, PLAIN, opened.at(piece, across=0.25))
    assert opened.canvas.edge.side in (Side.LEFT, Side.RIGHT)
    opened.press("F6")
    opened.press("C")
    assert ([type(rule) for rule in rules(opened)], pairs(opened) < joined) == ([Span], True)
    assert bench.arrangement.pages[0].width == pytest.approx(width + column, abs=column / 3)
    opened.press("Shift+C")
    assert ([type(rule) for rule in rules(opened)], pairs(opened)) == ([Lock], joined)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("Ctrl+Z")
    assert [type(rule) for rule in rules(later)] == [Span]
    assert later.bench.arrangement.pages[0].width > width + column / 2


def test_pieces_that_are_put_on_two_pages_come_apart_and_stay_so(strips, new_analyst, tmp_path):
    page = strips.pages[0]
    for some in (page[:2], page[-2:]):
        strips.press("Esc")
        for piece in some:
            strips.click(piece, CONTROL)
        strips.press("Ctrl+G")
    strips.press("F5")
    assert [type(rule) for rule in rules(strips)] == [OnePage, OnePage]
    assert not any(page[0] in own and page[-1] in own for own in strips.pages)
    later = strips.reopened(new_analyst, tmp_path / "job.reseam")
    assert rules(later) == rules(strips)
    later.press("Ctrl+Z")
    assert page in later.pages


def test_pages_keep_their_names_and_order_through_edits(strips, new_analyst, tmp_path):
    first, second = strips.pages
    for page, name in ((first, "<b>Letter</b>"), (second, "=Invoice")):
        strips.click(page[2])
        strips.type_in_next_dialog(name)
        strips.press("F2")
    strips.press("Ctrl+PgUp")
    assert strips.pages == [second, first]
    strips.bench.note(first[4], "Stained")
    strips.click(second[0])
    strips.press("Del")
    strips.click(second[3])
    strips.press("D")

    later = strips.reopened(new_analyst, tmp_path / "job.reseam")
    pages = later.window.panels.pages
    later.qtbot.waitUntil(lambda: pages.count() == 2)
    invoice, letter = (pages.item(row).text() for row in range(2))
    assert (invoice.startswith("=Invoice"), "finished" in invoice, "note" in invoice) == (True, True, False)
    assert (letter.startswith("<b>Letter</b>"), "1 note" in letter) == (True, True)
    assert [page["name"] for page in later.export(tmp_path / "pages")["pages"]] == ["=Invoice", "<b>Letter</b>"]
    for _ in range(3):
        later.press("Ctrl+Z")
    assert (later.pages, later.bench.page_names) == ([first, second], {0: "<b>Letter</b>", 1: "=Invoice"})


def test_an_entry_of_the_history_names_its_pieces_and_leads_to_them(strips, new_analyst, tmp_path):
    piece = strips.pages[1][4]
    take_out(strips, piece)
    later = strips.reopened(new_analyst, tmp_path / "job.reseam")
    later.press("Ctrl+Z")
    later.press("Ctrl+6")
    history = later.window.panels.history
    for name in ("Undo Park", "Park"):
        (item,) = history.findItems(f"{name}: {label(piece)}\n", Qt.MatchFlag.MatchStartsWith)
        later.bench.select(())
        QTest.mouseClick(history.viewport(), LEFT, PLAIN, history.visualItemRect(item).center())
        assert later.bench.selection == {piece}


@pytest.mark.parametrize("by_title", [True, False])
def test_a_whole_group_is_dragged_by_its_title_or_with_g(strips, by_title):
    page, canvas = strips.pages[0], strips.canvas
    canvas.zoom_by(0.4)
    canvas.viewport().repaint()
    before = places(strips)
    start = canvas.marks.grip_of(page[0]).center().toPoint() if by_title else strips.at(page[3])
    end = QPoint(start.x() - 170, start.y())
    strips.drag(start, start + QPoint(-20, 0), release=False)
    for key in (Qt.Key.Key_P,) if by_title else (Qt.Key.Key_G, Qt.Key.Key_P):
        QTest.keyClick(canvas, key)
    QTest.mouseMove(canvas.viewport(), end)
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, end)
    strips.settle()
    assert (moved(before, places(strips)), page in strips.pages) == (set(page), True)


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
def test_learning_from_the_joins_keeps_them_and_their_undo(opened, new_analyst, tmp_path):
    join, engine = opened.bench.arrangement.joins[0], opened.bench.engine
    opened.bench.select((join.a, join.b))
    opened.press("L")
    joined = pairs(opened)
    opened.press("Ctrl+F5")
    assert (opened.bench.engine is not engine, joined <= pairs(opened)) == (True, True)
    later = opened.reopened(new_analyst, tmp_path / "job.reseam")
    assert (later.bench.case.faults(), len(rules(later))) == ([], 1)
    assert np.array_equal(later.bench.engine.evidence.codes, opened.bench.engine.evidence.codes)
    later.press("Ctrl+Z")
    assert not rules(later)


@pytest.mark.parametrize("opened", ["staggered_job"], indirect=True)
@pytest.mark.parametrize("name", ["light", "dark"])
def test_holes_are_plain_hairlines_pale_and_many_doubts_a_region(opened, name, monkeypatch):
    canvas, piece = opened.canvas, best_held(opened)
    theme.use(name)
    opened.press("F6")
    at = opened.at(piece)
    take_out(opened, piece)
    opened.press("Esc")
    opened.press("M")
    plain = canvas.viewport().grab().toImage()
    assert plain.pixelColor(at) == theme.hole()
    assert 110 < theme.hole().lightness() < 180
    frame = canvas.desk.pages[0][1]
    page = opened.bench.arrangement.pages[0]
    traces = [join.trace for join in page.joins if join.confidence > 0.9]
    seams = [canvas.mapFromScene(frame.topLeft() + QPointF(*trace[len(trace) // 2])) for trace in traces]
    assert np.median([plain.pixelColor(point).lightness() for point in seams]) > 200

    monkeypatch.setattr("reseam.model.arrangement.SURE", 1)  # every join is then to be checked
    monkeypatch.setitem(vars(page), "doubts", len(page.joins))
    assert page.doubts >= FROM_DOUBTS
    opened.press("M")
    tinted = canvas.viewport().grab().toImage()
    middles = [opened.at(own) for own in page.pieces]
    assert np.mean([tinted.pixelColor(point) != plain.pixelColor(point) for point in middles]) > 0.6
    theme.use("light")


def test_a_sample_shows_its_first_three_steps(analyst):
    window, coach = analyst.window, analyst.window.guidance.coach
    QTest.mouseClick(window.welcome.samples["strips"], LEFT)
    analyst.settle()
    analyst.qtbot.waitUntil(coach.isVisible)
    for step, keys in enumerate(("H", "C", "I"), 1):
        assert coach.text.text().startswith(f"Step {step} of 3")
        analyst.press(keys)
    analyst.canvas.fit()
    page = analyst.pages[0]
    analyst.drag(analyst.at(page[1], down=-0.4), analyst.at(page[4], down=-0.2))
    analyst.settle()
    assert not coach.isVisible()


def test_a_recent_case_shows_its_page_and_no_picture_of_it_lies_elsewhere(strips, new_analyst, tmp_path):
    home, path = strips.window.session.home.folder, tmp_path / "job.reseam"
    strips.window.session.cases.save_as(path)
    strips.settle()
    strips.window.close()
    stored = path.read_bytes()
    later = new_analyst()
    (card,) = later.window.welcome.recent
    later.qtbot.waitUntil(lambda: not card.icon().pixmap(64).hasAlphaChannel(), timeout=PATIENCE_MS)
    assert not [file for file in home.rglob("*") if file.is_file() and b"PNG" in file.read_bytes()]
    QTest.mouseClick(card, LEFT)
    later.settle()
    assert later.pages == strips.pages
    later.window.close()
    assert path.read_bytes() == stored
