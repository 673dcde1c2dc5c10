"""Where a join runs on its page."""

from reseam.model.arrangement import Join, Page
from reseam.model.edges import Side
from reseam.model.piece import Pile

Point = tuple[float, float]


def seam_line(pile: Pile, page: Page, join: Join) -> list[Point]:
    """In the page's pixels. Without a trace or cells, it is the point halfway between the two pieces."""
    if join.trace:
        return list(join.trace)
    a, b = (next(pose for pose in page.placements if pose.piece == piece) for piece in (join.a, join.b))
    if not page.cells:
        return [((a.x + b.x) / 2, (a.y + b.y) / 2)] * 2
    piece = pile.pieces[join.a]
    if min(join.seam).side < Side.TOP:
        x = a.x + piece.paper_width / 2 * (1 if b.x > a.x else -1)
        return [(x, a.y - piece.height / 2), (x, a.y + piece.height / 2)]
    y = a.y + piece.height / 2 * (1 if b.y > a.y else -1)
    return [(a.x - piece.width / 2, y), (a.x + piece.width / 2, y)]
