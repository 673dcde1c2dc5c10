"""Which bag an import goes to, and the switch that keeps bags apart."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

import reseam
from reseam import edits
from reseam.case import examination
from reseam.case.case import Case
from reseam.model.bags import Bag, Bags
from reseam.model.edges import Side
from reseam.model.errors import Contradiction, InputError
from reseam.search.engine import Method
from reseam.search.stop import after_iterations
from reseam_app.cli import main
from tests.case.released import describe
from tests.case.test_released import FILES
from tests.examined import BAGS


def bags_by_page(layout):
    return [{piece["bag"] for piece in page["pieces"]} for page in layout["pages"]]


def test_without_a_case_the_bag_is_the_folder_unless_it_is_named(three_bags):
    assert set().union(*bags_by_page(reseam.solve(three_bags[0]).layout())) == {"office"}
    assert set().union(*bags_by_page(reseam.solve(three_bags[0], bag=" Bag  7 ").layout())) == {"Bag 7"}


def test_a_folder_keeps_its_bag_and_another_of_the_same_name_gets_its_own(three_bags, tmp_path):
    first, second, case = tmp_path / "a" / "scans", tmp_path / "b" / "scans", tmp_path / "job.reseam"
    reseam.solve(shutil.copytree(three_bags[0], first), case=case, seal="17")
    reseam.solve(shutil.copytree(three_bags[1], second), case=case)
    reseam.solve(shutil.copytree(three_bags[2], first, dirs_exist_ok=True), case=case)
    with closing(Case.open(case)) as opened:
        assert opened.bags.listed == (Bag("scans", "17"), Bag("scans (2)"))
        assert sorted(opened.bag_register.of_scan.values()) == [0, 0, 1]
        assert str(tmp_path) not in str([entry.detail for entry in opened.trail])
    with pytest.raises(InputError, match="another seal"):
        reseam.solve(second, case=case, bag="scans", seal="18")
    with pytest.raises(InputError, match="bag is for scans that are added"):
        reseam.solve(case, bag="late")


def test_a_join_is_marked_just_if_its_pieces_are_of_two_bags(examined_case, tmp_path):
    layout = reseam.solve(shutil.copy(examined_case, tmp_path)).layout()
    marks = [
        (page["pieces"][join["a"]]["bag"] != page["pieces"][join["b"]]["bag"], join.get("between_bags", False))
        for page in layout["pages"]
        for join in page["joins"]
    ]
    assert set(marks) == {(True, True), (False, False)}
    assert set().union(*bags_by_page(layout)) == set(BAGS)


def test_bags_stay_apart_through_further_scans_and_undo(three_bags, tmp_path):
    path = tmp_path / "job.reseam"
    reseam.solve(three_bags[0], case=path)
    assert main(["solve", str(three_bags[1]), "--case", str(path), "--bag", "second", "--bags-apart"]) == 0
    with closing(Case.open(path)) as case:
        case.edit("Lock", edits.lock(case.engine, case.state, [case.arrangement().joins[0].seam]))
    assert {len(bags) for bags in bags_by_page(reseam.solve(three_bags[2], case=path).layout())} == {1}
    with closing(Case.open(path)) as case:
        case.undo()  # to a state from before the third bag
        with pytest.raises(Contradiction, match="Keep the bags apart"):
            edits.move_beside(case.engine, case.state, [len(case.bags.numbers) - 1], 0, Side.RIGHT)
        case.undo()
    assert max(map(len, bags_by_page(reseam.solve(path).layout()))) > 1


def test_the_switch_is_refused_while_a_lock_holds_two_bags_together(examined_case, tmp_path):
    with closing(Case.open(Path(shutil.copy(examined_case, tmp_path)))) as case:
        join = next(join for join in case.arrangement().joins if join.between_bags)
        with pytest.raises(Contradiction, match="contradicts “Lock"):
            edits.keep_bags_apart(case.engine, edits.lock(case.engine, case.state, [join.seam]), case.bags)


@pytest.mark.parametrize("name", ["strip_engine", "staggered_engine", "torn_engine", "sleeve_engine", "mixed_engine"])
def test_every_solver_keeps_bags_apart_and_loses_no_piece(name, request):
    engine = request.getfixturevalue(name)
    bags = Bags((Bag("a"), Bag("b")), tuple(piece // 2 % 3 // 2 for piece in range(len(engine.pile.pieces))))
    together = engine.search(engine.unsorted(), after_iterations(1))
    assert any(len(bags.among(piece for piece, _ in page)) > 1 for page in together.pages)
    parted = edits.keep_bags_apart(engine, together, bags)
    loose = edits.keep_bags_apart(engine, engine.unsorted(), bags)
    found = [engine.search(loose, after_iterations(1), method=Method(solver)) for solver in engine.solvers]
    for state in (parted, *found):
        assert {len(bags.among(piece for piece, _ in page)) for page in state.pages} == {1}
        assert sum(map(len, state.pages)) == sum(map(len, together.pages)) > len(state.pages)


def test_a_bag_is_corrected_on_record_and_never_into_another(examined_case, tmp_path):
    path = Path(shutil.copy(examined_case, tmp_path))
    with closing(Case.open(path)) as case:
        examination.describe_bag(case, 1, Bag("shed", "S-9"))
        with pytest.raises(InputError, match="name of its own"):
            examination.describe_bag(case, 1, Bag("car"))
    with closing(Case.open(path)) as case:
        assert (case.bags.listed[1], case.trail[-1].detail["what"]) == (
            Bag("shed", "S-9"),
            "Correct the bag “garage”, seal S-1",
        )


@pytest.mark.parametrize("name", FILES)
def test_in_an_older_case_each_import_is_a_bag(name, tmp_path):
    with closing(Case.open(describe.copied(FILES[name], tmp_path))) as case:
        imports = [entry.detail["scans"] for entry in case.trail if entry.detail.get("scans")]
        assert [bag.name for bag in case.bags.listed] == [f"Import {number + 1}" for number in range(len(imports))]
        pieces = zip(case.engine.pile.pieces, case.bags.numbers, strict=True)
        assert all(piece.source in imports[bag] for piece, bag in pieces if piece.scanned)
