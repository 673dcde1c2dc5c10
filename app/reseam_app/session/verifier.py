"""A second examiner's blind pass. The case is reserved meanwhile, so nothing moves and nothing else is shown."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from reseam.case import examination, trail
from reseam.case.second_opinions import BlindPass, facts_of_verdict, tally
from reseam.model.errors import InputError
from reseam.model.fits import Fit
from reseam.model.progress import Progress
from reseam.review.line_up import LineUp, LineUps
from reseam_app.session.jobs import Jobs
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.session.workbench import Workbench


class Verifier(QObject):
    changed = Signal()

    def __init__(self, bench: Workbench, jobs: Jobs) -> None:
        super().__init__(bench)
        self._bench = bench
        self._jobs = jobs
        self.blind_pass: BlindPass | None = None
        self.line_up: LineUp | None = None  # none while the next is prepared
        self._line_ups: LineUps | None = None
        self._waiting: list[Fit] = []
        self._lane = Lane(bench.scheduler, Priority.INTERACTIVE, Needs.NOTHING, self._fail, "The verification stopped")

    @property
    def left(self) -> int:
        return len(self._waiting)

    def begin(self, examiner: str, pieces: frozenset[int] | None, sample: int | None) -> None:
        """Over the pages that have any of these pieces, or all."""
        case = self._bench.case

        def work(progress: Progress) -> tuple[LineUps, BlindPass]:
            line_ups = LineUps(case.engine, case.state)
            progress("Drawing the joins", 0, 0)  # the last chance to cancel
            return line_ups, examination.begin_pass(case, examiner, line_ups.fits_among(pieces), sample)

        self._jobs.start("Preparing the verification", work, lambda both: self._take(*both))

    def go_on_with(self, blind_pass: BlindPass) -> None:
        case = self._bench.case
        then = partial(self._take, blind_pass=blind_pass)
        self._jobs.start("Preparing the verification", lambda _: LineUps(case.engine, case.state), then)

    def answer(self, chosen: int | None, tells: bool, remark: str) -> None:
        """With the neighbour that fits. If there is none, `tells` is false for one who cannot tell."""
        blind_pass, line_up = self.blind_pass, self.line_up
        if not (blind_pass and line_up):
            return
        facts = facts_of_verdict(blind_pass, self._waiting[0], line_up.pieces, line_up.partner, chosen, tells, remark)
        try:
            self._bench.case.put_on_record(trail.VERDICT, facts, blind_pass.examiner)
        except InputError as error:
            self._jobs.failed.emit(f"The verdict could not be stored. {error}. All earlier ones are safe.")
            return
        del self._waiting[0]
        self._prepare()

    def end(self) -> None:
        """What is unanswered stays on record as that, and can be gone on with."""
        if not (blind_pass := self.blind_pass):
            return
        self._lane.cancel()
        self._lane.wait()  # it reads the pile, which is about to be others' again
        self.blind_pass = self.line_up = self._line_ups = None
        self._bench.show_records()
        self.changed.emit()
        self._jobs.go_on()
        unanswered = f", {len(blind_pass.unanswered)} not answered" if blind_pass.unanswered else ""
        self._jobs.reported.emit(f"Verified: {tally(blind_pass.verdicts.values())}{unanswered}")

    def _take(self, line_ups: LineUps, blind_pass: BlindPass) -> None:
        self._jobs.await_analyst()
        self._line_ups, self.blind_pass = line_ups, blind_pass
        self._waiting = list(filter(line_ups.still_stands, blind_pass.unanswered))
        self._prepare()

    def _prepare(self) -> None:
        assert self._line_ups
        self.line_up = None
        if not self._waiting:
            self.end()
            return
        line_up_of = partial(self._line_ups.of, self._waiting[0])
        self._lane.start(lambda _: line_up_of(), self._show)
        self.changed.emit()

    def _show(self, line_up: LineUp) -> None:
        self.line_up = line_up
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.end()
        self._jobs.failed.emit(message)
