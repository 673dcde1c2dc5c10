"""Opens, adds to, saves and closes the session's case. Each of these but the last is a job."""

import gc
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from reseam.case import trail
from reseam.case.bag_register import BagRegister
from reseam.case.cover import put_cover
from reseam.case.readings import READING
from reseam.case.verify import INTACT, Verification
from reseam.export.page_image import page_image, png_bytes
from reseam.model.bags import Bag
from reseam.model.errors import InputError
from reseam.model.progress import Progress
from reseam.scans.survey import Survey, survey
from reseam_app import samples
from reseam_app.session import loading
from reseam_app.session.home import Home
from reseam_app.session.jobs import Jobs
from reseam_app.session.loading import Loaded
from reseam_app.session.workbench import Workbench

COVER_PIXELS = 320
COLLECT_AFTER_MS = 1000  # by when the window has let go of a case that was replaced


class Cases(QObject):
    preview_wanted = Signal(object, bool)  # a Survey, and whether it adds to the open case; answer with `end_preview`
    about_to_load = Signal(object)  # Loaded, just before the workbench takes it
    loaded = Signal(object)  # Loaded, just after
    duplex_changed = Signal(bool)

    def __init__(self, bench: Workbench, home: Home, jobs: Jobs) -> None:
        super().__init__(bench)
        self._bench = bench
        self._home = home
        self._jobs = jobs
        self.duplex = False  # for the scans that are opened next
        self.previewing = False
        self.is_sample = False  # the scans that were opened last
        self._adding = False  # the scans in the preview are for the open case
        self._imported_now = False  # the open case was made from scans in this session
        self._entries_at_opening = 0
        # Queued, since it is asked for in the middle of an edit.
        bench.evidence_wanted.connect(self._update_evidence, Qt.ConnectionType.QueuedConnection)

    @property
    def unsaved(self) -> bool:
        bench = self._bench
        return bench.is_open and not bench.looking and self._home.is_unsaved(bench.case.path)

    @property
    def has_work_to_lose(self) -> bool:
        """Scans that were only looked at can be opened again."""
        if not self.unsaved:
            return False
        only_looked_at = all(entry.kind in (trail.RUN, READING) for entry in self._bench.case.trail[1:])
        return not (self._imported_now and only_looked_at)

    def is_open(self, path: Path) -> bool:
        return self._bench.is_open and path.resolve() == self._bench.case.path.resolve()

    @property
    def bags_to_add_to(self) -> Sequence[Bag]:
        """For the scans in the preview."""
        return self._bench.case.bags.listed if self._adding else ()

    def set_duplex(self, duplex: bool) -> None:
        self.duplex = duplex
        self.duplex_changed.emit(duplex)

    def set_examiner(self, name: str) -> None:
        self._home.examiner = name.strip()
        if self._bench.is_open:
            self._bench.case.examiner = self._home.examiner

    def open_case(self, path: Path, look_only: bool = False) -> None:
        def work(progress: Progress) -> Loaded:
            if look_only:
                return loading.look_at_case(path, examiner, progress)
            return loading.open_case(path, self._new_unsaved(path), examiner, progress)

        examiner = self._home.examiner
        self._jobs.start("Opening the case", work, self._replace_case)

    def open_scans(self, paths: Sequence[Path]) -> None:
        """As a new case."""
        self._survey(partial(survey, paths, limited=True), adding=False)

    def add_scans(self, paths: Sequence[Path]) -> None:
        self._survey(partial(self._bench.case.survey, paths), adding=True)

    def open_surveyed(self, found: Survey, otherwise: Callable[[], object] | None = None) -> None:
        """As a new case, without a preview."""

        def work(progress: Progress) -> Loaded:
            return loading.import_scans(found, duplex, self._new_unsaved(found.inputs[0]), examiner, progress)

        duplex = self.duplex and not samples.is_sample(found.inputs[0])
        examiner = self._home.examiner
        self._jobs.start("Opening scans", work, self._replace_case, otherwise)

    def end_preview(self, found: Survey | None) -> None:
        """With the survey as the analyst left it, or None if the import was cancelled."""
        if not self.previewing:
            return
        self.previewing = False
        if not found:
            self._jobs.go_on()
            return
        # Should the import fail or be cancelled, the analyst's corrections must not be lost with it.
        corrected = (
            found.dpi or found.bag.seal or found.bag.description or any(sheet.corrections for sheet in found.sheets)
        )
        otherwise = partial(self._preview, found) if corrected else None
        self._jobs.go_on(partial(self._import, found, otherwise))

    def change_cut(self, pieces: Sequence[int], cut: str) -> None:
        self._jobs.start("Changing the cut", partial(loading.change_cut, self._bench.case, pieces, cut), self.take)

    def learn_from_groups(self) -> None:
        def search_on(loaded: Loaded) -> None:
            self._take_keeping_selection(loaded)
            self._bench.search_on()

        self._jobs.start("Learning from your joins", partial(loading.learn_from_groups, self._bench.case), search_on)

    def take(self, loaded: Loaded) -> None:
        """For a job's `then`: shows the case as the job has left it."""
        self.about_to_load.emit(loaded)
        self._bench.open(loaded.case, loaded.arrangement, loaded.inked, search=loaded.has_news)
        self.loaded.emit(loaded)

    def save_as(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        case = self._bench.case
        spare = case.path if self.unsaved else None

        def work(progress: Progress) -> None:
            case.save_as(path)
            if spare and spare != case.path:
                spare.unlink(missing_ok=True)

        def report(nothing: None) -> None:
            self._home.remember(path)
            self._jobs.reported.emit(f"Saved to {path}. From now on every edit goes there.")
            then()

        self._jobs.start("Saving the case", work, report)

    def verify(self) -> None:
        self._jobs.start("Verifying the case", self._bench.case.verified, self._report_verification)

    def close(self) -> None:
        """No work may be using the case. An unsaved one is deleted."""
        if self.unsaved:
            self._bench.case.discard()
        elif self._bench.is_open:
            self._renew_cover()
            self._bench.case.close()

    def _renew_cover(self) -> None:
        """A case that was only looked at is not written to."""
        case, pages = self._bench.case, self._bench.arrangement.pages
        if pages and (self._imported_now or len(case.trail) > self._entries_at_opening):
            with suppress(InputError):  # the start page can do without
                pixels = page_image(case.engine.pile, pages[0])
                scale = min(COVER_PIXELS / max(pixels.shape), 1)
                size = [max(round(side * scale), 1) for side in pixels.shape[1::-1]]
                put_cover(case.store, png_bytes(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), 72))

    def _update_evidence(self, then_search: bool) -> None:
        if self._bench.engine.outdated:
            work = partial(loading.update_evidence, self._bench.case, then_search)
            self._jobs.start("Computing the evidence again", work, self._take_keeping_selection)

    def _take_keeping_selection(self, loaded: Loaded) -> None:
        selection = self._bench.selection
        self.take(loaded)
        self._bench.select(selection)

    def _new_unsaved(self, named_after: Path) -> Path:
        return self._home.new_unsaved(named_after.resolve().stem)

    def _survey(self, work: Callable[[Progress], Survey], adding: bool) -> None:
        self._jobs.start("Reading scans", work, partial(self._preview_or_import, adding))

    def _preview_or_import(self, adding: bool, found: Survey) -> None:
        self._adding = adding
        self.is_sample = not adding and samples.is_sample(found.inputs[0])
        register = self._bench.case.bag_register if adding else BagRegister()
        found = replace(found, bag=register.bag_for(found.inputs))
        wants_preview = self._home.always_previews or found.needs_a_look
        if wants_preview and not samples.is_sample(found.inputs[0]):
            self._preview(found)
        else:
            self._import(found)

    def _preview(self, found: Survey) -> None:
        self.previewing = True
        self._jobs.await_analyst()
        self.preview_wanted.emit(found, self._adding)

    def _import(self, found: Survey, otherwise: Callable[[], object] | None = None) -> None:
        if self._adding:
            self._jobs.start("Adding scans", partial(loading.add_scans, self._bench.case, found), self.take, otherwise)
        else:
            self.open_surveyed(found, otherwise)

    def _replace_case(self, loaded: Loaded) -> None:
        """The open case is let go only now, so that a failed or cancelled import costs nothing."""
        replacing = self._bench.is_open
        self.close()
        self._imported_now = loaded.has_news
        self._entries_at_opening = len(loaded.case.trail)
        if not self._home.is_unsaved(loaded.case.path):
            self._home.remember(loaded.case.path)
        self.take(loaded)
        if replacing:
            QTimer.singleShot(COLLECT_AFTER_MS, self, gc.collect)

    def _report_verification(self, found: Verification) -> None:
        if found.faults:
            self._jobs.failed.emit("\n".join(["The case was altered or damaged:", *found.faults, *found.unchecked]))
        elif found.unchecked:
            self._jobs.failed.emit("\n".join(["No alteration was found, but not all was checked:", *found.unchecked]))
        else:
            self._jobs.reported.emit(f"Intact: {INTACT}.")
