"""What a bin of strips goes through, on a small pile with the thresholds lowered."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import reseam
from reseam.case.case import Case
from reseam.evidence.correlate import CODE_SIZE, SIGNS, correlate
from reseam.evidence.strips.large_piles import QUANTISATION_LEVELS, scored_candidates
from reseam.evidence.strips.shortlist import earlier_partners, shortlist
from reseam.evidence.strips.sketches import sketches
from reseam.model.disk_cache import CachedPiece
from reseam.model.progress import silent
from reseam.scans.pile import read_pile
from tests.jobs import judged, true_cells


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr("reseam.evidence.strips.source.ALL_PAIRS_UP_TO", 5)
    monkeypatch.setattr("reseam.model.disk_cache.HELD_BYTES", 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_pass_keeps_each_partner_and_its_score_is_that_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    codes = []
    for number in range(60):
        # One pair in ten is of a strip that is torn short, and lies far from the middle.
        rows, start = (140, 10) if number % 10 == 0 else (300 + rng.integers(9), 20 + rng.integers(-15, 15))
        seam = np.repeat(rng.integers(-40, 40, (30, 2, CODE_SIZE)), 12, axis=0)
        codes += [seam[20:321].astype(np.int8), (seam[start : start + rows][::-1, ::-1] * SIGNS).astype(np.int8)]
    codes = codes[::2] + codes[1::2]
    pairs, raw, shifts = scored_candidates(codes, shortlist(sketches(codes)), silent)
    full = correlate([np.stack([code[:, 0], code[::-1, 1]]) / np.float32(QUANTISATION_LEVELS) for code in codes])
    true = pairs[:, 1] == pairs[:, 0] + 60
    assert true.sum() == 60
    assert raw[true] == pytest.approx(full[0][tuple(pairs[true].T)], rel=0.03)
    assert shifts[true] == pytest.approx(full[1][tuple(pairs[true].T)], abs=0.3)
    for earlier, added in ((codes[:60], codes[60:]), (codes[60:], codes[:60])):
        found = earlier_partners(sketches(earlier).extended(added), 60)
        found = found[found[:, 0] == found[:, 1] + 60]
        assert found[np.argsort(found[:, 0]), 2] == pytest.approx(shifts[true], abs=8)


def test_cached_pieces_and_candidates_give_the_same_pages(strip_job, request):
    small = reseam.solve(strip_job[0])
    request.getfixturevalue("large")
    assert all(isinstance(piece, CachedPiece) for piece in read_pile([strip_job[0]]).pieces)
    result = reseam.solve(strip_job[0])
    layout = result.layout()
    assert (small.layout()["bound_covers"], layout["bound_covers"]) == ("all pairs", "candidates")
    assert layout["cost"] == layout["bound"]
    assert [true for true, _ in judged(layout, true_cells(strip_job[1]))] == [True] * 22
    assert np.abs(np.subtract(result.page_image(0).shape, small.page_image(0).shape)).max() <= 2


def test_a_large_case_reads_pieces_when_needed_takes_more_scans_and_notices_damage(large, strip_job, tmp_path):
    file = tmp_path / "job.reseam"
    reseam.solve(strip_job[0] / "sheet-01.jpg", case=file)
    result = reseam.solve([file, strip_job[0] / "sheet-02.jpg"])
    assert [true for true, _ in judged(result.layout(), true_cells(strip_job[1]))] == [True] * 22
    assert len(result.export(tmp_path / "pages")) == 2
    with closing(Case.open(file)) as case:
        assert case.reads_lazily
        case.save_as(tmp_path / "copy.reseam")
        piece = case.engine.pile.pieces[3]
        assert np.array_equal(piece.image, read_pile([strip_job[0]]).pieces[3].image)
        assert case.faults() == []
    with closing(sqlite3.connect(shutil.copy(file, tmp_path / "bad.reseam"))) as database, database:
        database.execute("UPDATE blobs SET bytes = x'00' WHERE sha256 = ?", (piece.digest,))
    with pytest.raises(reseam.InputError, match="altered or damaged"):
        reseam.solve(tmp_path / "bad.reseam").export(tmp_path / "more")
