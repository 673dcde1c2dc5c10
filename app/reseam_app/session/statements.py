"""Puts on record what the examiner states about bags, pages and joins."""

from collections.abc import Callable, Sequence
from functools import partial

from reseam.case import examination
from reseam.case.findings import CLOSE_UP, Finding, Stretch
from reseam.case.second_opinions import Verdict
from reseam.model.arrangement import Page
from reseam.model.bags import Bag
from reseam.model.fits import Fit
from reseam.model.progress import Progress
from reseam.text.reader import Reader
from reseam_app.session.home import Home
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.session.workbench import Workbench


class Statements:
    """Each method that writes gives whether it did, and otherwise the workbench says why not."""

    def __init__(self, bench: Workbench, home: Home) -> None:
        self.bench = bench
        self._home = home
        self._reading = Lane(bench.scheduler, Priority.LONG, Needs.CASE, bench.refused.emit, "It could not be read")

    @property
    def reading(self) -> bool:
        return self._reading.busy

    def describe_bag(self, number: int, bag: Bag) -> bool:
        return self.bench.record("The bag", partial(examination.describe_bag, self.bench.case, number, bag))

    def on_page(
        self, page: Page, kind: str, stretches: Sequence[Stretch], replaced: Sequence[Finding], from_machine: bool
    ) -> bool:
        write = partial(examination.state_on_page, self.bench.case, page, kind, stretches, replaced, from_machine)
        return self.bench.record(f"The {kind}", write)

    def on_join(self, fit: Fit, kind: str, text: str) -> bool:
        return self.bench.record(f"The {kind}", partial(examination.state_on_join, self.bench.case, fit, kind, text))

    def pick_close_up(self, fit: Fit, picked: bool) -> bool:
        return self.on_join(fit, CLOSE_UP, "picked" if picked else "")

    def resolve(self, disagreement: Verdict, reason: str) -> bool:
        return self.bench.record("The resolution", partial(examination.resolve, self.bench.case, disagreement, reason))

    def read(self, page: Page, then: Callable[[str], object]) -> None:
        """`then` gets the machine's reading of the page."""
        case, language = self.bench.case, self._home.preferences.language

        def work(progress: Progress) -> str:
            reader = Reader(case, language)
            reader.read_unrecorded(case.engine.pile, [page], progress)
            return "\n".join(reader.text(case.engine.pile, page).lines.values())

        self._reading.start(work, then)

    def stop_reading(self) -> None:
        self._reading.cancel()
