import math

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.app.analyst import LEFT, PLAIN


@pytest.mark.parametrize("job", ["staggered_job", "torn_job"])
def test_a_piece_is_taken_out_turned_dragged_back_and_the_case_reopened(job, request, analyst, new_analyst, tmp_path):
    analyst.drop(request.getfixturevalue(job)[0])
    analyst.settle()
    bench, desk, pages = analyst.bench, analyst.canvas.desk, len(analyst.pages)
    join = max(bench.arrangement.joins, key=lambda join: join.confidence)
    true = bench.state.pose_on(join.a, join.b)
    analyst.press("F6")
    analyst.click(join.b)
    assert bench.selection == {join.b}
    analyst.press("]")
    assert [join.b] in analyst.pages
    assert (bench.state.pose_of(join.b).angle - bench.state.pose_of(join.a).angle - true.angle) % 360 == pytest.approx(
        90, abs=1
    )
    analyst.lift_all()

    place = true.place * bench.engine.pile.dpi / 300
    end = analyst.canvas.mapFromScene(desk.pieces[join.a].mapToScene(QPointF(place.real, place.imag))) + QPoint(2, 3)
    analyst.drag(analyst.at(join.b), end, release=False)
    wheel = QWheelEvent(
        QPointF(end), QPointF(end), QPoint(), QPoint(0, 120), LEFT, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(analyst.canvas.viewport(), wheel)
    QTest.mouseRelease(analyst.canvas.viewport(), LEFT, PLAIN, end)
    assert len(analyst.pages) == pages
    analyst.press("F5")
    assert bench.state.pose_on(join.a, join.b).near(true, 15, 2)
    assert [(j.placed, j.confirmed) for j in bench.arrangement.joins if j.locked] == [(True, False)]

    analyst.press("V")
    sure = max(
        (j for j in bench.arrangement.joins if not j.locked and min(j.seam).side < 2),
        key=lambda j: math.dist(j.trace[0], j.trace[-1]),
    )
    page = next(rect for page, rect in desk.pages if sure in page.joins)
    seam = page.topLeft() + QPointF(*sure.trace[len(sure.trace) // 2])
    QTest.mouseClick(
        analyst.canvas.viewport(), LEFT, PLAIN, analyst.canvas.mapFromScene(0.8 * seam + 0.2 * desk.places[sure.a])
    )
    analyst.settle()
    assert not analyst.window.review_panel.tiles[0].picture.image.isNull()
    assert {edge.piece for edge in analyst.window.session.reviewer.question.subject} == {sure.a, sure.b}
    analyst.press("Y")
    assert sum(j.confirmed for j in bench.arrangement.joins) == 1
    layout = analyst.export(tmp_path / "pages")
    analyst.window.session.cases.save_as(tmp_path / "job.reseam")
    analyst.settle()
    analyst.window.close()
    later = new_analyst()
    later.drop(tmp_path / "job.reseam")
    later.settle()
    assert later.export(tmp_path / "again") == layout


def test_a_two_faced_torn_page_is_turned_over_reviewed_and_reopened(sleeve_job, analyst, new_analyst, tmp_path):
    QTest.mouseClick(analyst.window.welcome.duplex, LEFT, PLAIN, QPoint(8, 8))
    analyst.drop(sleeve_job[0])
    analyst.settle()
    (front,), bench = analyst.pages, analyst.bench
    analyst.click(front[0])
    analyst.press("T")
    assert analyst.pages == [[face ^ 1 for face in reversed(front)]]
    assert set(analyst.canvas.desk.places) == set(analyst.pages[0])

    join = max(bench.arrangement.joins, key=lambda join: join.confidence)
    analyst.press("F6")
    analyst.click(join.b)
    analyst.press("]")
    analyst.lift_all()
    analyst.click(join.b)
    analyst.press("T")
    assert [join.b ^ 1] in analyst.pages
    analyst.press("V")
    assert not analyst.window.review_panel.tiles[0].picture.image.isNull()
    analyst.press("1")
    assert [sorted(page) for page in analyst.pages] == [sorted(face ^ 1 for face in front)]

    layout = analyst.export(tmp_path / "pages")
    assert [sum(join["locked"] for join in page["joins"]) for page in layout["pages"]] == [1, 1]
    analyst.window.session.cases.save_as(tmp_path / "job.reseam")
    analyst.settle()
    analyst.window.close()
    later = new_analyst()
    later.drop(tmp_path / "job.reseam")
    later.settle()
    assert later.export(tmp_path / "again") == layout
