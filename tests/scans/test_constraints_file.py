import json
from dataclasses import replace
from unicodedata import normalize

import pytest

from reseam.model.edges import Edge, Side
from reseam.model.errors import InputError
from reseam.model.rules import Lock, Orient
from reseam.scans.files.constraints_file import read_constraints
from reseam.scans.pile import read_pile
from reseam_app.ui.dialogs.asking import pieces_named


@pytest.fixture(scope="module")
def pile(strip_job):
    return read_pile([strip_job[0]])


def named(pile, piece):
    return {"source": pile.pieces[piece].source, "at": [pile.pieces[piece].at[0] + 4, pile.pieces[piece].at[1] - 9]}


def pair(pile, a, b, side="right"):
    return {"a": named(pile, a), "b": named(pile, b), "side": side}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_side_is_meant_after_the_turn(pile, tmp_path, encoding):
    entries = {"lock": [pair(pile, 0, 1)], "orient": [{"piece": named(pile, 1), "angle": 180}]}
    (tmp_path / "rules.json").write_text(json.dumps(entries, indent=1), encoding, newline="\r\n")
    lock = Lock.in_cells(frozenset((Edge(0, Side.RIGHT), Edge(1, Side.RIGHT))))
    assert read_constraints(tmp_path / "rules.json", pile).rules == (Orient(1, 180), lock)


def renamed(pile, *sources):
    """The first pieces, each on a scan of its own."""
    pieces = (replace(piece, source=source) for piece, source in zip(pile.pieces, sources, strict=False))
    return replace(pile, pieces=tuple(pieces))


def oriented(pile, source, folder):
    (folder / "rules.json").write_text(json.dumps({"orient": [{"piece": {"source": source}, "angle": 0}]}))
    return read_constraints(folder / "rules.json", pile).rules[0].piece


@pytest.mark.parametrize(("on_disk", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_a_name_is_found_in_either_form_of_unicode(pile, tmp_path, on_disk, typed):
    pile = renamed(pile, "other.jpg", normalize(on_disk, "Büro/pièce が.jpg"), normalize(on_disk, "a/Büro/é.jpg"))
    for name in ("Büro/pièce が.jpg", "pièce が.jpg", "C:\\Büro\\pièce が.jpg"):
        assert oriented(pile, normalize(typed, name), tmp_path) == 1
    assert pieces_named(pile, normalize(typed, "PIÈCE")) == [1]


def test_names_that_differ_only_in_their_form_of_unicode_stay_apart(pile, tmp_path):
    names = [normalize(form, "é.jpg") for form in ("NFC", "NFD")]
    assert [oriented(renamed(pile, *names), name, tmp_path) for name in names] == [0, 1]


def test_below_is_for_grids(grid_job, tmp_path):
    pile = read_pile([grid_job[0]])
    (tmp_path / "rules.json").write_text(json.dumps({"forbid": [pair(pile, 0, 1, "below")]}))
    assert read_constraints(tmp_path / "rules.json", pile).forbidden == {
        frozenset((Edge(0, Side.BOTTOM), Edge(1, Side.TOP)))
    }


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (lambda pile: [], "expected an object"),
        (lambda pile: {"locks": []}, "unknown key “locks”"),
        (lambda pile: {"lock": [pair(pile, 0, 1), {}]}, "lock entry 2: “a” is missing"),
        (lambda pile: {"lock": [pair(pile, 0, 0)]}, "the same piece"),
        (lambda pile: {"lock": [pair(pile, 0, 1, "below")]}, "end to end"),
        (
            lambda pile: {"lock": [pair(pile, 0, 1)], "forbid": [pair(pile, 0, 1)]},
            "forbid entry 1 contradicts lock entry 1",
        ),
        (lambda pile: {"orient": [{"piece": {"source": "x.png"}, "angle": 0}]}, "“x.png” is not among the scans"),
        (lambda pile: {"orient": [{"piece": named(pile, 0) | {"at": [1, 1]}, "angle": 0}]}, "no piece lies at"),
        (lambda pile: {"orient": [{"piece": named(pile, 0), "angle": "up"}]}, "must be a number"),
    ],
)
def test_a_wrong_file_names_the_entry_and_the_cause(pile, tmp_path, entries, message):
    (tmp_path / "rules.json").write_text(json.dumps(entries(pile)))
    with pytest.raises(InputError, match=rf"rules\.json: .*{message}"):
        read_constraints(tmp_path / "rules.json", pile)
