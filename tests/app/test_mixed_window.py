from PySide6.QtTest import QTest

from reseam.model.piece import STRIPS, TORN
from tests.app.analyst import LEFT
from tests.search.rules import assert_sound


def choose_cut(analyst, cut):
    menu, action = analyst.window.commands.menus["cut"], analyst.window.commands[f"cut_{cut}"]
    analyst.click_in_next_dialog("Change")
    menu.popup(analyst.canvas.mapToGlobal(analyst.canvas.rect().center()))
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    analyst.settle()


def test_a_mixed_pile_keeps_its_kinds_apart_until_the_analyst_overrules_one(analyst, mixed_job):
    analyst.drop(mixed_job)
    analyst.settle()
    bench, commands = analyst.bench, analyst.window.commands
    strips, scraps = (
        next(page for page in analyst.pages if bench.engine.pile.kind_of(page[0]).cut == cut) for cut in (STRIPS, TORN)
    )
    analyst.click(scraps[0])
    assert "torn" in analyst.window.status.selection.text()
    assert [commands[name].isEnabled() for name in ("rotate_left", "cut_torn", "cut_strips")] == [True, False, True]

    analyst.press("F6")
    analyst.drag(analyst.at(strips[3]), analyst.at(scraps[0]))
    assert not bench.state.constraints.rules
    assert not commands["rotate_left"].isEnabled()

    choose_cut(analyst, TORN)
    assert bench.engine.pile.kind_of(strips[3]).cut == TORN
    assert [strips[3]] in analyst.pages
    assert_sound(bench.engine, bench.state)

    analyst.click(strips[3])
    choose_cut(analyst, STRIPS)
    analyst.press("Shift+G")  # the drag parked it
    analyst.press("F5")
    assert any(set(page) == set(strips) for page in analyst.pages)
