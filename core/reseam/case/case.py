"""A job that lasts. Each change is on the disk before it takes effect, and the trail alone says where work stands."""

import getpass
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reseam.case import checks, codec, contents, readings, trail, verify
from reseam.case.case_numbers import Numbers
from reseam.case.migrations.format_3 import with_accepted_joins
from reseam.case.store import CaseError, Empty, Store, check_new
from reseam.edits.changed_cut import rules_lost, with_cut_changed
from reseam.model.arrangement import Arrangement
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import DeskPlan, lying_as_before
from reseam.model.disk_cache import CachedPiece
from reseam.model.model_files import model_hash
from reseam.model.piece import Notice, Pile, label
from reseam.model.progress import Progress, silent
from reseam.model.soundness import require
from reseam.model.state import Pieces, State
from reseam.model.wording import counted, labels, storable
from reseam.scans.kinds.overrule import with_cut
from reseam.scans.pile import extended, survey_more
from reseam.scans.survey import Survey
from reseam.search.engine import Engine, Method
from reseam.search.engine_confidence import with_engine_confidence
from reseam.search.engines import engine_after, engine_for_import, engine_updated

UNCHECKED = "the scans of so large a case are not checked on opening; verify the case for that"
KEPT_CONFIDENCES = "Exports keep the confidences that an earlier version recorded, until the case is searched again."
OUTDATED_EVIDENCE = f"{KEPT_CONFIDENCES} A join that it did not record is shown in full doubt."


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


@dataclass(frozen=True)
class Step:
    """Of the undo history. The states and the plans of the desk are named by their hashes."""

    name: str
    before: str
    after: str
    desks: tuple[str, str] = ("", "")  # before and after
    examiner: str = ""
    added: tuple[str, ...] = ()  # its new rules, in words


@dataclass(frozen=True)
class Addition:
    """Scans that are scored and all but stored. They are no part of the case until it takes them."""

    engine: Engine
    facts: dict[str, Any]  # for their entry in the trail
    scans: Iterable[tuple[str, str, bytes]]


class Case:
    def __init__(self, store: Store, engine: Engine, examiner: str) -> None:
        self.store, self.engine, self.examiner = store, engine, examiner or login_name()
        self.state = engine.unsorted()
        self.trail: list[trail.Entry] = []
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.notes: dict[int | None, str] = {}  # by piece; None is the case itself
        self.numbers = Numbers()
        self.scans: dict[str, str] = {}  # the SHA-256 by source
        self.scoring: dict[str, str] = {}  # "score" and "model", as of the latest import
        self.warnings: list[str] = []
        self._prepared: dict[str, Any] = {}  # the facts of an addition that has not been taken
        self._desk_digest, self._desk = "", ("", DeskPlan())
        # The latest states with their hashes and bytes. In a large pile, coding them would hold up an edit.
        self._recent: deque[tuple[State, str, bytes]] = deque(maxlen=32)

    @staticmethod
    def create(
        path: Path,
        engine: Engine,
        examiner: str = "",
        score: str = "auto",
        progress: Progress = silent,
        *,
        private: bool = False,
    ) -> "Case":
        """The file of a `private` case can be read by its owner alone."""
        check_new(path)
        case = Case(Store.create(path, private), engine, examiner)
        try:
            case._import_scans(engine, score, progress)
        except BaseException:
            case.discard()
            raise
        return case

    @property
    def method(self) -> Method:
        """That of the latest search."""
        runs = (entry.detail for entry in reversed(self.trail) if entry.kind == trail.RUN)
        return next((Method(run["solver"], run["rows"], run["cols"]) for run in runs), Method())

    @staticmethod
    def open(path: Path, examiner: str = "", progress: Progress = silent, *, writable: bool = True) -> "Case":
        store = Store(path, writable)
        try:
            with contents.damage_named(store):
                if store.is_empty:
                    raise Empty(path)
                case = Case.replayed(store, trail.entries(store), examiner, progress)
                # Hashing gigabytes would take too long. Each part is checked as it is read, and Verify checks all.
                lazily = case.reads_lazily
                faults = [*trail.broken_links(store), UNCHECKED] if lazily else verify.hash_faults(store, progress)
                case.warnings = store.warnings + [f"{path}: {fault}" for fault in faults]
        except BaseException:
            store.close()
            raise
        return case

    @staticmethod
    def replayed(
        store: Store, entries: Sequence[trail.Entry], examiner: str = "", progress: Progress = silent
    ) -> "Case":
        """The case as it stood after these entries, which are its trail or the beginning of it."""
        for entry in entries:
            checks.check_entry(entry)
        require(trail.imports(entries), "a history without an import")
        case = Case(store, contents.get_engine(store, entries, progress), examiner)
        for entry in entries:
            case._follow(entry)
        pieces = range(len(case.engine.pile.pieces))
        require(all(piece is None or piece in pieces for piece in case.notes), "a note's piece")
        case.state = case._load([e.detail["state"] for e in entries if "state" in e.detail][-1], case.desk)
        if recorded := case._recorded():
            case.engine.adopt(case.state, recorded, poses=case.reads_lazily and not case.state.constraints.nudges)
        return case

    @property
    def path(self) -> Path:
        return self.store.path

    @property
    def desk(self) -> DeskPlan:
        """As of the latest edit. It is no evidence, so one that is damaged is passed over, and left to Verify."""
        if self._desk[0] != self._desk_digest:
            self._desk = self._desk_digest, self._plan(self._desk_digest)
        return self._desk[1]

    def _plan(self, digest: str) -> DeskPlan:
        with suppress(CaseError), contents.damage_named(self.store):
            if digest:
                plan = codec.unpack_desk_plan(contents.get(self.store, digest))
                checks.check_desk_plan(plan, self.engine.pile)
                return plan
        return DeskPlan()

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
        return with_engine_confidence(self.engine, self.state, arrangement)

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
        constraints = self.state.constraints
        for entry in reversed(self.trail):
            digest = entry.detail.get("arrangement")
            if digest and (recorded := contents.get_arrangement(self.store, digest, self.engine.pile)):
                proof = recorded.proof and replace(recorded.proof, constrained=constraints.restrictive)
                return with_accepted_joins(replace(recorded, proof=proof), constraints)
            # An edit that only moved a group on the desk leaves the pages as they were.
            if "state" in entry.detail and entry.detail["state"] != entry.detail.get("before"):
                break
        return None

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
        pile = extended(self.engine.pile, found, progress)
        known, score = len(self.engine.pile.notices), self.scoring["score"]
        if pile.files:
            self._import_scans(self._engine_for(pile, progress), score, progress)
            pile = self.engine.pile
        return pile.notices[known:]

    def take_as_stack(self, progress: Progress = silent) -> None:
        """Scores the pile again, with its torn pieces in the order of an undisturbed stack. All decisions stay."""
        if not self.engine.pile.stacked:
            engine = self._engine_for(replace(self.engine.pile, stacked=True, files=()), progress)
            facts = {"what": "Take the torn pieces to be in the order of a stack"}
            self._import(engine, self.state, self.scoring["score"], facts, progress)

    def update_evidence(self, progress: Progress = silent) -> None:
        """Computes outdated evidence again. The state, the history and what was recorded stay as they are."""
        if not self.engine.outdated:
            return
        engine = engine_updated(self.engine, self.state, self.scoring["score"], progress)
        engine.completed(self.state)  # if the rules cannot hold on the new outlines, that is refused now
        with self.store.transaction():
            # It leads from the state to itself, so an arrangement that was recorded for that still stands.
            facts = {"what": "Compute the evidence again", "recomputed": True, "before": self._put(self.state)}
            entry = self._stored_import(engine, self.state, self.scoring["score"], facts, progress)
        self._follow_import(entry, engine, self.state)

    def _engine_for(self, pile: Pile, progress: Progress) -> Engine:
        """For the case's pile after a change. The evidence at hand is kept, unless it lacks the order of the stack."""
        if pile.stacked and not self.engine.pile.stacked:
            return engine_for_import(pile, self.scoring["score"], progress)
        return engine_after(self.engine, pile, self.scoring["score"], progress)

    def prepare(self, found: Survey, progress: Progress = silent) -> Addition:
        """The long part of adding scans that have pieces. Edits may go on meanwhile, on another thread."""
        pile, score = extended(self.engine.pile, found, progress), self.scoring["score"]
        scans = list(contents.read_scans(pile.files, progress))
        engine = engine_after(self.engine, pile, score, progress)
        if self._prepared:
            contents.drop_replaced(self.store, trail.imports(self.trail), self._prepared)
        self._prepared = self._stored(engine, score, _import_facts(pile), progress)
        return Addition(engine, self._prepared, scans)

    def take(self, addition: Addition, state: State) -> None:
        """The short part. `state` is the present one, completed by the addition's engine."""
        with self.store.transaction():
            entry = self._append_import(addition, state)
        self._prepared = {}
        self._follow_import(entry, addition.engine, state)

    def drop_replaced(self) -> None:
        """Frees the room of what the last addition has replaced. Any thread may do it."""
        contents.drop_replaced(self.store, trail.imports(self.trail))

    def of_another_cut(self, pieces: Pieces, cut: str) -> list[int]:
        """Both faces of those of the pieces that `change_cut` would change."""
        pile = self.engine.pile
        return sorted({p ^ face for p in pieces for face in (0, pile.duplex) if pile.kind_of(p).cut != cut})

    def change_cut(self, pieces: Pieces, cut: str, progress: Progress = silent) -> None:
        """Overrules the kind of cut. The pieces come loose and lose their rules, and their kinds are scored again."""
        if not (changed := self.of_another_cut(pieces, cut)):
            return
        pile, score = with_cut(self.engine.pile, changed, cut, self.scan, progress), self.scoring["score"]
        facts = {
            "what": f"Change the cut of {labels(changed)} to {CUTS[cut].title}",
            "overruled": changed,
            "lifted": list(map(str, rules_lost(self.state, changed))),
        }
        engine = engine_after(self.engine, pile, score, progress)
        self._import(engine, with_cut_changed(self.state, changed, pile), score, facts, progress)

    def edit(self, name: str, state: State, desks: tuple[DeskPlan, DeskPlan] | None = None) -> None:
        """`desks` are the plans before and after it, if it was made on a desk."""
        old, new = ({str(rule) for rule in each.constraints.rules} for each in (self.state, state))
        changes = {"added": sorted(new - old), "lifted": sorted(old - new)}
        self._record(trail.EDIT, name, changes, desks=desks, state=state, before=self.state)

    def undo(self) -> None:
        step = self.done[-1]
        self._record(trail.UNDO, f"Undo {step.name}", {}, state=self._load(step.before, self._plan(step.desks[0])))

    def redo(self) -> None:
        step = self.undone[-1]
        self._record(trail.REDO, f"Redo {step.name}", {}, state=self._load(step.after, self._plan(step.desks[1])))

    def note(self, piece: int | None, text: str) -> None:
        about = "the case" if piece is None else label(piece)
        self._record(trail.NOTE, f"Note on {about}", {"piece": piece, "text": storable(text)})

    def set_numbers(self, numbers: Numbers) -> None:
        """Records the case and exhibit numbers if they differ. In a read-only case they last until it is closed."""
        if (numbers := numbers.tidied()) != self.numbers and self.store.writable:
            self._record(trail.NUMBERS, str(numbers), vars(numbers))
        self.numbers = numbers

    def record_run(self, state: State, seed: int, method: Method, arrangement: Arrangement | None = None) -> None:
        if not arrangement or arrangement.provisional:
            arrangement = self.engine.arrange(state, both_faces=True)
        proved = replace(arrangement, proof=self.engine.proof(state))
        self._record(trail.RUN, "Search", self._run_facts(seed, method), proved, state=state)

    def record_interrupted_run(self, state: State, seed: int, method: Method) -> None:
        """One that an edit follows at once. Its arrangement would never be exported, and is slow to store."""
        self._record(trail.RUN, "Search", self._run_facts(seed, method), state=state)

    def _run_facts(self, seed: int, method: Method) -> dict[str, Any]:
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
            entry = trail.append(self.store, storable(self.examiner), readings.READING, detail)
        self._follow(entry)

    def scan(self, source: str) -> bytes:
        return contents.get_scan(self.store, source, self.scans[source])

    def verified(self, progress: Progress = silent) -> verify.Verification:
        return verify.verify(self.store, progress)

    def faults(self, progress: Progress = silent) -> list[str]:
        """All that keeps the case from being called intact: what was altered, and what could not be checked."""
        found = self.verified(progress)
        return found.faults + found.unchecked

    def _import_scans(self, engine: Engine, score: str, progress: Progress) -> None:
        self._import(engine, self.state, score, _import_facts(engine.pile), progress)

    def _import(self, engine: Engine, start: State, score: str, facts: dict[str, Any], progress: Progress) -> None:
        """Records a new pile with its evidence. `facts` are what else the entry says."""
        state = engine.completed(start)
        self._follow_import(self._stored_import(engine, state, score, facts, progress), engine, state)

    def _stored_import(
        self, engine: Engine, state: State, score: str, facts: dict[str, Any], progress: Progress
    ) -> trail.Entry:
        scans = contents.read_scans(engine.pile.files, progress)
        with self.store.transaction():
            entry = self._append_import(Addition(engine, self._stored(engine, score, facts, progress), scans), state)
            contents.drop_replaced(self.store, [*trail.imports(self.trail), entry])
        return entry

    def _stored(self, engine: Engine, score: str, facts: dict[str, Any], progress: Progress) -> dict[str, Any]:
        settings = {"version": version("reseam"), "score": score, "model": model_hash()}
        if engine.pile.stacked:
            facts = facts | {"stack": True}
        return facts | settings | contents.put_pile(self.store, engine, progress)

    def _append_import(self, addition: Addition, state: State) -> trail.Entry:
        for row in addition.scans:
            self.store.rows("INSERT INTO scans VALUES (?, ?, ?)", *row)
        facts = addition.facts | {"state": self._put(state)}
        return trail.append(self.store, storable(self.examiner), trail.IMPORT, facts)

    def _follow_import(self, entry: trail.Entry, engine: Engine, state: State) -> None:
        self.engine, self.state = engine, state
        self._recent.clear()
        self._follow(entry)

    def _record(
        self,
        kind: str,
        what: str,
        facts: dict[str, Any],
        arrangement: Arrangement | None = None,
        desks: tuple[DeskPlan, DeskPlan] | None = None,
        **states: State,
    ) -> None:
        with self.store.transaction():
            detail = {"what": what, **facts, **{key: self._put(state) for key, state in states.items()}}
            if arrangement:
                detail["arrangement"] = contents.put(self.store, codec.pack_arrangement(arrangement))
            for key, plan in zip(("desk_before", "desk"), desks or (), strict=False):
                detail[key] = contents.put(self.store, codec.pack_desk_plan(plan))
            entry = trail.append(self.store, storable(self.examiner), kind, detail)
        self.state = states.get("state", self.state)
        self._follow(entry)

    def _follow(self, entry: trail.Entry) -> None:
        self.trail.append(entry)
        detail = entry.detail
        if entry.kind == trail.EDIT:
            desks = detail.get("desk_before", self._desk_digest), detail.get("desk", self._desk_digest)
            added = tuple(detail.get("added") or ())
            step = Step(detail["what"], detail["before"], detail["state"], desks, entry.examiner, added)
            self.done, self.undone = [*self.done, step], []
            self._desk_digest = desks[1]
        elif entry.kind == trail.UNDO and self.done:
            self.undone.append(self.done.pop())
            self._desk_digest = self.undone[-1].desks[0]
        elif entry.kind == trail.REDO and self.undone:
            self.done.append(self.undone.pop())
            self._desk_digest = self.done[-1].desks[1]
        elif entry.kind == trail.NOTE:
            self.notes = {
                piece: text for piece, text in (self.notes | {detail["piece"]: detail["text"]}).items() if text
            }
        elif entry.kind == trail.NUMBERS:
            self.numbers = Numbers(detail["case_number"], detail["exhibit_number"]).tidied()
        elif entry.kind == trail.IMPORT:
            self.scans |= detail["scans"]
            self.scoring = {key: detail[key] for key in ("score", "model")}

    def _put(self, state: State) -> str:
        data = next((data for known, _, data in self._recent if known is state), b"") or codec.pack_state(state)
        self._recent.append((state, digest := contents.put(self.store, data), data))
        return digest

    def _load(self, digest: str, plan: DeskPlan) -> State:
        """Pieces that were added since the state was recorded, or whose cut was changed, come loose."""
        if known := next((state for state, own, _ in self._recent if own == digest), None):
            return known
        with contents.damage_named(self.store):
            state = codec.unpack_state(contents.get(self.store, digest), self.engine.pile)
            later = self._imports_since(digest)
            if changed := {piece for entry in later for piece in entry.detail.get("overruled", ())}:
                state = with_cut_changed(state, changed, self.engine.pile)
            checks.check_state(state, self.engine)
            # New evidence may see another way up, but only a search may act on that.
            recomputed = any(entry.detail.get("recomputed") for entry in later)
            kept = frozenset(range(len(self.engine.pile.pieces))) if recomputed else plan.parked
            return lying_as_before(self.engine.completed(state), state, kept)

    def _imports_since(self, digest: str) -> list[trail.Entry]:
        """Those after the last entry that names this state, and that one too if it computed the evidence again."""
        later = []
        for entry in reversed(self.trail):
            names_it = digest in (entry.detail.get("state"), entry.detail.get("before"))
            if entry.kind == trail.IMPORT and (not names_it or entry.detail.get("recomputed")):
                later.append(entry)
            if names_it:
                break
        return later


def _import_facts(pile: Pile) -> dict[str, Any]:
    facts: dict[str, Any] = {"what": "Import " + counted(len(pile.files), "scan")}
    return facts | ({"corrections": list(pile.corrections)} if pile.corrections else {})
