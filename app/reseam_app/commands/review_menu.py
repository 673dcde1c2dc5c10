"""The Review menu."""

from collections.abc import Callable
from functools import partial

from reseam.search.candidates.ranking import ALTERNATIVES
from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.ui.dialogs.verify_joins import VerifyJoinsDialog

Act = Callable[[], None]


# fmt: off
def review_menu(context: Context) -> Menu:
    reviewer, bench, panels = context.session.reviewer, context.session.bench, context.panels
    proposer = context.session.proposer
    answer = partial(Command, enabled=lambda: reviewer.question)

    def either(name: str, text: str, keys: str, review: Act, proposal: Act, tip: str) -> Command:
        """An answer to Review's question or to a proposal. Only one of them is ever on show."""
        return Command(name, text, keys, lambda: review() if reviewer.question else proposal(),
                       enabled=lambda: reviewer.question or context.session.proposals_on_show, tip=tip)

    def choose(rank: int) -> Command:
        number = rank + 1
        return Command(f"choose_{number}", f"Choose Alternative &{number}", str(number), partial(reviewer.choose, rank),
                       enabled=lambda: rank < len(reviewer.candidates), tip="Lock this neighbour instead")

    entries: list[Entry] = [
        Command("review", "&Review Doubts", "V", panels.toggle_review,
                checked=lambda: not panels.review.isHidden(),
                tip="Be asked about the most doubtful join or open edge", short="Review"),
        SEPARATOR,
        either("accept", "&Accept", "Y", reviewer.accept, proposer.accept, "It is right as it is shown"),
        either("reject", "Re&ject", "N", reviewer.reject, proposer.decline,
               "Refuse the proposal, or forbid this join or, at an open edge, all five shown"),
        answer("page_edge", "Page &Edge", "E", reviewer.page_edge, tip="Nothing in the pile belongs here"),
        answer("later", "&Later", "K", reviewer.later, tip="Ask again after the other doubts"),
        Command("take_back", "&Undo Answer", "Z", reviewer.take_back,
                enabled=lambda: reviewer.active and bench.case.done),
        SEPARATOR,
        *map(choose, range(ALTERNATIVES)),
        SEPARATOR,
        Command("verify_joins", "&Verify Joins…", "Ctrl+Shift+V", context.held(partial(_verify_joins, context)),
                tip="A blind pass by a second examiner"),
    ]
    return Menu("review", "&Review", entries)
# fmt: on


def _verify_joins(context: Context) -> None:
    session = context.session
    if not session.bench.require_evidence():
        return
    dialog = VerifyJoinsDialog(context.window, session.bench)
    if not dialog.exec():
        return
    context.panels.review.hide()
    if dialog.unfinished and dialog.go_on.isChecked():
        session.verifier.go_on_with(dialog.unfinished)
    else:
        session.verifier.begin(dialog.examiner.text(), dialog.pieces, dialog.sample)
