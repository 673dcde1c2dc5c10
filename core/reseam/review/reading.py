"""Which joins an analyst has seen who has read a part of a page."""

import numpy as np

from reseam.model.arrangement import Join, Page
from reseam.model.page_poses import page_poses
from reseam.model.pose import POSE_DPI
from reseam.review.sites import OPEN_BEYOND
from reseam.scans.writing import MM
from reseam.search.candidates.ranking import Box
from reseam.search.engine import Engine

LINE_REACH = 1.5 * MM  # beyond the swept part, since a line is swept along its middle


def joins_read(engine: Engine, page: Page, swept: Box) -> list[Join]:
    """Those that run through the swept part between two pieces that have writing there. Nobody reads blank paper."""
    dpi = engine.pile.kind_of(page.first_piece).dpi
    half = complex(swept.width, swept.height) / 2 * POSE_DPI / dpi
    middle = complex(swept.x, swept.y) * POSE_DPI / dpi + half

    def inside(points: np.ndarray, slack: float = 0) -> np.ndarray:
        across, down = np.abs((points - middle).real), np.abs((points - middle).imag)
        return points[(across < half.real + LINE_REACH + slack) & (down < half.imag + LINE_REACH + slack)]

    outlines = {}
    for piece, pose in page_poses(page, dpi).items():
        own = engine.pile.pieces[piece]
        if len(inside(np.array([pose.place]), slack=max(own.width, own.height) * POSE_DPI / dpi)):
            marks = engine.writing.of(piece)
            if len(inside(pose.place + pose.turn * marks.ink)):
                outlines[piece] = inside(pose.place + pose.turn * marks.outline)

    def meet(a: int, b: int) -> bool:
        return bool(np.abs(outlines[a][:, None] - outlines[b]).min(initial=np.inf) < OPEN_BEYOND)

    return [join for join in page.joins if join.a in outlines and join.b in outlines and meet(join.a, join.b)]
