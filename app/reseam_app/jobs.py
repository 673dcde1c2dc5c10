"""Opening scans and exporting pages, each with its dialogs and its progress."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from reseam.export.folder import earlier_export, export_folder
from reseam.model.errors import InputError
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.pile import read_pile
from reseam.seams.scores import score_pile
from reseam.search.engine import Engine
from reseam_app.canvas.piece_item import Pyramid, pyramid
from reseam_app.task import Task
from reseam_app.wording import counted
from reseam_app.workbench import Workbench

SAMPLE = Path(str(files("reseam_resources") / "sample"))
IMAGES = "Scans (*.png *.jpg *.jpeg *.bmp *.tif *.tiff *.webp);;All files (*)"


@dataclass(frozen=True)
class Imported:
    name: str
    engine: Engine
    pyramids: list[Pyramid]


def import_scans(paths: Sequence[Path], progress: Progress, duplex: bool = False) -> Imported:
    pile = read_pile(paths, progress, duplex=duplex)
    engine = Engine(pile, score_pile(pile, progress=progress))
    pyramids = map_with_progress(pyramid, pile.pieces, "Preparing the view", progress)
    progress("Preparing the search, which takes longer the first time", 0, 0)
    engine.arrange(engine.search(engine.unsorted(), lambda iterations, stalled: iterations > 0))
    progress("Ready", 1, 1)
    return Imported(paths[0].resolve().name if len(paths) == 1 else counted(len(paths), "input"), engine, pyramids)


class Jobs(QObject):
    began = Signal(str)
    progressed = Signal(str, int, int)
    ended = Signal()
    imported = Signal(object)  # Imported
    failed = Signal(str)
    reported = Signal(str)
    duplex_changed = Signal(bool)

    def __init__(self, bench: Workbench, window: QWidget) -> None:
        super().__init__(window)
        self._bench, self._window = bench, window
        self._task: Task | None = None
        self._then: Callable[[Any], None] = print
        self._folder = ""
        self.duplex = False

    @property
    def busy(self) -> bool:
        return self._task is not None

    def set_duplex(self, duplex: bool) -> None:
        self.duplex = duplex
        self.duplex_changed.emit(duplex)

    def choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Open a Folder of Scans", self._folder):
            self.open([Path(folder)])

    def choose_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self._window, "Open Scans", self._folder, IMAGES)[0]:
            self.open([Path(name) for name in names])

    def open_sample(self) -> None:
        self.open([SAMPLE])

    def open(self, paths: Sequence[Path]) -> None:
        if not self.busy and self.may_discard():
            duplex = self.duplex and SAMPLE not in paths
            if SAMPLE not in paths:
                self._folder = str(paths[0].parent)
            self._start("Opening scans", lambda progress: import_scans(paths, progress, duplex), self.imported.emit)

    def choose_export(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Export Pages to a Folder", self._folder):
            self.export(Path(folder))

    def export(self, folder: Path) -> None:
        try:
            replaced = earlier_export(folder)
        except InputError as error:
            self.failed.emit(str(error))
            return
        if replaced and not self._confirm(f"{folder} holds an earlier export. Replace it?", "Replace"):
            return
        pile, arrangement = self._bench.engine.pile, self._bench.engine.arrange(self._bench.state, both_faces=True)

        def report(written: list[Path]) -> None:
            self._bench.history.setClean()
            self.reported.emit(f"Exported {counted(len(written), 'page')} to {folder}")

        self._start("Exporting pages", lambda progress: export_folder(pile, arrangement, folder, progress), report)

    def may_discard(self) -> bool:
        question = "Your corrections have not been exported, and will be lost."
        return self._bench.history.isClean() or self._confirm(question, "Discard")

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def shut_down(self) -> None:
        if self._task:
            self._task.cancel()
            self._task.wait()
            self._task.outcome = None

    def _confirm(self, question: str, verb: str) -> bool:
        box = QMessageBox(QMessageBox.Icon.Warning, "Reseam", question, QMessageBox.StandardButton.Cancel, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        agree = box.addButton(verb, QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(QMessageBox.StandardButton.Cancel)
        box.exec()
        return box.clickedButton() is agree

    def _start(self, title: str, work: Callable[[Progress], object], then: Callable[[Any], None]) -> None:
        self._task, self._then = Task(work, self), then
        self._task.progressed.connect(self.progressed)
        self._task.finished.connect(self._finish)
        self.began.emit(title)
        self._task.start()

    def _finish(self) -> None:
        task, self._task = self._task, None
        assert task is not None
        task.wait()
        if task.error:
            self.failed.emit(task.error)
        elif task.outcome is not None:
            self._then(task.outcome)
        task.outcome = None
        task.deleteLater()
        self.ended.emit()
