"""What `solve` returns."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from reseam.api.options import PathLike
from reseam.case.case import Case
from reseam.export.folder import export_folder
from reseam.export.layout import layout
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.bags import Bags
from reseam.model.constraints import NO_RULES
from reseam.model.outcome import Outcome
from reseam.model.piece import Pile
from reseam.search.cautions import cautions
from reseam.search.engine import Engine


class Result:
    """The pages that `solve` found."""

    def __init__(
        self,
        pile: Pile,
        arrangement: Arrangement,
        warnings: Iterable[object],
        gaps: int,
        case: Case | None = None,
        engine: Engine | None = None,
        bags: Bags | None = None,
    ) -> None:
        self._bags = bags
        self._pile = pile
        self._arrangement = arrangement
        self._gaps = gaps
        self._warnings = list(map(str, warnings))
        self._case = case
        self._rules = case.state.constraints if case else NO_RULES
        outcome = Outcome(pile, arrangement, self._rules.finished)
        self._summary = str(outcome)
        self._cautions = cautions(engine, outcome) if engine else []

    def __str__(self) -> str:
        """How many pages, groups and loose pieces there are, and how many joins to check."""
        return self._summary

    @property
    def cautions(self) -> list[str]:
        """One line for each reason not to trust the pages: little was joined, a lock is disputed, and the like."""
        return list(self._cautions)

    @property
    def warnings(self) -> list[str]:
        """One line for each file that was skipped or needs a look."""
        return list(self._warnings)

    def layout(self) -> dict[str, Any]:
        """What layout.json holds."""
        with self._pieces_at_hand():
            return layout(self._pile, self._arrangement, self._gaps, rules=self._rules, bags=self._bags)

    def page_image(self, index: int) -> np.ndarray:
        """The RGB pixels of a page, counted from 0."""
        with self._pieces_at_hand():
            return page_image(self._pile, self._arrangement.pages[index])

    def export(self, folder: PathLike) -> list[Path]:
        """Writes the pages and layout.json, and returns the pages' files. A case records the export."""
        export = partial(
            export_folder,
            self._pile,
            self._arrangement,
            Path(folder),
            gaps=self._gaps,
            rules=self._rules,
            bags=self._bags,
        )
        if case := self._case:
            with case.reopened():
                record = partial(case.recording_export, Path(folder), self._arrangement)
                files = export(owner=case.identity, record=record)
        else:
            files = export()
        return files[: len(self._arrangement.pages)]

    def _pieces_at_hand(self) -> AbstractContextManager[None]:
        """A large pile's pieces lie in its case, which is closed by now."""
        if self._case and self._case.reads_lazily:
            return self._case.reopened(writable=False)
        return nullcontext()
