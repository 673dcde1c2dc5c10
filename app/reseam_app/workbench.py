"""The job on the bench: its state, undo history and search. Widgets subscribe; none is needed."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.errors import InputError
from reseam.model.piece import STRIPS
from reseam.search.engine import Engine, Method, State
from reseam_app.worker import Run, SearchWorker, Snapshot


class Workbench(QObject):
    opened = Signal()
    changed = Signal()  # the state and arrangement
    selected = Signal()
    activity_changed = Signal()  # searching, paused or idle
    costed = Signal(float, bool)  # a cost, and whether it is the first after an edit
    refused = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._engine: Engine | None = None
        self.state = State((), Constraints())
        self.arrangement = Arrangement((), {})
        self.selection: frozenset[int] = frozenset()
        self.paused = False
        self.method = Method()
        self.history = QUndoStack(self)
        self._seed = 0
        self._holding = False
        self._held: Snapshot | None = None
        self._costed: Run | None = None
        self._ended: Run | None = None
        self._worker = SearchWorker(self)
        self._worker.improved.connect(self._receive)
        self._worker.ended.connect(self._end)

    @property
    def is_open(self) -> bool:
        return self._engine is not None

    @property
    def engine(self) -> Engine:
        assert self._engine is not None
        return self._engine

    @property
    def is_grid(self) -> bool:
        return self.is_open and self.engine.pile.cut != STRIPS

    @property
    def searching(self) -> bool:
        return self._worker.wanted not in (None, self._ended)

    def open(self, engine: Engine) -> None:
        self._engine, self.paused, self._seed, self.selection = engine, False, 0, frozenset()
        self.method = Method(self.method.solver)
        self.history.clear()
        self.opened.emit()
        self.restore(engine.unsorted())

    def close(self) -> None:
        self._worker.shut_down()

    def shown(self, pieces: Iterable[int]) -> frozenset[int]:
        """Those that lie on pages, each by the face that it shows."""
        faces = {piece ^ face for piece in pieces for face in range(1 + self.state.constraints.duplex)}
        return frozenset(faces and (cell.piece for page in self.state.pages for cell in page if cell.piece in faces))

    def select(self, pieces: Iterable[int]) -> None:
        chosen = self.shown(pieces)
        if chosen != self.selection:
            self.selection = chosen
            self.selected.emit()

    def edit(self, name: str, act: Callable[[State], State]) -> bool:
        """Makes the act one step of the undo history, or says why it cannot be done."""
        try:
            after = act(self.state)
        except InputError as error:
            self.refused.emit(f"{name} was refused. {error}.")
            return False
        if after != self.state:
            self.history.push(_Edit(self, name, self.state, after))
        return True

    def restore(self, state: State) -> None:
        """Shows the state and, unless paused, lets the engine resume from it."""
        self._worker.request(None)
        self._show(state, self.engine.arrange(state))
        self._resume()

    def run(self) -> None:
        # Another seed, or running again would only repeat the last search.
        self.paused, self._seed = False, self._seed + 1
        self._resume()

    def choose(self, method: Method) -> None:
        if method != self.method:
            self.method = method
            self._resume()

    def pause(self) -> None:
        self.paused = True
        self._resume()

    def hold(self, holding: bool) -> None:
        """While the analyst's hand is on the canvas, results wait."""
        self._holding, held, self._held = holding, self._held, None
        if held:
            self._receive(held)

    def _resume(self) -> None:
        self._worker.request(None if self.paused else Run(self.engine, self.state, self._seed, self.method))
        self.activity_changed.emit()

    def _show(self, state: State, arrangement: Arrangement) -> None:
        self.state, self.arrangement = state, arrangement
        self.changed.emit()
        self.select(self.selection)

    def _receive(self, snapshot: Snapshot) -> None:
        if snapshot.run is not self._worker.wanted:
            return
        if self._holding:
            self._held = snapshot
            return
        self.costed.emit(snapshot.cost, snapshot.run is not self._costed)
        self._costed = snapshot.run
        if snapshot.state != self.state:
            self._show(snapshot.state, snapshot.arrangement)

    def _end(self, run: Run, error: str) -> None:
        self._ended = run
        self.activity_changed.emit()
        if error:
            self.refused.emit(f"The search stopped. {error}")


class _Edit(QUndoCommand):
    def __init__(self, bench: Workbench, name: str, before: State, after: State) -> None:
        super().__init__(name)
        self._bench, self._before, self._after = bench, before, after

    def redo(self) -> None:
        self._bench.restore(self._after)

    def undo(self) -> None:
        self._bench.restore(self._before)
