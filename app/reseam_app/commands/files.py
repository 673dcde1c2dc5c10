"""Asks which scans or case to open, where to save, and whether unsaved work may be lost."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from reseam.case.store import SUFFIX, is_case
from reseam.scans.decode.scan import SUFFIXES
from reseam_app import samples
from reseam_app.session.session import Session
from reseam_app.ui.dialogs.asking import ask

SCAN_PATTERNS = " ".join(f"*.{suffix}" for suffix in (*SUFFIXES.split(), "zip"))
SCANS = f"Scans ({SCAN_PATTERNS});;All files (*)"
CASES = f"Reseam cases (*{SUFFIX});;All files (*)"


class Files:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session
        self._cases = session.cases
        self._jobs = session.jobs
        self._last_folder = ""

    @property
    def folder(self) -> str:
        """Where the dialogs begin."""
        return self._session.home.preferences.scans_folder or self._last_folder

    def choose_folder(self, then: Callable[[Sequence[Path]], None]) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Choose a Folder of Scans", self.folder):
            then([Path(folder)])

    def choose_files(self, then: Callable[[Sequence[Path]], None]) -> None:
        if names := QFileDialog.getOpenFileNames(self._window, "Choose Scans", self.folder, SCANS)[0]:
            then([Path(name) for name in names])

    def choose_case(self, *, look_only: bool = False) -> None:
        if name := QFileDialog.getOpenFileName(self._window, "Open a Case", self.folder, CASES)[0]:
            self.open_case(Path(name), look_only)

    def choose_sample(self) -> None:
        names = {title: name for name, title in samples.TITLES.items()}
        if title := ask(self._window, "Each sample is simulated, and leaves something to do by hand.", *names):
            self.open_sample(names[title])

    def open_sample(self, name: str) -> None:
        self.open([samples.FOLDER / name])

    def take_drop(self, paths: Sequence[Path]) -> None:
        bench = self._session.bench
        if not bench.is_open or bench.looking or any(map(is_case, paths)):
            self.open(paths)
            return
        choice = ask(self._window, "Do these scans belong to the case that is open?", "Add to This Case", "New Case")
        if choice == "New Case":
            self.open(paths)
        elif choice:
            self._cases.add_scans(paths)

    def open(self, paths: Sequence[Path]) -> None:
        """A case, or scans as a new one."""
        if case := next(filter(is_case, paths), None):
            if len(paths) > 1:
                self._jobs.failed.emit(f"{case}: open the case by itself, and then add the scans")
            else:
                self.open_case(case)
            return
        if not samples.is_sample(paths[0]):
            self._last_folder = str(paths[0].parent)
        if not self._jobs.busy and self.may_leave(lambda: self.open(paths)):
            self._cases.open_scans(paths)

    def open_case(self, path: Path, look_only: bool = False) -> None:
        """One that is only looked at may be opened again: for work, or to see what was done to it elsewhere."""
        if (self._cases.is_open(path) and not self._session.bench.looking) or self._jobs.busy:
            return
        if self.may_leave(lambda: self.open_case(path, look_only)):
            self._cases.open_case(path, look_only)

    def save(self) -> None:
        if self._cases.unsaved:
            self.choose_save()
        else:
            self._jobs.reported.emit("Saved. Every edit is stored as you make it.")

    def choose_save(self, then: Callable[[], object] = lambda: None) -> None:
        dialog = QFileDialog(self._window, "Save the Case", self.folder, CASES)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(SUFFIX.removeprefix("."))
        if dialog.exec():
            self._cases.save_as(Path(dialog.selectedFiles()[0]), then)

    def may_leave(self, again: Callable[[], object]) -> bool:
        """Whether the open case may be let go now. If it is to be saved first, `again` is called after that."""
        if not self._cases.has_work_to_lose:
            return True
        choice = ask(self._window, "This case has not been saved.", "Save…", "Discard")
        if choice == "Save…":
            self.choose_save(again)
        return choice == "Discard"

    def may_stop(self) -> bool:
        """Ends the job under way, if the analyst agrees. A first import has nothing to lose."""
        while self._jobs.running:  # one that was nearly done may begin the next
            if self._session.bench.is_open and not ask(self._window, "Work is still going on.", "Stop It"):
                return False
            self._jobs.cancel_and_wait()
        return True
