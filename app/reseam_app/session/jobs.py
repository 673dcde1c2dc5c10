"""Opening, saving and exporting, each with its dialogs and its progress."""

import gc
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from reseam.case import trail
from reseam.case.case_numbers import Numbers
from reseam.case.readings import READING
from reseam.case.store import SUFFIX, is_case
from reseam.case.verify import INTACT, Verification
from reseam.edits.changed_cut import rules_lost
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.documents import export_case, mount_case
from reseam.export.folder import DOCUMENTS, earlier_export
from reseam.model.cuts import CUTS
from reseam.model.desk_plan import both_faces
from reseam.model.errors import InputError
from reseam.model.progress import Progress
from reseam.model.wording import counted
from reseam.scans.decode.scan import SUFFIXES
from reseam.scans.scale.marked_sheet import MARKED_SHEETS
from reseam.scans.survey import Survey, survey
from reseam_app import samples
from reseam_app.session import loading
from reseam_app.session.home import Home
from reseam_app.session.task import Task
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.shelf_layout import Tray, tidied
from reseam_app.ui.dialogs.asking import ask
from reseam_app.ui.dialogs.export import ExportDialog, MountingDialog

MOUNTING_SECONDS = 10.0
IMAGES = f"Scans ({' '.join(f'*.{suffix}' for suffix in (*SUFFIXES.split(), 'zip'))});;All files (*)"
CASES = f"Reseam cases (*{SUFFIX});;All files (*)"


class Jobs(QObject):
    began = Signal(str)
    progressed = Signal(str, int, int)
    ended = Signal()
    surveyed = Signal(object, bool)  # Survey, and whether it adds to the open case
    loaded = Signal(object)  # Loaded
    failed = Signal(str)
    reported = Signal(str)
    duplex_changed = Signal(bool)

    def __init__(self, bench: Workbench, home: Home, window: QWidget) -> None:
        super().__init__(window)
        self._bench, self._home, self._window = bench, home, window
        self._task: Task | None = None
        self._then: Callable[[Any], None] = print
        self._after_preview: Callable[[Survey], None] | None = None
        self._back_to_preview: tuple[Callable[[Survey], None], Survey] | None = None
        self._adding = False
        self._last_folder = ""
        self.duplex = False
        self._imported_now = self._interrupted_search = False

    @property
    def busy(self) -> bool:
        return self._task is not None or self.previewing

    @property
    def _folder(self) -> str:
        return self._home.preferences.scans_folder or self._last_folder

    @property
    def previewing(self) -> bool:
        return self._after_preview is not None

    @property
    def unsaved(self) -> bool:
        return self._bench.is_open and self._home.is_unsaved(self._bench.case.path)

    def set_duplex(self, duplex: bool) -> None:
        self.duplex = duplex
        self.duplex_changed.emit(duplex)

    def choose_folder(self, then: Callable[[Sequence[Path]], None]) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Choose a Folder of Scans", self._folder):
            then([Path(folder)])

    def choose_files(self, then: Callable[[Sequence[Path]], None]) -> None:
        if names := QFileDialog.getOpenFileNames(self._window, "Choose Scans", self._folder, IMAGES)[0]:
            then([Path(name) for name in names])

    def choose_case(self) -> None:
        if name := QFileDialog.getOpenFileName(self._window, "Open a Case", self._folder, CASES)[0]:
            self.open_case(Path(name))

    def choose_sample(self) -> None:
        names = {title: name for name, title in samples.TITLES.items()}
        if title := ask(self._window, "Each sample is simulated, and leaves something to do by hand.", *names):
            self.open([samples.FOLDER / names[title]])

    def take_drop(self, paths: Sequence[Path]) -> None:
        choice: str | None = "New Case"
        if self._bench.is_open and not any(map(is_case, paths)):
            choice = ask(
                self._window, "Do these scans belong to the case that is open?", "Add to This Case", "New Case"
            )
        if choice:
            (self.open if choice == "New Case" else self.add)(paths)

    def open(self, paths: Sequence[Path]) -> None:
        if cases := [path for path in paths if is_case(path)]:
            if len(paths) > 1:
                self.failed.emit(f"{cases[0]}: open the case by itself, and then add the scans")
            else:
                self.open_case(cases[0])
            return
        if samples.FOLDER not in paths[0].parents:
            self._last_folder = str(paths[0].parent)
        if not self.busy and self.may_leave(lambda: self.open(paths)):
            self._survey(partial(survey, paths, limited=True), self.open_surveyed, adding=False)

    def open_surveyed(self, found: Survey) -> None:
        """As a new case."""
        duplex, examiner = self.duplex and samples.FOLDER not in found.inputs[0].parents, self._home.examiner
        self._load("Opening scans", found.inputs[0], partial(loading.import_scans, found, duplex, examiner=examiner))

    def open_case(self, path: Path) -> None:
        is_open = self._bench.is_open and path.resolve() == self._bench.case.path.resolve()
        if not is_open and not self.busy and self.may_leave(lambda: self.open_case(path)):
            self._load("Opening the case", path, partial(loading.open_case, path, examiner=self._home.examiner))

    def add(self, paths: Sequence[Path]) -> None:
        def take(found: Survey) -> None:
            self._start("Adding scans", partial(loading.add_scans, self._bench.case, found), self.loaded.emit)

        self._survey(partial(self._bench.case.survey, paths), take, adding=True)

    def change_cut(self, pieces: Collection[int], cut: str) -> None:
        case = self._bench.case
        changed = case.of_another_cut(pieces, cut)
        rules = rules_lost(self._bench.state, changed)
        loses = f", loses {counted(len(rules), 'constraint')}" if rules else ""
        question = (
            f"Change the cut of {counted(len(changed) >> case.engine.pile.duplex, 'piece')} to {CUTS[cut].title}?\n\n"
            f"The selection comes loose{loses} and is scored again. "
            "Undo does not take this back, but you can change the cut again."
        )
        if ask(self._window, question, "Change"):
            self._start("Changing the cut", partial(loading.change_cut, case, changed, cut), self.loaded.emit)

    def end_preview(self, found: Survey | None) -> None:
        """With the survey as the analyst left it, or None if the import was cancelled."""
        take, self._after_preview = self._after_preview, None
        if take and found:
            take(found)
            # Should the import fail or be cancelled, the analyst's corrections must not be lost with it.
            if found.dpi or any(sheet.corrections for sheet in found.sheets):
                self._back_to_preview = take, found
        else:
            self._go_on()

    def _survey(self, work: Callable[[Progress], Survey], take: Callable[[Survey], None], adding: bool) -> None:
        def look(found: Survey) -> None:
            if samples.FOLDER not in found.inputs[0].parents and (self._home.always_previews or found.needs_a_look):
                self._after_preview, self._adding = take, adding
                self.surveyed.emit(found, adding)
            else:
                take(found)

        self._start("Reading scans", work, look)

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        if self.unsaved:
            self.choose_save(then)
        else:
            self.reported.emit("Saved. Every edit is stored as you make it.")

    def choose_save(self, then: Callable[[], object] = lambda: None) -> None:
        dialog = QFileDialog(self._window, "Save the Case", self._folder, CASES)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(SUFFIX[1:])
        if dialog.exec():
            self.save_as(Path(dialog.selectedFiles()[0]), then)

    def save_as(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        case, spare = self._bench.case, self._bench.case.path if self.unsaved else None

        def work(progress: Progress) -> Path:
            case.save_as(path)
            if spare and spare != case.path:
                spare.unlink(missing_ok=True)
            return path

        def report(saved: Path) -> None:
            self._home.remember(saved)
            self.reported.emit(f"Saved to {saved}. From now on every edit goes there.")
            then()

        self._start("Saving the case", work, report)

    def choose_export(self) -> None:
        dialog = ExportDialog(self._window, self._export_folder(), self._home.examiner, self._bench.case.numbers)
        if self._bench.selection:
            dialog.offer_pages(self._selected_pages)
        if dialog.exec():
            self.set_examiner(dialog.examiner.text())
            self.export(dialog.path, dialog.formats, dialog.numbers, dialog.choice)

    def _selected_pages(self) -> list[int]:
        """As an export numbers them, which counts both faces of a page."""
        bench, chosen = self._bench, both_faces(self._bench.selection, self._bench.state)
        whole = bench.engine.arrange(bench.state, both_faces=True) if bench.engine.pile.duplex else bench.arrangement
        return [number for number, page in enumerate(whole.pages, 1) if not page.pieces.isdisjoint(chosen)]

    def _export_folder(self, mark: str = "layout.json", kind: str = "pages") -> Path:
        """Where this case's export with the file `mark` went last time, or else a folder named after it."""
        case = self._bench.case
        exports = (entry.detail for entry in reversed(case.trail) if entry.kind == trail.EXPORT)
        earlier = (Path(detail["folder"]) for detail in exports if mark in detail["files"])
        beside_the_case = (self._folder or Path.home()) if self.unsaved else case.path.parent
        return next(
            earlier, Path(self._home.preferences.exports_folder or beside_the_case) / f"{case.path.stem} {kind}"
        )

    def set_examiner(self, name: str) -> None:
        self._home.examiner = name.strip()
        if self._bench.is_open:
            self._bench.case.examiner = self._home.examiner

    def export(
        self,
        folder: Path,
        formats: Collection[str] = (),
        numbers: Numbers | None = None,
        choice: PageChoice = EVERYTHING,
    ) -> None:
        documents = tuple(DOCUMENTS[name] for name in formats if name in DOCUMENTS)
        try:
            replaced = earlier_export(folder, documents, self._bench.case.identity)
        except InputError as error:
            self.failed.emit(str(error))
            return

        if not replaced or ask(self._window, f"{folder} holds an earlier export. Replace it?", "Replace"):
            self._start(
                "Exporting",
                partial(
                    export_case,
                    self._bench.case,
                    folder,
                    formats,
                    gaps=self._bench.most_gaps,
                    numbers=numbers,
                    choice=choice,
                    language=self._home.preferences.language,
                ),
                self._report_export,
            )

    def choose_mounting(self) -> None:
        from reseam.export.mounting import PAPERS, check_mounting  # ReportLab is slow to import

        case, names = self._bench.case, {key: paper.name for key, paper in PAPERS.items()}
        sizes = (
            ((p.width, p.height), case.engine.pile.kind_of(p.first_piece).dpi) for p in self._bench.arrangement.pages
        )
        paper = "a4" if all(PAPERS["a4"].holds(*size) for size in sizes) else "a3"
        dialog = MountingDialog(self._window, self._export_folder("mount.json", "mounting"), names, paper)
        if not dialog.exec():
            return
        options = dialog.path, dialog.paper.currentData(), dialog.gap.value(), MOUNTING_SECONDS
        try:
            replaced = check_mounting(*options, case.identity)
        except InputError as error:
            self.failed.emit(str(error))
            return
        if not replaced or ask(self._window, f"{options[0]} holds earlier mounting sheets. Replace them?", "Replace"):
            self._start("Mounting", partial(mount_case, case, *options), self._report_export)

    def choose_backing_sheet(self) -> None:
        from reseam.export.backing_sheet import write_backing_sheet  # ReportLab is slow to import

        sheets = {sheet.name: sheet for sheet in MARKED_SHEETS.values()}
        if not (paper := ask(self._window, "Which paper will you print on? Strips of an A4 page need A3.", *sheets)):
            return
        suggested = Path(self._folder or Path.home()) / f"Backing sheet {paper}.pdf"
        dialog = QFileDialog(self._window, "Save the Backing Sheet", str(suggested), "PDF (*.pdf)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # no file is replaced
        dialog.setDefaultSuffix("pdf")
        if dialog.exec():
            try:
                write_backing_sheet(sheets[paper], file := Path(dialog.selectedFiles()[0]))
                self.reported.emit(f"Print {file} in colour, at actual size")
            except InputError as error:
                self.failed.emit(str(error))

    def _report_export(self, written: list[Path]) -> None:
        self._bench.recorded.emit()
        self.reported.emit(f"Exported {counted(len(written), 'file')} to {written[0].parent}")

    def tidy_tray(self, width: float, then: Callable[[Tray], None]) -> None:
        self._start(
            "Tidying the tray", partial(tidied, self._bench.engine.pile, self._bench.arrangement.pages, width), then
        )

    def verify(self) -> None:
        def report(found: Verification) -> None:
            if found.faults:
                self.failed.emit("\n".join(["The case was altered or damaged:", *found.faults, *found.unchecked]))
            elif found.unchecked:
                self.failed.emit("\n".join(["No alteration was found, but not all was checked:", *found.unchecked]))
            else:
                self.reported.emit(f"Intact: {INTACT}.")

        self._start("Verifying the case", self._bench.case.verified, report)

    def may_leave(self, again: Callable[[], object]) -> bool:
        """Whether the open case may be let go now. If it is to be saved first, `again` is called after that."""
        if not self.unsaved:
            return True
        # Scans that were only looked at can be opened again.
        if self._imported_now and all(entry.kind in (trail.RUN, READING) for entry in self._bench.case.trail[1:]):
            return True
        choice = ask(self._window, "This case has not been saved.", "Save…", "Discard")
        if choice == "Save…":
            self.choose_save(again)
        return choice == "Discard"

    def let_go(self) -> None:
        self._interrupted_search = False
        if self._bench.is_open:
            (self._bench.case.discard if self.unsaved else self._bench.case.close)()

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def may_stop(self) -> bool:
        """Ends the job under way, if the analyst agrees. A first import has nothing to lose."""
        if self._task and self._bench.is_open and not ask(self._window, "Work is still going on.", "Stop It"):
            return False
        if self._task:
            self._task.cancel()
            self._task.wait()
            self._finish()
            return self.may_stop()  # one that had just ended may have begun the next
        return True

    def _load(self, title: str, named: Path, load: Callable[..., loading.Loaded]) -> None:
        """In place of the open case. `load` takes a file for unsaved work, and `progress`."""

        def swap(loaded: loading.Loaded) -> None:
            # Only now, so that a failed or cancelled import costs nothing.
            replacing = self._bench.is_open
            self.let_go()
            self._imported_now = loaded.has_news
            if not self._home.is_unsaved(loaded.case.path):
                self._home.remember(loaded.case.path)
            self.loaded.emit(loaded)
            if replacing:
                QTimer.singleShot(1000, self, gc.collect)

        self._start(title, lambda report: load(self._home.new_unsaved(named.resolve().stem), progress=report), swap)

    def _start(self, title: str, work: Callable[[Progress], object], then: Callable[[Any], None]) -> None:
        if self.busy:
            return
        self._interrupted_search |= self._bench.searching
        self._bench.halt()
        self._task, self._then = Task(work, self), then
        self._task.progressed.connect(self.progressed)
        self._task.finished.connect(self._finish)
        self.began.emit(title)
        self._task.start()

    def _finish(self) -> None:
        if not (task := self._task):
            return
        task.wait()
        self._task = None
        back, self._back_to_preview = self._back_to_preview, None
        if back and task.outcome is None:
            self._after_preview = back[0]
            self.surveyed.emit(back[1], self._adding)
        if task.error:
            self.failed.emit(task.error)
        elif task.outcome is not None:
            self._then(task.outcome)
        task.outcome = None
        task.deleteLater()
        self._go_on()

    def _go_on(self) -> None:
        if not self.busy:
            interrupted, self._interrupted_search = self._interrupted_search, False
            if interrupted and not self._bench.searching:
                self._bench.go_on()
        self.ended.emit()
