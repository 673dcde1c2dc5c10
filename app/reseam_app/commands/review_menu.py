"""The Review menu."""

from functools import partial

from PySide6.QtCore import QTimer

from reseam.search.candidates.ranking import ALTERNATIVES
from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context


# fmt: off
def review_menu(context: Context) -> Menu:
    reviewer, bench, panels = context.session.reviewer, context.session.bench, context.panels
    answer = partial(Command, enabled=lambda: reviewer.question)

    def choose(rank: int) -> Command:
        number = rank + 1
        return Command(f"choose_{number}", f"Choose Alternative &{number}", str(number), partial(reviewer.choose, rank),
                       enabled=lambda: rank < len(reviewer.candidates), tip="Lock this neighbour instead")

    entries: list[Entry] = [
        Command("review", "&Review Doubts", "V", panels.toggle_review,
                checked=lambda: not panels.review.isHidden(),
                tip="Be asked about the most doubtful join or open edge", short="Review"),
        Command("candidates", "Review This E&dge", "C", partial(_review_edge, context),
                enabled=lambda: context.canvas.edge, tip="Rank the neighbours for the edge nearest to your last click"),
        SEPARATOR,
        answer("accept", "&Accept", "Y", reviewer.accept, tip="It is right as it stands"),
        answer("reject", "Re&ject", "N", reviewer.reject, tip="Forbid this join or, at an open edge, all five shown"),
        answer("page_edge", "Page &Edge", "E", reviewer.page_edge, tip="Nothing in the pile belongs here"),
        answer("later", "&Later", "K", reviewer.later, tip="Ask again after the other doubts"),
        Command("take_back", "&Undo Answer", "Z", reviewer.take_back,
                enabled=lambda: reviewer.active and bench.case.done),
        SEPARATOR,
        *map(choose, range(ALTERNATIVES)),
    ]
    return Menu("review", "&Review", entries)
# fmt: on


def _review_edge(context: Context) -> None:
    reviewer = context.session.reviewer
    # Before the panel opens, which would go to a question of its own.
    reviewer.active = True
    reviewer.ask(context.canvas.edge)
    context.panels.review.show()
    QTimer.singleShot(0, context.window, context.canvas.reveal)  # once the panel has taken its room
