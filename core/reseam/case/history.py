"""Where work on a case stands, as its trail alone says: what can be undone, the notes, scans and findings."""

from dataclasses import dataclass

from reseam.case import trail
from reseam.case.bag_register import BagRegister
from reseam.case.case_numbers import Numbers
from reseam.case.findings import Findings
from reseam.case.second_opinions import SecondOpinions
from reseam.search.engine import Method


@dataclass(frozen=True)
class Step:
    """Of the undo history. The states and the plans of the desk are named by their hashes."""

    name: str
    before: str
    after: str
    desks: tuple[str, str] = ("", "")  # before and after
    examiner: str = ""
    added: tuple[str, ...] = ()  # its new rules, in words


class History:
    """Follows the entries one by one, whether they are read from the file or were just added to it."""

    def __init__(self) -> None:
        self.entries: list[trail.Entry] = []
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.notes: dict[int | None, str] = {}  # by piece; None is the case itself
        self.numbers = Numbers()
        self.scans: dict[str, str] = {}  # the SHA-256 by source
        self.scoring: dict[str, str] = {}  # "score" and "model", as of the latest import
        self.desk = ""  # the hash of its plan, if it has one
        self.bags = BagRegister()
        self.findings = Findings()
        self.second_opinions = SecondOpinions()

    def follow(self, entry: trail.Entry) -> None:
        self.entries.append(entry)
        for record in (self.bags, self.findings, self.second_opinions):
            record.follow(entry)
        detail = entry.detail
        if entry.kind == trail.EDIT:
            desks = detail.get("desk_before", self.desk), detail.get("desk", self.desk)
            added = tuple(detail.get("added") or ())
            step = Step(detail["what"], detail["before"], detail["state"], desks, entry.examiner, added)
            self.done = [*self.done, step]
            self.undone = []
            _, self.desk = desks
        elif entry.kind == trail.UNDO and self.done:
            step = self.done.pop()
            self.undone.append(step)
            self.desk, _ = step.desks
        elif entry.kind == trail.REDO and self.undone:
            step = self.undone.pop()
            self.done.append(step)
            _, self.desk = step.desks
        elif entry.kind == trail.NOTE:
            notes = self.notes | {detail["piece"]: detail["text"]}
            self.notes = {piece: text for piece, text in notes.items() if text}
        elif entry.kind == trail.NUMBERS:
            self.numbers = Numbers(detail["case_number"], detail["exhibit_number"]).tidied()
        elif entry.kind == trail.IMPORT:
            self.scans |= detail["scans"]
            self.scoring = {key: detail[key] for key in ("score", "model")}

    @property
    def contradictions(self) -> list[str]:
        """A message for each entry that Reseam would not have written after the earlier ones."""
        return [*self.bags.faults, *self.findings.faults, *self.second_opinions.faults]

    @property
    def state(self) -> str:
        """The hash of the latest."""
        return next(entry.detail["state"] for entry in reversed(self.entries) if "state" in entry.detail)

    @property
    def method(self) -> Method:
        """That of the latest search."""
        for entry in reversed(self.entries):
            if entry.kind == trail.RUN:
                return Method(entry.detail["solver"], entry.detail["rows"], entry.detail["cols"])
        return Method()

    def imports_since(self, state: str) -> list[trail.Entry]:
        """Those after the last entry that names this hash, and that one too if it computed the evidence again."""
        later = []
        for entry in reversed(self.entries):
            names_it = state in (entry.detail.get("state"), entry.detail.get("before"))
            if entry.kind == trail.IMPORT and (not names_it or entry.detail.get("recomputed")):
                later.append(entry)
            if names_it:
                break
        return later
