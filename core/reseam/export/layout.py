"""layout.json, as docs/formats.md describes it."""

from typing import Any

from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.gaps import gap_entry, gaps_of
from reseam.export.joins import scanned_joins
from reseam.export.kinds import page_kind
from reseam.model.arrangement import Arrangement, Join, Page, Proof, rounded_down
from reseam.model.piece import Pile, label
from reseam.model.wording import objection, status
from reseam.packing.missing_strips import missing_strips

VERSION = 1


def layout(
    pile: Pile, arrangement: Arrangement, gaps: int | None = None, choice: PageChoice = EVERYTHING
) -> dict[str, Any]:
    """What layout.json holds. Each page lists at most so many `gaps`, and has no such key if that is None."""
    chosen = choice.numbered(arrangement)
    left_out = [
        _piece_entry(pile, pose.piece) | {"page": number}
        for number, page in enumerate(arrangement.pages, 1)
        for pose in page.placements
        if number not in chosen and pile.pieces[pose.piece].scanned
    ]
    return {
        "version": VERSION,
        "cut": pile.cut,
        "dpi": pile.dpi,
        "dpi_estimated": pile.dpi_estimated,
        **_proof_entry(arrangement.proof),
        "pages": [
            {"image": f"page-{number:03}.png", **_page_entry(pile, page, gaps)} for number, page in chosen.items()
        ],
        **({"left_out": left_out} if left_out else {}),
        "aside": [
            _piece_entry(pile, piece) | {"reason": reason}
            for piece, reason in sorted(arrangement.aside.items())
            if pile.pieces[piece].scanned
        ],
        "skipped": [{"source": note.source, "reason": note.cause} for note in pile.notices if note.skipped],
    }


def _proof_entry(proof: Proof | None) -> dict[str, Any]:
    if not proof:
        return {}
    covers = "all pairs" if proof.all_pairs else "candidates"
    limit = {"bound_under_constraints": True} if proof.constrained else {}
    return {"cost": round(proof.cost, 4), "bound": round(proof.bound, 4), "bound_covers": covers} | limit


def _piece_entry(pile: Pile, piece: int) -> dict[str, Any]:
    scan = pile.pieces[piece]
    sheet = {"sheet": scan.sheet} if scan.sheet else {}
    return {"source": scan.source, **sheet, "at": list(scan.at_in_file), "label": label(piece)}


def _lock_entry(join: Join) -> dict[str, Any]:
    facts: dict[str, Any] = {"status": status(join)} if join.locked else {}
    if join.locked and join.engine_confidence is not None:
        facts["engine_confidence"] = rounded_down(join.engine_confidence)
    if join.dispute:
        facts["disputed"] = dict(zip(("piece", "better"), map(label, join.dispute.better or ()), strict=False)) | {
            "reason": objection(join)
        }
    return facts


def _page_entry(pile: Pile, page: Page, gaps: int | None) -> dict[str, Any]:
    cells = {cell.piece: {"row": cell.row, "col": cell.col} for cell in page.cells}
    pieces, place = [], {}
    for index, placement in enumerate(p for p in page.placements if pile.pieces[p.piece].scanned):
        piece = pile.pieces[placement.piece]
        x, y = placement.to_page(piece, *piece.anchor)
        pose = {
            "x": round(x - 0.5, 1),
            "y": round(y - 0.5, 1),
            "angle": round(piece.angle_in_file + placement.angle, 2) % 360,
        }
        pose["angle"] = round(pose["angle"], 2)
        pieces.append(_piece_entry(pile, placement.piece) | pose | cells.get(placement.piece, {}))
        place[placement.piece] = index
    joins = [
        {"a": place[join.a], "b": place[join.b], "confidence": join.stated_confidence, "locked": join.locked}
        | _lock_entry(join)
        for join in scanned_joins(pile, page)
    ]
    missing: dict[str, Any] = {} if gaps is None else {"gaps": list(map(gap_entry, gaps_of(pile, page, gaps)))}
    if gaps and (sides := missing_strips(pile, page)):
        missing["missing_strips"] = [{"side": side.name.lower(), **gap_entry(gap)} for side, gap in sides.items()]
    kind = page_kind(pile, page)
    return {"cut": kind.cut, "dpi": kind.dpi, "pieces": pieces, "joins": joins, **missing}
