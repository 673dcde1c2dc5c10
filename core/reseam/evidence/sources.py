"""What a source of evidence is handed, and how its version is known."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from reseam.evidence.parameters import EvidenceParams
from reseam.model.model_files import model_hash
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent

PIXEL_COSTS = ("c1", "c2")
SCORES = ("auto", "learned", *PIXEL_COSTS)  # the values of `--score`


class Job(NamedTuple):
    pile: Pile  # of one kind
    score: str = "auto"  # one of SCORES
    params: EvidenceParams = EvidenceParams()
    progress: Progress = silent


@dataclass(frozen=True)
class Source:
    """A cut's first source takes a Job. Each further one also takes the evidence so far, and gives it back amended."""

    function: Callable[..., Any]
    revision: int
    models: tuple[str, ...]

    def __call__(self, job: Job, *evidence: Any) -> Any:
        return self.function(job, *evidence)


def source(revision: int, models: tuple[str, ...] = ()) -> Callable[[Callable[..., Any]], Source]:
    """Makes a function a Source. Raise its `revision` when its results change. `models` are the files that it reads."""
    return lambda function: Source(function, revision, models)


def version_of(sources: Iterable[Source]) -> str:
    """Evidence that was stored under another version is outdated."""
    facts = [(each.function.__name__, each.revision, model_hash(each.models)) for each in sources]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
