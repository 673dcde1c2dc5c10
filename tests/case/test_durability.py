import multiprocessing
import shutil
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from reseam.case.case import Case
from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT
from reseam.model.state import State
from reseam.search.engine import Method
from tests.jobs import random_engine
from tests.search.rules import random_edit

pytestmark = pytest.mark.usefixtures("remembering")

MOST_KILLS = 200
KILLS_IN_A_WRITE = 4  # the test goes on until so many have left a journal behind


def new_case(path, duplex=False):
    return Case.create(path, random_engine(np.random.default_rng(0), 6, CROSSCUT, duplex))


def work_until_killed(path, seed, pipe):
    rng, case = np.random.default_rng(seed), Case.open(path)
    for number in count():
        with suppress(InputError):
            if rng.random() < 0.25:
                case.save_as(path.with_name(f"{seed}-{number}.reseam"))
            else:
                case.edit(f"{seed}-{number}", random_edit(case.engine, case.state, rng, search=False))
            pipe.send((case.path, [entry.hash for entry in case.trail], case.state))


def test_after_a_kill_the_case_opens_with_every_acknowledged_edit(tmp_path, request):
    forking = "forkserver" in multiprocessing.get_all_start_methods()
    processes = multiprocessing.get_context("forkserver" if forking else "spawn")
    if forking:
        processes.set_forkserver_preload([__name__])
    path, rng, hot = tmp_path / "first.reseam", np.random.default_rng(0), 0
    new_case(path).close()
    for seed in range(MOST_KILLS):
        receiver, sender = processes.Pipe(duplex=False)
        worker = processes.Process(target=work_until_killed, args=(path, seed, sender))
        worker.start()
        sender.close()
        path, hashes, state = receiver.recv()
        time.sleep(rng.uniform(0, 0.03))
        worker.kill()
        worker.join()
        with suppress(EOFError, OSError):
            while True:
                path, hashes, state = receiver.recv()
        hot += Path(f"{path}-journal").exists()
        with closing(Case.open(path)) as case:
            assert [entry.hash for entry in case.trail][: len(hashes)] == hashes
            # One more edit may have been stored that there was no time to acknowledge.
            assert case.state == state or len(case.trail) == len(hashes) + 1
            assert not case.warnings
        if hot >= KILLS_IN_A_WRITE and len(list(tmp_path.glob("*.reseam"))) > 5:
            return
    pytest.fail("too few kills came in the middle of a write")


class Work(RuleBasedStateMachine):
    """The model is two plain stacks of states."""

    def __init__(self):
        super().__init__()
        self.folder, self.names = Path(tempfile.mkdtemp()), count()
        self.case = new_case(self.folder / "first.reseam", duplex=True)
        self.state, self.done, self.undone, self.notes = self.case.state, [], [], {}
        self.opened = None  # opening or searching twice in a row would show nothing new

    def teardown(self):
        self.case.close()
        shutil.rmtree(self.folder)

    @rule(seed=st.integers(0, 2**32))
    def edit(self, seed):
        with suppress(InputError):
            after = random_edit(self.case.engine, self.state, np.random.default_rng(seed), search=False)
            self.case.edit("Edit", after)
            self.done, self.undone, self.state = [*self.done, (self.state, after)], [], after

    @precondition(lambda self: self.case.trail[-1].kind != "run")
    @rule()
    def search(self):
        self.state = self.case.engine.search(self.state, lambda iterations, stalled: iterations > 0)
        self.case.record_run(self.state, 0, Method())

    @rule(piece=st.none() | st.integers(0, 3), text=st.text(max_size=9))
    def note(self, piece, text):
        self.case.note(piece, text)
        self.notes[piece] = text

    @precondition(lambda self: self.done)
    @rule()
    def undo(self):
        self.case.undo()
        self.undone.append(self.done.pop())
        self.state = self.undone[-1][0]

    @precondition(lambda self: self.undone)
    @rule()
    def redo(self):
        self.case.redo()
        self.done.append(self.undone.pop())
        self.state = self.done[-1][1]

    @rule()
    def save(self):
        self.case.save_as(self.folder / f"{next(self.names) % 3}.reseam")

    @precondition(lambda self: self.opened != (self.case.path, len(self.case.trail)))
    @rule()
    def reopen(self):
        self.opened = self.case.path, len(self.case.trail)
        self.case.close()
        self.case = Case.open(self.case.path)
        assert not self.case.warnings

    @invariant()
    def the_case_agrees_with_the_model(self):
        assert self.case.state == self.state
        assert self.case.state.constraints.on_trust == self.state.constraints.on_trust
        assert (len(self.case.done), len(self.case.undone)) == (len(self.done), len(self.undone))
        assert self.case.notes == {piece: text for piece, text in self.notes.items() if text}


TestWork = Work.TestCase
TestWork.settings = settings(max_examples=10, stateful_step_count=25)


def fixture(name, tmp_path):
    return closing(Case.open(Path(shutil.copy(Path(__file__).with_name(f"format-{name}.reseam"), tmp_path))))


def test_a_staggered_case_of_format_2_opens_whole(tmp_path):
    with fixture(2, tmp_path) as case:
        assert not case.faults()
        rules = {type(rule).__name__: rule for rule in case.state.constraints.rules}
        assert rules.keys() == {"Lock", "Forbid", "Orient", "Border", "Finished"}
        assert all((rules["Lock"].pose, rules["Forbid"].pose, rules["Border"].at, rules["Finished"].locks))
        assert sorted(map(len, case.state.pages)) == [1, 1, 1, 1, 2, 2, 2, 2]
        assert [len(join.trace) > 1 for join in case.arrangement().joins] == [True] * 4
        case.update_evidence()
        assert case.engine.search(case.state).constraints == case.state.constraints
        while case.done:
            case.undo()
        assert (case.state.constraints.rules, max(map(len, case.state.pages))) == ((), 4)


def test_a_large_case_of_format_2_opens_whole(tmp_path):
    with fixture("2-large", tmp_path) as case:
        assert (case.reads_lazily, case.faults(), case.arrangement().proof.closed) == (True, [], True)
        case.update_evidence()
        (page,) = case.engine.search(case.engine.unsorted()).pages
        assert [case.engine.pile.pieces[cell.piece].sheet for cell in page] == [1, 2, 3, 4, 5, 6]
        assert all(piece.image[..., 3].any() for piece in case.engine.pile.pieces)


def test_a_case_of_format_1_opens_whole(tmp_path):
    with fixture(1, tmp_path) as case:
        assert not case.faults()
        assert len(case.scans) == len(case.engine.pile.pieces) == 12
        kinds = {type(rule).__name__ for rule in case.state.constraints.rules}
        assert kinds == {"Lock", "Forbid", "Orient", "Aside", "Fetch", "Border", "Nudge", "Finished"}
        assert case.notes == {None: "A note on the case", 0: "A note on a piece"}
        assert (len(case.done), len(case.undone)) == (8, 1)
        case.update_evidence()
        assert len(case.engine.arrange(case.engine.search(case.state)).joins) >= 8
        while case.done:
            case.undo()
        assert not case.state.constraints.rules


def test_a_case_with_a_disputed_drop_and_case_numbers_opens_whole(tmp_path):
    with closing(Case.open(Path(shutil.copy(Path(__file__).with_name("placed-locks.reseam"), tmp_path)))) as case:
        (join,) = (join for join in case.arrangement().joins if join.locked)
        assert (case.faults(), case.numbers.case_number) == ([], "26/114")
        assert (join.placed, join.confirmed, case.state.constraints.placed) == (True, False, {join.seam})
        assert join.dispute.better[0] in (join.a, join.b)


def test_a_recorded_confidence_that_this_version_doubts_is_kept_and_named(tmp_path):
    with fixture(2, tmp_path) as case:
        case.update_evidence()
        recorded = case.arrangement()
        pages = [replace(p, joins=tuple(replace(j, confidence=0.999) for j in p.joins)) for p in recorded.pages]
        loosened = State(case.state.pages, case.state.constraints.without(case.state.constraints.rules))
        case.record_run(loosened, 0, Method(), replace(recorded, pages=tuple(pages)))
        assert {join.confidence for join in case.arrangement().joins} == {0.999}
        assert "This version doubts" in case.new_doubts()[0]
        case.record_run(loosened, 0, Method())
        assert not case.new_doubts()
