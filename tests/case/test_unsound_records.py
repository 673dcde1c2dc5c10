"""Records whose hashes are right, but whose contents no release would write."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.case import checks, codec, contents, records, trail
from reseam.case.case import Case
from reseam.case.store import CaseError
from reseam.case.stored_evidence import pack_evidence, unpack_engine
from reseam.export.layout import layout
from reseam.model.piece import CROSSCUT
from reseam.search.engine import Method
from reseam.search.stop import after_iterations
from tests.jobs import random_engine


@pytest.fixture
def case(tmp_path):
    """Searched, with a lock on trust, and with its arrangement recorded."""
    engine = random_engine(np.random.default_rng(0), 6, CROSSCUT)
    with closing(Case.create(tmp_path / "job.reseam", engine)) as case:
        state = edits.lock_on_trust(engine, engine.search(case.state, after_iterations(1)), 0)
        case.record_run(state, 0, Method())
        yield case


def forge(case, key, change):
    """Repeats the last entry, with the fields of one of its records changed in place. Closes the case."""
    detail = case.trail[-1].detail
    record = records.unpack(contents.get(case.store, detail[key]))
    change(record.fields)
    with case.store.transaction():
        digest = contents.put(case.store, records.pack(record))
        trail.append(case.store, "Forger", trail.RUN, detail | {key: digest})
    case.close()


def set_at(fields, path, value):
    for key in path[:-1]:
        fields = fields[key]
    fields[path[-1]] = value


@pytest.mark.parametrize("confidence", [-0.5, [0.5], []])
def test_a_lock_whose_confidence_is_no_probability_is_refused(case, confidence):
    forge(case, "state", lambda fields: set_at(fields, ("rules", 0, "on_trust"), confidence))
    with pytest.raises(CaseError, match="the file is damaged"):
        Case.open(case.path)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("cells",), []),
        (("cells", 0, 0), 99),
        (("cells", 0, 2), 10**30),
        (("joins", 0, 2), [[98, 0], [99, 1]]),
        (("joins", 0, slice(5, None)), [[float("nan"), 0]]),
        (("unlocked",), [[0, ""]]),
    ],
)
def test_an_unsound_arrangement_gives_way_to_one_that_is_made_anew(case, path, value):
    honest = case.arrangement()
    forge(case, "arrangement", lambda fields: set_at(fields["pages"][0], path, value))
    with closing(Case.open(case.path)) as forged:
        assert forged.arrangement() == honest
        assert layout(forged.engine.pile, forged.arrangement(), 0) == layout(case.engine.pile, honest, 0)


def test_an_edit_whose_rules_are_not_words_is_refused(case):
    state = case.trail[-1].detail["state"]
    added = ["Lock"] * trail.MOST_RULES + [7]  # beyond those that its description names
    with case.store.transaction():
        trail.append(
            case.store, "Forger", trail.EDIT, {"what": "Edit", "state": state, "before": state, "added": added}
        )
    case.close()
    with pytest.raises(CaseError, match="entry 3 of the history cannot be right"):
        Case.open(case.path)


@pytest.mark.parametrize("stored_as", [np.float16, np.int64])
def test_evidence_of_a_type_that_no_kernel_takes_is_refused(case, stored_as):
    fields, arrays = records.unpack(pack_evidence(case.engine))
    forged = records.Record(fields, arrays | {"0/odds": arrays["0/odds"].astype(stored_as)})
    with pytest.raises(ValueError, match="a table of scores cannot be right"):
        unpack_engine(records.pack(forged), case.engine.pile, iter(()))


@pytest.mark.parametrize(
    "change",
    [
        {"sampling": np.zeros((2, 3), complex)},
        {"sampling": np.zeros((2, 2))},
        {"sampling": np.zeros(4, complex)},
        {"image": np.zeros((24, 8, 4), np.uint16)},
    ],
)
def test_a_piece_with_arrays_of_another_form_is_refused(case, change):
    piece = case.engine.pile.pieces[0]
    checks.check_piece(codec.unpack_piece(codec.pack_piece(piece)))
    with pytest.raises(ValueError, match=r"a piece's \w+ cannot be right"):
        checks.check_piece(codec.unpack_piece(codec.pack_piece(replace(piece, **change))))
