"""layout.json, as docs/formats.md describes it."""

import math
from typing import Any

from reseam.model.arrangement import Arrangement, Page
from reseam.model.piece import Pile, label

VERSION = 1


def layout(pile: Pile, arrangement: Arrangement) -> dict[str, Any]:
    return {
        "version": VERSION,
        "cut": pile.cut,
        "dpi": pile.dpi,
        "dpi_estimated": pile.dpi_estimated,
        "pages": [
            {"image": f"page-{number:03}.png", **_page(pile, page)} for number, page in enumerate(arrangement.pages, 1)
        ],
        "aside": [
            _name(pile, piece) | {"reason": reason}
            for piece, reason in sorted(arrangement.aside.items())
            if pile.pieces[piece].scanned
        ],
        "skipped": [{"source": note.source, "reason": note.cause} for note in pile.notices if note.skipped],
    }


def _name(pile: Pile, piece: int) -> dict[str, Any]:
    return {"source": pile.pieces[piece].source, "at": list(pile.pieces[piece].at), "label": label(piece)}


def _page(pile: Pile, page: Page) -> dict[str, Any]:
    cells = {cell.piece: {"row": cell.row, "col": cell.col} for cell in page.cells}
    pieces, place = [], {}
    for index, placement in enumerate(p for p in page.placements if pile.pieces[p.piece].scanned):
        piece = pile.pieces[placement.piece]
        x, y = placement.to_page(piece, *piece.anchor)
        pose = {"x": round(x - 0.5, 1), "y": round(y - 0.5, 1), "angle": round(piece.angle + placement.angle, 2) % 360}
        pose["angle"] = round(pose["angle"], 2)
        pieces.append(_name(pile, placement.piece) | pose | cells.get(placement.piece, {}))
        place[placement.piece] = index
    joins = [
        # Rounded down, so that no join looks surer than it is.
        {
            "a": place[j.a],
            "b": place[j.b],
            "confidence": math.floor(j.confidence * 1e4 + 1e-3) / 1e4,
            "locked": j.locked,
        }
        for j in page.joins
        if j.a in place and j.b in place
    ]
    return {"pieces": pieces, "joins": joins}
