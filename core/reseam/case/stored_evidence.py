"""A pile's evidence as a record: for each kind of piece its type, the version of what made it, and its arrays."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from reseam.case import migrations, records
from reseam.case.records import Record
from reseam.evidence.evidence import TABLE
from reseam.model.arrangement import Arrangement, Page
from reseam.model.piece import Pile
from reseam.model.soundness import require
from reseam.search.engine import Engine
from reseam.search.engines import engine_of_parts, engine_with, piles_by_kind
from reseam.search.kind_engine import KindEngine
from reseam.search.methods import METHODS
from reseam.search.outdated_engine import OutdatedEngine

# The types that arrays may be stored in. A kernel cannot be compiled for just any.
ARRAY_NAMES_BY_TYPES = {
    ("float32", "float64"): "odds gain shift upright blank_cost kept_shifts sketch_basis sketch_signs "
    "upright_log_odds short_by stagger pair_odds candidate_odds pitch wear",
    ("float16", "float32"): "codes colours lines sketch_values",
    ("complex64", "complex128"): "points normals borders up along square poses candidate_ends",
    ("int8", "int32", "int64"): "first second sketch_lengths start sides candidates",
    ("bool",): "straight",
}


def pack_evidence(engine: Engine) -> bytes:
    assert not engine.outdated
    kinds = []
    arrays: dict[str, np.ndarray] = {}
    for number, (own, _) in enumerate(engine.parts):
        kinds.append({"type": own.evidence.NAME, "version": METHODS[own.pile.cut].version})
        arrays |= {f"{number}/{name}": array for name, array in own.evidence.arrays().items()}
    return records.pack(Record({"kinds": kinds}, arrays))


def unpack_engine(data: bytes, pile: Pile, recorded: Iterator[Arrangement]) -> Engine:
    """Raises ValueError or the like if the evidence is unsound. `recorded` is read only if it is outdated."""
    fields, all_arrays = migrations.evidence(data)
    engines: list[KindEngine] = []
    pages: list[Page] = []
    by_kind = zip(piles_by_kind(pile), pile.by_kind.values(), fields["kinds"], strict=True)
    for number, (own, members, stored) in enumerate(by_kind):
        methods = METHODS[own.cut]
        prefix = f"{number}/"
        arrays = {name.removeprefix(prefix): array for name, array in all_arrays.items() if name.startswith(prefix)}
        _check_types(arrays)
        evidence_type = {each.NAME: each for each in methods.evidence_types}[stored["type"]]
        current = stored["version"] == methods.version
        evidence = evidence_type.from_arrays(arrays) if current else evidence_type.for_layout(arrays)
        evidence.check(own)
        engine = engine_with(own, evidence)
        if not current:
            pages += (page for arrangement in recorded for page in arrangement.pages)  # the first such kind reads all
            engine = OutdatedEngine(engine, _in_own_numbers(pages, members))
        engines.append(engine)
    return engine_of_parts(pile, engines)


def _check_types(arrays: Mapping[str, np.ndarray]) -> None:
    for types, names in ARRAY_NAMES_BY_TYPES.items():
        for name in arrays.keys() & names.split():
            require(any(arrays[name].dtype == np.dtype(allowed) for allowed in types), TABLE)


def _in_own_numbers(pages: Sequence[Page], members: Sequence[int]) -> list[Page]:
    """The pages of one kind, as its engine numbers their pieces."""
    numbers = {piece: number for number, piece in enumerate(members)}
    return [page.renumbered(numbers) for page in pages if page.first_piece in numbers]
