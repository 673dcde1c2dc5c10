"""Takes a known tilt of the camera out of the pieces of one photo."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from reseam.model.piece import Piece
from reseam.model.rectification import Rectification
from reseam.model.sampling import shifted_sampling
from reseam.scans.masks import filled

MARGIN = 40  # pixels of the view around its pieces

# Takes points of the photo, as complex numbers. Gives where they lie from straight above. It must be a homography.
Untilt = Callable[[np.ndarray], np.ndarray]


def corner_on_photo(piece: Piece) -> complex | None:
    """Where the first pixel of its image lies. None unless that image is a plain window on its file."""
    if piece.sampling is None or piece.rectification:
        return None
    corner = complex(piece.sampling[0, 0]) + (0.5 + 0.5j)
    window = shifted_sampling(round(corner.real), round(corner.imag), piece.width, piece.height)
    return corner if np.array_equal(window, piece.sampling) else None


def untilted(pieces: Sequence[Piece], untilt: Untilt) -> list[Piece]:
    """Up to 255 pieces as they are on one view of their photo. Each must have a `corner_on_photo`."""
    on_photo = np.concatenate(list(map(_box, pieces)))
    above = untilt(on_photo)
    above -= complex(above.real.min() - MARGIN, above.imag.min() - MARGIN)
    size = int(above.real.max()) + MARGIN, int(above.imag.max()) + MARGIN
    to_photo = cv2.findHomography(_pairs(above), _pairs(on_photo))[0]
    box = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float) * np.subtract(size, 1)
    corners = cv2.perspectiveTransform(box[None], to_photo)
    view = Rectification(tuple(corners.round(2).ravel().tolist()), size)
    # Through the view's own call, since any other might round to a neighbouring pixel.
    colours, numbers = map(view.view_of, _laid_out(pieces))
    return [_in_view(piece, view, colours, numbers[..., 0] == n) for n, piece in enumerate(pieces, 1)]


def _laid_out(pieces: Sequence[Piece]) -> tuple[np.ndarray, np.ndarray]:
    """Two RGB pictures in the photo's pixels: the pieces' colours, and their numbers from 1 where they have paper."""
    corners = [corner_on_photo(piece) or 0j for piece in pieces]
    boxes = [(round(at.imag), round(at.real), p.height, p.width) for at, p in zip(corners, pieces, strict=True)]
    windows = [np.s_[top : top + height, left : left + width] for top, left, height, width in boxes]
    shape = max(rows.stop for rows, _ in windows), max(columns.stop for _, columns in windows), 3
    colours, numbers = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
    for number, (piece, window) in enumerate(zip(pieces, windows, strict=True), 1):
        paper = piece.image[..., 3:] > 0
        np.copyto(colours[window], piece.image[..., :3], where=paper | (numbers[window] == 0))
        np.copyto(numbers[window], np.uint8(number), where=paper)
    return colours, numbers


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def _box(piece: Piece) -> np.ndarray:
    """The four corners of its image on the photo."""
    assert piece.sampling is not None
    return piece.sampling.ravel()


def _in_view(piece: Piece, view: Rectification, colours: np.ndarray, own: np.ndarray) -> Piece:
    """Takes the view's colours, and which of its pixels are this piece's."""
    x, y, width, height = cv2.boundingRect(own.view(np.uint8))
    window = np.s_[y : y + height, x : x + width]
    # Shrinking may close the mouth of a bay, and a piece includes all that its outline encloses.
    paper = filled(own[window].astype(np.uint8))
    image = np.dstack([colours[window], paper * np.uint8(255)])
    to_view = np.linalg.inv(view.homography)
    at = tuple(np.rint(view.in_view(piece.at)).astype(int).tolist())
    return replace(
        piece.whole(),
        at=at,
        outline=cv2.perspectiveTransform(piece.outline[None].astype(float), to_view)[0].astype(np.float32),
        image=image,
        anchor=(at[0] - x + 0.5, at[1] - y + 0.5),
        left=paper.argmax(axis=1).astype(np.float32),
        right=(width - paper[:, ::-1].argmax(axis=1)).astype(np.float32),
        rectification=view,
        sampling=shifted_sampling(x, y, width, height),
    )
