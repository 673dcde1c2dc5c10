"""A job that lasts. Each change is on the disk before it takes effect, and the trail alone says where work stands."""

import getpass
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from reseam.case import codec, contents, imports, readings, trail, verify
from reseam.case.bag_register import BagRegister
from reseam.case.case_numbers import Numbers
from reseam.case.entry_checks import check_entry, pieces_examined
from reseam.case.findings import Findings
from reseam.case.history import History, Step
from reseam.case.imports import Addition, Facts
from reseam.case.join_marks import JoinMarker
from reseam.case.onlooker import Onlooker
from reseam.case.second_opinions import SecondOpinions
from reseam.case.store import CaseError, Empty, Store, check_new
from reseam.case.stored_arrangements import standing_arrangement
from reseam.case.stored_states import StoredStates, get_desk_plan
from reseam.case.trail import Entry
from reseam.edits.bags import with_all_bags
from reseam.edits.changed_cut import rules_lost, with_cut_changed
from reseam.model.arrangement import Arrangement
from reseam.model.bags import Bags
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import DeskPlan
from reseam.model.disk_cache import CachedPiece
from reseam.model.faces import both_faces
from reseam.model.piece import Notice, Pile, label
from reseam.model.progress import Progress, silent
from reseam.model.rules import Missing
from reseam.model.soundness import require
from reseam.model.state import Pieces, State
from reseam.model.wording import counted, labels, storable
from reseam.scans.kinds.overrule import with_cut
from reseam.scans.pile import extended, survey_more
from reseam.scans.survey import Survey
from reseam.search.engine import Engine, Method
from reseam.search.engine_confidence import with_engine_confidence
from reseam.search.engines import engine_after, engine_for_import, engine_taught, engine_updated

UNCHECKED = "the scans of so large a case are not checked on opening; verify the case for that"
LEARNED = "Learn the shredder from the groups as they stand"
KEPT_CONFIDENCES = "Exports keep the confidences that an earlier version recorded, until the case is searched again."
OUTDATED_EVIDENCE = f"{KEPT_CONFIDENCES} A join that it did not record is shown in full doubt."


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def _with_losses_open(state: State) -> tuple[State, Facts]:
    """For new scans, which may hold what was said not to be in the pile. Also gives what the trail says of that."""
    lost = [rule for rule in state.constraints.rules if isinstance(rule, Missing)]
    if not lost:
        return state, {}
    return replace(state, constraints=state.constraints.without(lost)), {"lifted": list(map(str, lost))}


class Case:
    def __init__(self, store: Store, engine: Engine, examiner: str) -> None:
        self.store = store
        self.engine = engine
        self.examiner = examiner or login_name()
        self.state = engine.unsorted()
        self.warnings: list[str] = []
        self._history = History()
        self._states = StoredStates(store, self._history)
        self._untaken: Facts = {}  # of an addition that was prepared, and has not been taken
        self._marker: JoinMarker | None = None
        self._known_desk = "", DeskPlan()  # with its hash

    @staticmethod
    def create(
        path: Path,
        engine: Engine,
        examiner: str = "",
        score: str = "auto",
        progress: Progress = silent,
        *,
        private: bool = False,
        found: Survey | None = None,
    ) -> "Case":
        """The file of a `private` case can be read by its owner alone. The survey of the pile says what its bag is."""
        check_new(path)
        case = Case(Store.create(path, private), engine, examiner)
        try:
            case._import_scans(engine, score, case._facts_of_bag(found), progress)
        except BaseException:
            case.discard()
            raise
        return case

    @staticmethod
    def open(path: Path, examiner: str = "", progress: Progress = silent, *, writable: bool = True) -> "Case":
        return Case._read(Store(path, writable), examiner, progress)

    @staticmethod
    def look_at(path: Path, examiner: str = "", progress: Progress = silent, *, repairs: bool = False) -> "Case":
        """As it stands now, even if it is open elsewhere. Nothing is written, unless it `repairs` a crash."""
        return Case._read(Onlooker(path, repairs), examiner, progress)

    @staticmethod
    def _read(store: Store, examiner: str, progress: Progress) -> "Case":
        path = store.path
        try:
            with contents.damage_named(store):
                if store.is_empty:
                    raise Empty(path)
                case = Case.replayed(store, trail.entries(store), examiner, progress)
                # Hashing gigabytes would take too long. Each part is checked as it is read, and Verify checks all.
                if case.reads_lazily:
                    faults = [*trail.broken_links(store), UNCHECKED]
                else:
                    faults = verify.hash_faults(store, progress)
                faults += case._history.contradictions
                case.warnings = store.warnings + [f"{path}: {fault}" for fault in faults]
        except BaseException:
            store.close()
            raise
        return case

    @staticmethod
    def replayed(store: Store, entries: Sequence[Entry], examiner: str = "", progress: Progress = silent) -> "Case":
        """The case as it stood after these entries, which are its trail or the beginning of it."""
        for entry in entries:
            check_entry(entry)
        require(trail.imports(entries), "a history without an import")
        case = Case(store, imports.get_engine(store, entries, progress), examiner)
        for entry in entries:
            case._history.follow(entry)
        pieces = range(len(case.engine.pile.pieces))
        require(all(piece is None or piece in pieces for piece in case.notes), "a note's piece")
        require(all(piece in pieces for entry in entries for piece in pieces_examined(entry)), "an examined piece")
        case.state = case._states.get(case._history.state, case.engine, case.desk)
        if recorded := case._recorded():
            case.engine.adopt(case.state, recorded, poses=case.reads_lazily and not case.state.constraints.nudges)
        return case

    @property
    def path(self) -> Path:
        return self.store.path

    @property
    def trail(self) -> list[Entry]:
        return self._history.entries

    @property
    def done(self) -> list[Step]:
        return self._history.done

    @property
    def undone(self) -> list[Step]:
        return self._history.undone

    @property
    def notes(self) -> dict[int | None, str]:
        return self._history.notes

    @property
    def numbers(self) -> Numbers:
        return self._history.numbers

    @property
    def scans(self) -> dict[str, str]:
        return self._history.scans

    @property
    def bag_register(self) -> BagRegister:
        return self._history.bags

    @property
    def bags(self) -> Bags:
        return self.bag_register.bags(self.engine.pile)

    @property
    def findings(self) -> Findings:
        return self._history.findings

    @property
    def second_opinions(self) -> SecondOpinions:
        return self._history.second_opinions

    @property
    def only_looked_at(self) -> bool:
        return isinstance(self.store, Onlooker)

    @property
    def scoring(self) -> dict[str, str]:
        return self._history.scoring

    @property
    def method(self) -> Method:
        return self._history.method

    @property
    def desk(self) -> DeskPlan:
        """As of the latest edit."""
        digest, plan = self._known_desk
        if digest != self._history.desk:
            digest = self._history.desk
            plan = get_desk_plan(self.store, digest, self.engine.pile)
            self._known_desk = digest, plan
        return plan

    @property
    def reads_lazily(self) -> bool:
        return any(isinstance(piece, CachedPiece) and piece.digest for piece in self.engine.pile.pieces[:1])

    @property
    def identity(self) -> str:
        """The same for all copies of a case."""
        return self.trail[0].hash

    def arrangement(self) -> Arrangement:
        """With both faces. One that was recorded for this state stands, however a later version would place it."""
        arrangement = self._recorded() or self.engine.arrange(self.state, both_faces=True)
        return self.with_marks(with_engine_confidence(self.engine, self.state, arrangement), self.state)

    def with_marks(self, arrangement: Arrangement, state: State) -> Arrangement:
        """The state's arrangement, in which the joins between bags and the contested ones say so."""
        contested = [verdict.fit for verdict in self.second_opinions.unresolved]
        if not self._marker or (self._marker.bags, self._marker.contested) != (self.bags, contested):
            self._marker = JoinMarker(self.bags, contested)
        return self._marker.marked(arrangement, state)

    def new_doubts(self) -> list[str]:
        """A sentence, if the confidences are not what this version would give."""
        if self.engine.outdated:
            return [OUTDATED_EVIDENCE]
        if self.reads_lazily or not (recorded := self._recorded()):
            return []
        calm = {join.seam for join in recorded.joins if not join.needs_check}
        now = self.engine.arrange(self.state, both_faces=True)
        count = sum(join.needs_check and join.seam in calm for join in now.joins)
        return [f"{KEPT_CONFIDENCES} This version doubts {counted(count, 'more join')}."] if count else []

    def _recorded(self) -> Arrangement | None:
        return standing_arrangement(self.store, self.trail, self.engine.pile, self.state.constraints)

    def close(self) -> None:
        self.store.close()

    @contextmanager
    def reopened(self, writable: bool = True) -> Iterator[None]:
        """For a further entry in a case that was closed, or for its pieces, without reading it again."""
        self.store.open(self.path, writable)
        with closing(self.store):
            if not self.store.rows("SELECT 1 FROM trail WHERE hash = ?", self.trail[-1].hash):
                raise CaseError(f"{self.path}: another case has taken its place")
            yield

    def discard(self) -> None:
        self.store.discard()

    def save_as(self, path: Path, *, private: bool = False) -> None:
        """Work goes on in the copy. The old file stays as it is."""
        if not (path.exists() and self.path.exists() and path.samefile(self.path)):
            self.store.move_to_copy(path, private)

    def survey(self, inputs: Sequence[Path], progress: Progress = silent) -> Survey:
        return survey_more(self.engine.pile, self.scans, inputs, self.path, progress)

    def add_scans(self, inputs: Sequence[Path] | Survey, progress: Progress = silent) -> tuple[Notice, ...]:
        """Returns what the analyst should know about these files."""
        found = inputs if isinstance(inputs, Survey) else self.survey(inputs, progress)
        bag = self._facts_of_bag(found)
        pile = extended(self.engine.pile, found, progress)
        known = len(self.engine.pile.notices)
        if pile.files:
            self._import_scans(self._engine_for(pile, progress), self._score, bag, progress)
            pile = self.engine.pile
        return pile.notices[known:]

    def take_as_stack(self, progress: Progress = silent) -> None:
        """Scores the pile again, with its torn pieces in the order of an undisturbed stack. All decisions stay."""
        if not self.engine.pile.stacked:
            engine = self._engine_for(replace(self.engine.pile, stacked=True, files=()), progress)
            facts = {"what": "Take the torn pieces to be in the order of a stack"}
            self._import(engine, self.state, self._score, facts, progress)

    def update_evidence(self, progress: Progress = silent) -> None:
        """Computes outdated evidence again. The state, the history and what was recorded stay as they are."""
        if self.engine.outdated:
            engine = engine_updated(self.engine, self.state, self._score, progress)
            self._replace_evidence(engine, "Compute the evidence again", progress)

    def learn_from_groups(self, progress: Progress = silent) -> None:
        """Computes the evidence again with what the present groups teach. All else stays, likewise."""
        self.update_evidence(progress)
        engine = engine_taught(self.engine, self.state, self._score, progress)
        self._replace_evidence(engine, LEARNED, progress)

    def _replace_evidence(self, engine: Engine, what: str, progress: Progress) -> None:
        engine.completed(self.state)  # if the rules cannot hold on the new outlines, that is refused now
        with self.store.transaction():
            # It leads from the state to itself, so an arrangement that was recorded for that still stands.
            facts = {"what": what, "recomputed": True, "before": self._states.put(self.state)}
            entry = self._store_import(engine, self.state, self._score, facts, progress)
        self._follow_import(entry, engine, self.state)

    def prepare(self, found: Survey, progress: Progress = silent) -> Addition:
        """The long part of adding scans that have pieces. Edits may go on meanwhile, on another thread."""
        pile = extended(self.engine.pile, found, progress)
        scans = list(imports.read_scans(pile.files, progress))
        engine = engine_after(self.engine, pile, self._score, progress)
        if self._untaken:
            imports.drop_replaced(self.store, trail.imports(self.trail), self._untaken)
        self._untaken = imports.facts_of_scans(pile) | imports.put_engine(self.store, engine, self._score, progress)
        return Addition(engine, self._untaken, scans, found)

    def take(self, addition: Addition, state: State) -> None:
        """The short part. `state` is the present one, completed by the addition's engine."""
        state, lifted = _with_losses_open(state)
        facts = addition.facts | lifted | self._facts_of_bag(addition.found)
        with self.store.transaction():
            entry = self._append_import(replace(addition, facts=facts), state)
        self._untaken = {}
        self._follow_import(entry, addition.engine, state)

    def drop_replaced(self) -> None:
        """Frees the room of what the last addition has replaced. Any thread may do it."""
        imports.drop_replaced(self.store, trail.imports(self.trail))

    def of_another_cut(self, pieces: Pieces, cut: str) -> list[int]:
        """Both faces of those of the pieces that `change_cut` would change."""
        pile = self.engine.pile
        changing = (piece for piece in pieces if pile.kind_of(piece).cut != cut)
        return sorted(both_faces(changing, pile.duplex))

    def change_cut(self, pieces: Pieces, cut: str, progress: Progress = silent) -> None:
        """Overrules the kind of cut. The pieces come loose and lose their rules, and their kinds are scored again."""
        if not (changed := self.of_another_cut(pieces, cut)):
            return
        pile = with_cut(self.engine.pile, changed, cut, self.scan, progress)
        facts = {
            "what": f"Change the cut of {labels(changed)} to {CUTS[cut].title}",
            "overruled": changed,
            "lifted": list(map(str, rules_lost(self.state, changed))),
        }
        engine = engine_after(self.engine, pile, self._score, progress)
        self._import(engine, with_cut_changed(self.state, changed, pile), self._score, facts, progress)

    def edit(
        self, name: str, state: State, desks: tuple[DeskPlan, DeskPlan] | None = None, pieces: Pieces = ()
    ) -> None:
        """`desks` are the plans before and after it, if it was made on a desk. `pieces` are those it was made on."""
        old = set(map(str, self.state.constraints.rules))
        new = set(map(str, state.constraints.rules))
        changes = {"added": sorted(new - old), "lifted": sorted(old - new), "pieces": sorted(pieces)}
        self._record(trail.EDIT, name, changes, desks=desks, state=state, before=self.state)

    def undo(self) -> None:
        step = self.done[-1]
        desk, _ = step.desks
        self._record(trail.UNDO, f"Undo {step.name}", {}, state=self._stored_state(step.before, desk))

    def redo(self) -> None:
        step = self.undone[-1]
        _, desk = step.desks
        self._record(trail.REDO, f"Redo {step.name}", {}, state=self._stored_state(step.after, desk))

    def note(self, piece: int | None, text: str) -> None:
        about = "the case" if piece is None else label(piece)
        self._record(trail.NOTE, f"Note on {about}", {"piece": piece, "text": storable(text)})

    def set_numbers(self, numbers: Numbers) -> None:
        """Records the case and exhibit numbers if they differ. In a read-only case they last until it is closed."""
        numbers = numbers.tidied()
        if numbers != self.numbers and self.store.writable:
            self._record(trail.NUMBERS, str(numbers), vars(numbers))
        self._history.numbers = numbers

    def put_on_record(self, kind: str, detail: Facts, examiner: str = "") -> Entry:
        """An entry that changes no page, by the present examiner unless another is named."""
        with self.store.transaction():
            self.store.upgrade()  # an earlier release would report the case without it
            entry = trail.append(self.store, storable(examiner or self.examiner), kind, detail)
        self._history.follow(entry)
        return entry

    def record_run(self, state: State, seed: int, method: Method, arrangement: Arrangement | None = None) -> None:
        if not arrangement or arrangement.provisional:
            arrangement = self.engine.arrange(state, both_faces=True)
        proved = replace(arrangement, proof=self.engine.proof(state))
        self._record(trail.RUN, "Search", self._run_facts(seed, method), proved, state=state)

    def record_interrupted_run(self, state: State, seed: int, method: Method) -> None:
        """One that an edit follows at once. Its arrangement would never be exported, and is slow to store."""
        self._record(trail.RUN, "Search", self._run_facts(seed, method), state=state)

    def _run_facts(self, seed: int, method: Method) -> Facts:
        return {"version": version("reseam"), **self.scoring, "seed": seed, **vars(method)}

    @contextmanager
    def recording_export(self, folder: Path, arrangement: Arrangement, hashes: Mapping[str, str]) -> Iterator[None]:
        """For the block in which the files appear. The entry comes first, so that no kill leaves them unrecorded."""
        if not self.store.writable:
            yield
            return
        place = storable(str(folder.absolute()))
        # A recorded arrangement stands for the latest state, which is another if the case was worked on while closed.
        is_latest = self.store.rows("SELECT max(number) FROM trail") == [(len(self.trail),)]
        facts = {"folder": place, "files": dict(hashes)}
        self._record(trail.EXPORT, f"Export to {place}", facts, arrangement if is_latest else None)
        try:
            yield
        except BaseException:
            with suppress(CaseError):
                self._record(trail.FAILED_EXPORT, f"The export of entry {self.trail[-1].number} did not finish", {})
            raise

    def record_reading(self, what: str, language: str, new: Mapping[str, bytes], kept: Collection[str]) -> None:
        """Keeps the `new` words of pages, by key, in place of all but the `kept` ones."""
        with self.store.transaction():
            detail = {"what": what, **readings.put(self.store, language, new, kept)}
            entry = self._append(readings.READING, detail)
        self._history.follow(entry)

    def scan(self, source: str) -> bytes:
        return contents.get_scan(self.store, source, self.scans[source])

    def verified(self, progress: Progress = silent) -> verify.Verification:
        return verify.verify(self.store, progress)

    def faults(self, progress: Progress = silent) -> list[str]:
        """All that keeps the case from being called intact: what was altered, and what could not be checked."""
        found = self.verified(progress)
        return found.faults + found.unchecked

    @property
    def _score(self) -> str:
        return self.scoring["score"]

    def _stored_state(self, digest: str, desk: str) -> State:
        return self._states.get(digest, self.engine, get_desk_plan(self.store, desk, self.engine.pile))

    def _engine_for(self, pile: Pile, progress: Progress) -> Engine:
        """For the case's pile after a change. The evidence at hand is kept, unless it lacks the order of the stack."""
        if pile.stacked and not self.engine.pile.stacked:
            return engine_for_import(pile, self._score, progress)
        return engine_after(self.engine, pile, self._score, progress)

    def _facts_of_bag(self, found: Survey | None) -> Facts:
        return self.bag_register.facts_of_import(found.inputs, found.bag) if found else {}

    def _import_scans(self, engine: Engine, score: str, bag: Facts, progress: Progress) -> None:
        state, lifted = _with_losses_open(self.state)
        self._import(engine, state, score, imports.facts_of_scans(engine.pile) | lifted | bag, progress)

    def _import(self, engine: Engine, start: State, score: str, facts: Facts, progress: Progress) -> None:
        """Records a new pile with its evidence. `facts` are what else the entry says."""
        state = engine.completed(start)
        entry = self._store_import(engine, state, score, facts, progress)
        self._follow_import(entry, engine, state)

    def _store_import(self, engine: Engine, state: State, score: str, facts: Facts, progress: Progress) -> Entry:
        scans = imports.read_scans(engine.pile.files, progress)
        with self.store.transaction():
            facts = facts | imports.put_engine(self.store, engine, score, progress)
            entry = self._append_import(Addition(engine, facts, scans), state)
            imports.drop_replaced(self.store, [*trail.imports(self.trail), entry])
        return entry

    def _append_import(self, addition: Addition, state: State) -> Entry:
        imports.put_scans(self.store, addition.scans)
        return self._append(trail.IMPORT, addition.facts | {"state": self._states.put(state)})

    def _follow_import(self, entry: Entry, engine: Engine, state: State) -> None:
        self.engine = engine
        self._states.forget_recent()
        self._history.follow(entry)
        self.state = with_all_bags(state, self.bags)

    def _record(
        self,
        kind: str,
        what: str,
        facts: Facts,
        arrangement: Arrangement | None = None,
        desks: tuple[DeskPlan, DeskPlan] | None = None,
        **states: State,
    ) -> None:
        """Adds an entry, with all that it names. If that has a `state`, it becomes the case's."""
        with self.store.transaction():
            detail = {"what": what, **facts}
            for key, state in states.items():
                detail[key] = self._states.put(state)
            if arrangement:
                detail["arrangement"] = contents.put(self.store, codec.pack_arrangement(arrangement))
            if desks:
                before, after = desks
                detail["desk_before"] = contents.put(self.store, codec.pack_desk_plan(before))
                detail["desk"] = contents.put(self.store, codec.pack_desk_plan(after))
            entry = self._append(kind, detail)
        self.state = states.get("state", self.state)
        self._history.follow(entry)

    def _append(self, kind: str, detail: Facts) -> Entry:
        return trail.append(self.store, storable(self.examiner), kind, detail)
