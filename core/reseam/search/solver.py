"""What an engine asks of a search method. Each file of `solvers/` has one."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from reseam.model.state import State
from reseam.search.engine import Method
from reseam.search.parameters import Parameters
from reseam.search.step import Steps


class Search(NamedTuple):
    steps: Steps
    patience: int  # iterations without an improvement, after which to give up


class Solver(ABC):
    """A search method. Every step that it yields must obey the constraints of the state that it starts from."""

    names: tuple[str, ...]  # of SOLVERS, those that it answers to

    def serves(self, engine: Any, method: Method) -> bool:
        """Whether it can search this engine's pile within the method's limits."""
        return True

    @abstractmethod
    def search(
        self, engine: Any, start: State, method: Method, rng: np.random.Generator, params: Parameters
    ) -> Search: ...
