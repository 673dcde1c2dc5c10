"""Writes the open case's pages and mounting sheets, each as a job."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

from reseam.case import trail
from reseam.case.case_numbers import Numbers
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.documents import export_case, mount_case
from reseam.model.faces import both_faces
from reseam.model.wording import counted
from reseam_app.session.home import Home
from reseam_app.session.jobs import Jobs
from reseam_app.session.workbench import Workbench


class Exports:
    def __init__(self, bench: Workbench, home: Home, jobs: Jobs) -> None:
        self._bench = bench
        self._home = home
        self._jobs = jobs

    def export(
        self,
        folder: Path,
        formats: Collection[str] = (),
        numbers: Numbers | None = None,
        choice: PageChoice = EVERYTHING,
    ) -> None:
        """It replaces an earlier export of this case without asking."""
        work = partial(
            export_case,
            self._bench.case,
            folder,
            formats,
            gaps=self._bench.most_gaps,
            numbers=numbers,
            choice=choice,
            language=self._home.preferences.language,
        )
        self._jobs.start("Exporting", work, self._report)

    def mount(self, folder: Path, paper: str, gap_mm: float, seconds: float, case_number: str | None = None) -> None:
        work = partial(mount_case, self._bench.case, folder, paper, gap_mm, seconds, case_number=case_number)
        self._jobs.start("Mounting", work, self._report)

    def last_folder_with(self, file: str) -> Path | None:
        """Where the case's latest export went that wrote a file of this name."""
        for entry in reversed(self._bench.case.trail):
            if entry.kind == trail.EXPORT and file in entry.detail["files"]:
                return Path(entry.detail["folder"])
        return None

    def selected_pages(self) -> list[int]:
        """As an export numbers them, which counts both faces of a page."""
        bench = self._bench
        chosen = both_faces(bench.selection, bench.engine.pile.duplex)
        whole = bench.engine.arrange(bench.state, both_faces=True) if bench.engine.pile.duplex else bench.arrangement
        return [number for number, page in enumerate(whole.pages, 1) if not page.pieces.isdisjoint(chosen)]

    def _report(self, written: list[Path]) -> None:
        self._bench.recorded.emit()
        self._jobs.reported.emit(f"Exported {counted(len(written), 'file')} to {written[0].parent}")
