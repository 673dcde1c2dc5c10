"""A picture of part of a page as it would be with other pieces in it."""

from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from reseam.export.page_image import part_of_page
from reseam.model.arrangement import Page, Placement
from reseam.model.page_poses import page_poses
from reseam.model.pose import POSE_DPI, Pose
from reseam.search.engine import Engine


class InPlace(NamedTuple):
    pixels: np.ndarray  # RGB
    outlines: list[np.ndarray]  # of the pieces that matter, as complex pixels; they are drawn over it


def in_place(
    engine: Engine,
    page: Page,
    host: int,
    staying: Container[int],
    coming: Mapping[int, Pose],
    middle: complex,
    size: complex,
) -> InPlace:
    """`coming` are posed on the host, and outlined in their order.

    `middle` and `size` are on the page, in 300ths of an inch.
    """
    poses = page_poses(page, engine.pile.kind_of(host).dpi)
    arrived = {piece: poses[host].then(pose) for piece, pose in coming.items()}
    kept = {piece: pose for piece, pose in poses.items() if piece in staying}
    return picture_of(engine, kept | arrived, list(arrived), middle, size)


def picture_of(
    engine: Engine, poses: Mapping[int, Pose], outlined: Iterable[int], middle: complex, size: complex
) -> InPlace:
    """Of pieces of one kind in any poses."""
    scale = engine.pile.kind_of(min(poses)).dpi / POSE_DPI
    placements = tuple(Placement(piece, x * scale, y * scale, angle) for piece, (x, y, angle) in poses.items())
    corner = (middle - size / 2) * scale
    left, top = round(corner.real), round(corner.imag)
    width, height = max(round(size.real * scale), 1), max(round(size.imag * scale), 1)
    pixels = part_of_page(engine.pile, Page(width, height, placements, ()), left, top, width, height)

    outlines = []
    for piece in outlined:
        own = engine.pile.pieces[piece]
        if abs(poses[piece].place - middle) < (abs(size) + abs(complex(own.width, own.height)) / scale) / 2:
            outlines.append(poses[piece].place + poses[piece].turn * engine.writing.of(piece).outline)
    return InPlace(pixels, [outline * scale - complex(left, top) for outline in outlines])
