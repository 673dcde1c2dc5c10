"""What an import stores in a case: its scans, the description of the whole pile, and the evidence."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from reseam.case import checks, contents, trail
from reseam.case.store import CaseError, Store
from reseam.case.stored_arrangements import latest_arrangements
from reseam.case.stored_evidence import pack_evidence, unpack_engine
from reseam.case.stored_pieces import get_pieces, put_pieces, put_previews
from reseam.model.model_files import model_hash
from reseam.model.piece import Notice, PieceKind, Pile, ScanFile
from reseam.model.progress import Progress
from reseam.model.wording import counted
from reseam.scans.files.listing import read_bytes
from reseam.scans.survey import Survey
from reseam.search.engine import Engine
from reseam.search.engines import engine_for

Facts = dict[str, Any]  # for an entry of the trail


@dataclass(frozen=True)
class Addition:
    """Scans that are scored and all but stored. They are no part of the case until it takes them."""

    engine: Engine
    facts: Facts
    scans: Iterable[tuple[str, str, bytes]]
    found: Survey | None = None  # which says what bag they are of


def facts_of_scans(pile: Pile) -> Facts:
    """What the entry says of the import that gave this pile."""
    facts: Facts = {"what": "Import " + counted(len(pile.files), "scan")}
    if pile.corrections:
        facts["corrections"] = list(pile.corrections)
    return facts


def read_scans(files: Sequence[ScanFile], progress: Progress) -> Iterator[tuple[str, str, bytes]]:
    """Rows for the table of scans, one at a time."""
    for done, file in enumerate(files):
        progress("Storing scans", done, len(files))
        try:
            data = read_bytes(file.path)
        except ValueError as error:
            raise CaseError(f"{file.path}: {error}") from None
        if trail.sha256(data) != file.sha256:
            raise CaseError(f"{file.path}: it changed while it was being imported")
        yield file.source, file.sha256, data


def put_scans(store: Store, scans: Iterable[tuple[str, str, bytes]]) -> None:
    for row in scans:
        store.rows("INSERT INTO scans VALUES (?, ?, ?)", *row)


def put_engine(store: Store, engine: Engine, score: str, progress: Progress) -> Facts:
    """Stores all pieces and scores, and returns what the trail must say of them and of the latest import's scans."""
    pile = engine.pile
    facts: Facts = {"stack": True} if pile.stacked else {}
    return facts | {
        "version": version("reseam"),
        "score": score,
        "model": model_hash(),
        "scans": {file.source: file.sha256 for file in pile.files},
        "pile": _put_pile(store, pile, progress),
        "scores": contents.put(store, pack_evidence(engine)),
    }


def _put_pile(store: Store, pile: Pile, progress: Progress) -> str:
    description = {
        "pieces": put_pieces(store, pile.pieces, progress),
        "aside": list(pile.aside.items()),
        "notices": [(notice.source, notice.cause, notice.skipped) for notice in pile.notices],
        "dpi": pile.dpi,
        "dpi_estimated": pile.dpi_estimated,
        "cut": pile.cut,
        "duplex": pile.duplex,
    }
    if pile.kinds:
        numbers = {kind: number for number, kind in enumerate(pile.by_kind)}
        description |= {"kinds": list(numbers), "kind_of": [numbers[kind] for kind in pile.kinds]}
    description |= put_previews(store, pile.pieces)
    return contents.put(store, json.dumps(description).encode())


def get_engine(store: Store, entries: Sequence[trail.Entry], progress: Progress) -> Engine:
    """For the pile as it stood after these entries."""
    detail = trail.imports(entries)[-1].detail
    pile = _get_pile(store, detail, progress)
    try:
        with contents.damage_named(store):
            return unpack_engine(contents.get(store, detail["scores"]), pile, latest_arrangements(store, entries, pile))
    except CaseError:
        # They are the one part that can be made again, so their loss must not shut the rest away.
        return engine_for(pile, detail["score"], progress)


def _get_pile(store: Store, detail: Facts, progress: Progress) -> Pile:
    last_import = trail.imports(trail.entries(store))[-1]
    description = json.loads(contents.get(store, detail["pile"]))
    pile = Pile(
        pieces=get_pieces(store, description, detail["pile"] == last_import.detail["pile"], progress),
        dpi=description["dpi"],
        dpi_estimated=description["dpi_estimated"],
        aside=dict(description["aside"]),
        notices=tuple(Notice(*notice) for notice in description["notices"]),
        cut=description["cut"],
        duplex=description["duplex"],
        stacked=bool(detail.get("stack")),
        kinds=kinds_in(description),
    )
    checks.check_pile(pile)
    return pile


def kinds_in(description: dict[str, Any]) -> tuple[PieceKind, ...]:
    """By piece, from a stored pile's description; none unless it is mixed."""
    kinds = [PieceKind(*kind) for kind in description.get("kinds", ())]
    return tuple(kinds[number] for number in description.get("kind_of", ()))


def drop_replaced(store: Store, imports: Sequence[trail.Entry], never_taken: Facts | None = None) -> None:
    """Deletes the scores and thumbnails of the import before the last. The last one's hold all that they did.

    So go those of a pile that was stored, but `never_taken` into the trail.
    """

    def parts(detail: Facts) -> set[str | None]:
        with suppress(CaseError), contents.damage_named(store):
            description = json.loads(contents.get(store, detail["pile"]))
            return {detail["scores"], description.get("thumbnails")}
        return set()

    before_last = imports[-2] if len(imports) > 1 else imports[-1]
    with store.transaction():
        stale = {entry.detail["scores"] for entry in imports} | parts(never_taken or before_last.detail)
        # If the last import cannot be read, nothing is known to be replaced.
        if kept := parts(imports[-1].detail):
            for digest in stale - kept:
                store.rows("DELETE FROM blobs WHERE sha256 = ?", digest)
