"""layout.json, as docs/formats.md describes it."""

import json
from pathlib import Path
from typing import Any

from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.gaps import gap_entry, gaps_of
from reseam.export.joins import scanned_joins
from reseam.export.kinds import page_kind
from reseam.model.arrangement import Arrangement, Join, Page, Placement, Proof, rounded_down
from reseam.model.bags import Bags
from reseam.model.constraints import NO_RULES, Constraints
from reseam.model.page_names import page_names
from reseam.model.piece import Pile, label
from reseam.model.wording import objection, status
from reseam.packing.missing_strips import missing_strips

VERSION = 1


def layout(
    pile: Pile,
    arrangement: Arrangement,
    gaps: int | None = None,
    choice: PageChoice = EVERYTHING,
    rules: Constraints = NO_RULES,
    bags: Bags | None = None,
) -> dict[str, Any]:
    """What layout.json holds. Each page lists at most so many `gaps`, and has no such key if that is None."""
    chosen = choice.numbered(arrangement)
    names = page_names([page.pieces for page in arrangement.pages], rules)
    left_out = [
        _piece_entry(pile, bags, pose.piece) | {"page": number}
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
            {
                "image": f"page-{number:03}.png",
                **_page_entry(pile, bags, page, gaps),
                **_said_of(page, names.get(number - 1), rules),
            }
            for number, page in chosen.items()
        ],
        **({"left_out": left_out} if left_out else {}),
        "aside": [
            _piece_entry(pile, bags, piece) | {"reason": reason}
            for piece, reason in sorted(arrangement.aside.items())
            if pile.pieces[piece].scanned
        ],
        "skipped": [{"source": note.source, "reason": note.cause} for note in pile.notices if note.skipped],
    }


def write_layout(description: dict[str, Any], file: Path) -> None:
    file.write_text(json.dumps(description, indent=1) + "\n", encoding="ascii")


def _said_of(page: Page, name: str | None, rules: Constraints) -> dict[str, Any]:
    """What rests on the examiner's word alone: the page's name, and distances across missing paper."""
    spans = [list(map(label, span.pieces)) for span in rules.spans if span.pieces[0] in page.pieces]
    return ({"name": name} if name else {}) | ({"spans": spans} if spans else {})


def _proof_entry(proof: Proof | None) -> dict[str, Any]:
    if not proof:
        return {}
    covers = "all pairs" if proof.all_pairs else "candidates"
    limit = {"bound_under_constraints": True} if proof.constrained else {}
    return {"cost": round(proof.cost, 4), "bound": round(proof.bound, 4), "bound_covers": covers} | limit


def _piece_entry(pile: Pile, bags: Bags | None, piece: int) -> dict[str, Any]:
    scan = pile.pieces[piece]
    sheet = {"sheet": scan.sheet} if scan.sheet else {}
    bag = {"bag": bags.name_of(piece)} if bags else {}
    return {"source": scan.source, **sheet, "at": list(scan.at_in_file), "label": label(piece), **bag}


def _pose_entry(pile: Pile, placement: Placement) -> dict[str, Any]:
    piece = pile.pieces[placement.piece]
    x, y = placement.to_page(piece, *piece.anchor)
    # Rounded before it is wrapped, so that it never reads 360.
    angle = round(piece.angle_in_file + placement.angle, 2) % 360
    return {"x": round(x - 0.5, 1), "y": round(y - 0.5, 1), "angle": round(angle, 2)}


def _join_entry(join: Join, places: dict[int, int]) -> dict[str, Any]:
    """`places` has each piece's place in its page's list."""
    entry: dict[str, Any] = {"a": places[join.a], "b": places[join.b]}
    entry |= {"confidence": join.stated_confidence, "locked": join.locked}
    if join.locked:
        entry["status"] = status(join)
        if join.engine_confidence is not None:
            entry["engine_confidence"] = rounded_down(join.engine_confidence)
    if join.between_bags:
        entry["between_bags"] = True
    if join.contested:
        entry["contested"] = True
    if join.dispute:
        entry["disputed"] = {}
        if join.dispute.better:
            piece, better = join.dispute.better
            entry["disputed"] = {"piece": label(piece), "better": label(better)}
        entry["disputed"]["reason"] = objection(join)
    return entry


def _page_entry(pile: Pile, bags: Bags | None, page: Page, gaps: int | None) -> dict[str, Any]:
    scanned = [placement for placement in page.placements if pile.pieces[placement.piece].scanned]
    cells = {cell.piece: {"row": cell.row, "col": cell.col} for cell in page.cells}
    pieces = [_piece_entry(pile, bags, p.piece) | _pose_entry(pile, p) | cells.get(p.piece, {}) for p in scanned]
    places = {placement.piece: place for place, placement in enumerate(scanned)}
    joins = [_join_entry(join, places) for join in scanned_joins(pile, page)]
    kind = page_kind(pile, page)
    entry: dict[str, Any] = {"cut": kind.cut, "dpi": kind.dpi, "pieces": pieces, "joins": joins}
    if gaps is not None:
        entry["gaps"] = [gap_entry(gap) for gap in gaps_of(pile, page, gaps)]
    if gaps and (sides := missing_strips(pile, page)):
        entry["missing_strips"] = [{"side": side.name.lower(), **gap_entry(gap)} for side, gap in sides.items()]
    return entry
