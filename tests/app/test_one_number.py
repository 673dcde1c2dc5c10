"""The window's parts agree with each other, and with the pages that the search has left."""

import re

import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtTest import QTest

from reseam.edits.parking import parted
from reseam.model.arrangement import Arrangement, Page, Placement
from reseam.model.desk_plan import DeskPlan
from reseam.model.edges import Edge, Side
from reseam.model.piece import label
from reseam_app.session.pyramid import pyramid_of
from reseam_app.session.search import Snapshot
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.canvas.selection import edge_beside
from tests.app.analyst import LEFT, PATIENCE_MS, PLAIN


def search_finds(bench, state):
    """As if the search had come upon this state."""
    state = bench.engine.completed(state)
    bench._search.improved.emit(Snapshot(bench._search.run, state, bench.engine.arrange(state), 0.0))


def captions(window):
    return [tile.caption.text() for tile in window.review_panel.tiles if tile.caption.text()]


def percents(texts):
    return [float(number) for text in texts for number in re.findall(r"(?<![<\d.])([\d.]+)%", text)]


@pytest.mark.parametrize("job", ["grid_job", "staggered_job"])
def test_a_question_is_about_the_pages_on_show(job, request, analyst):
    analyst.drop(request.getfixturevalue(job)[0])
    analyst.settle()
    bench, window, reviewer = analyst.bench, analyst.window, analyst.window.session.reviewer
    analyst.press("V")
    reviewer.ask(min(bench.arrangement.pages[0].joins[0].seam))
    analyst.settle()
    question = reviewer.question

    search_finds(bench, parted(bench.state, {question.partner.piece}))
    assert (reviewer.question, window.commands["accept"].isEnabled()) == (None, False)
    analyst.settle()
    assert reviewer.question.edge.piece == question.edge.piece
    assert captions(window)[0].startswith("Now open")
    assert 0 < sum(percents(captions(window))) <= 100

    # A change elsewhere leaves the question, but not the numbers that were worked out for other pages.
    question = reviewer.question
    named = {question.edge.piece} | {own.edge.piece for own in reviewer.candidates}
    near = {piece for join in bench.arrangement.joins if {join.a, join.b} & named for piece in (join.a, join.b)}
    corner = next(piece for piece in reversed(analyst.pages[0]) if piece not in named | near)
    search_finds(bench, parted(bench.state, {corner}))
    assert (reviewer.question, percents(captions(window))) == (question, [])
    analyst.qtbot.waitUntil(lambda: bool(percents(captions(window))), timeout=PATIENCE_MS)
    assert reviewer.question == question

    # While candidates are shown in place, the search's results wait.
    analyst.press("J")
    state = bench.state
    search_finds(bench, parted(state, {question.edge.piece}))
    assert bench.state == state
    analyst.press("Esc")
    assert [question.edge.piece] in analyst.pages


@pytest.mark.parametrize("job", ["grid_job", "staggered_job"])
def test_a_candidate_has_one_share_and_the_doubts_one_count(job, request, analyst, monkeypatch):
    monkeypatch.setattr("reseam.model.arrangement.SURE", 1)  # every join is then to be checked
    analyst.drop(request.getfixturevalue(job)[0])
    analyst.settle()
    bench, window, canvas = analyst.bench, analyst.window, analyst.canvas
    page = bench.arrangement.pages[0]
    piece = min(page.placements, key=lambda own: abs(complex(own.x - page.width / 2, own.y - page.height / 2)))
    search_finds(bench, parted(bench.state, {piece.piece}))
    hole = canvas.desk.pages[0][1].topLeft() + QPointF(piece.x, piece.y)
    analyst.qtbot.waitUntil(lambda: canvas.gaps.at(hole) is not None, timeout=PATIENCE_MS)
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, canvas.mapFromScene(hole))
    analyst.settle()
    in_gallery, edge = window.panels.gallery.tiles.item(0).text(), canvas.edge
    analyst.press("V")
    window.session.reviewer.ask(edge)
    analyst.settle()
    shown = [captions(window)[1], in_gallery]
    assert all(f"{label(piece.piece)} " in text for text in shown)
    assert captions(window)[0] == "Now open"
    first, second = percents(shown)
    assert first == second

    doubts, pages = len(bench.arrangement.joins), window.panels.pages
    for text in (window.status.pile.text(), window.review_panel.left.text(), str(bench.outcome)):
        assert f"{doubts} joins to check" in text
    texts = (pages.item(row).text() for row in range(pages.count()))
    assert sum(int(number) for text in texts for number in re.findall(r"(\d+) to check", text)) == doubts


def test_a_click_in_a_gap_means_the_edge_that_faces_it(scheduler, staggered_engine):
    """Behind the shred beside the gap lies another, whose middle may be nearer."""
    engine, desk = staggered_engine, Desk(scheduler, scheduler)
    pieces = engine.pile.pieces
    behind, beside = sorted(range(len(pieces)), key=lambda piece: pieces[piece].height)[-2:]
    width, height = pieces[beside].paper_width, pieces[beside].height
    placements = Placement(behind, width, height, 0), Placement(beside, 2 * width, 0.65 * height, 0)
    desk.load(engine.pile, [pyramid_of(piece.image) for piece in pieces], 1)
    desk.show(Arrangement((Page(int(5 * width), 2 * height, placements, ()),), {}), None, DeskPlan(), None)
    page, frame = desk.pages[0]
    gap = QRectF(2.5 * width, 0.7 * height, 2 * width, 0.6 * height).translated(frame.topLeft())
    assert edge_beside(engine, desk, page, gap) == Edge(beside, Side.RIGHT)
