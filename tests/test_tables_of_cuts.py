"""What differs between cuts is looked up in a table. No other module asks for a cut's name or an engine's class."""

import ast
from pathlib import Path

import pytest

from reseam.model.cuts import CUTS

ROOT = Path(__file__).parent.parent
TABLES = {"core/reseam/scans/kinds/cut_options.py"}  # the words of `--cut`; the other tables compare nothing
CUT_CONSTANTS = {name.upper() for name in CUTS}


def names_a_cut(node):
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return any(map(names_a_cut, node.elts))
    if isinstance(node, ast.Constant):
        return node.value in CUTS
    return ast.unparse(node).rpartition(".")[2] in CUT_CONSTANTS


def is_question(node):
    if isinstance(node, ast.Compare):
        return any(map(names_a_cut, [node.left, *node.comparators]))
    if isinstance(node, ast.MatchValue):
        return names_a_cut(node.value)
    if isinstance(node, ast.MatchClass):
        return "Engine" in ast.unparse(node.cls)
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
        return "Engine" in ast.unparse(node.args[1])
    return False


def questions(code):
    return [ast.unparse(node) for node in ast.walk(ast.parse(code)) if is_question(node)]


@pytest.mark.parametrize(
    "code", ["pile.cut == TORN", "cut in (piece.STRIPS, other)", "cut != 'staggered'", "isinstance(engine, FreeEngine)"]
)
def test_such_a_question_is_noticed(code):
    assert questions(code) == [code]


def test_no_module_outside_the_tables_asks_one():
    files = [file for folder in ("core", "app") for file in (ROOT / folder).rglob("*.py")]
    asked = {file.relative_to(ROOT).as_posix(): questions(file.read_text("utf-8")) for file in files}
    assert {name for name, found in asked.items() if found} == TABLES
