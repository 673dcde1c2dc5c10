"""A pile that would outgrow the memory is refused before it is scored."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import reseam
from reseam.case import imports
from reseam.case.case import Case
from reseam.model.cuts import CUTS
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, TORN, Pile
from reseam.scans import pile_limits
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import pile_of
from reseam.scans.pile_limits import check_pile_size
from reseam.scans.survey import survey


def pile_with(count, cut, duplex=False):
    return Pile((whole_file("a.png", np.zeros((8, 8, 3), np.uint8)),) * count, 300, False, {}, (), cut, duplex)


def test_what_people_bring_is_admitted_and_20000_scraps_are_not():
    check_pile_size(pile_with(10_100, STRIPS))
    for cut in (CROSSCUT, STAGGERED, TORN):
        check_pile_size(pile_with(4600, cut))
        with pytest.raises(reseam.InputError, match="20,000 pieces, and the limit"):
            check_pile_size(pile_with(20_000, cut))
    for pile, score in ((pile_with(10_100, STRIPS), "c1"), (pile_with(10_100, STRIPS, duplex=True), "auto")):
        with pytest.raises(reseam.InputError, match="both faces or the score c1"):
            check_pile_size(pile, score)


def test_reading_ends_early_and_leaves_no_case_but_mounting_has_no_limit(grid_job, tmp_path, monkeypatch):
    monkeypatch.setitem(CUTS, CROSSCUT, replace(CUTS[CROSSCUT], most_pieces=10))
    with pytest.raises(reseam.InputError, match="at least 11 pieces, and the limit for cross-cut pieces in a grid"):
        reseam.solve(grid_job[0], case=tmp_path / "job.reseam")
    monkeypatch.setattr(pile_limits, "SAMPLE_SHEETS", 8)
    with pytest.raises(reseam.InputError, match="about 30 pieces"):
        reseam.solve(grid_job[0], case=tmp_path / "job.reseam")
    assert not any(tmp_path.iterdir())
    assert len(pile_of(survey([grid_job[0]])).pieces) == 30


def test_a_case_over_the_limit_takes_no_more_and_still_opens(strip_job, tmp_path, monkeypatch):
    path, (first, second) = tmp_path / "job.reseam", sorted(strip_job[0].iterdir())
    reseam.solve(first, case=path)
    with closing(Case.open(path)) as case:
        found = case.survey([second])
        monkeypatch.setitem(CUTS, STRIPS, replace(CUTS[STRIPS], most_pieces=10))
        for scans in (found, [second]):
            with pytest.raises(reseam.InputError, match="24 pieces, and the limit for strips is 10"):
                case.add_scans(scans)
    monkeypatch.setattr(imports, "unpack_engine", lambda *given: 1 / 0)  # even if its scores must be made again
    assert len(reseam.solve(path).layout()["pages"]) >= 1
