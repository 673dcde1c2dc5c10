"""Where on its scan each point of a piece's image was taken.

A sampling map has rows that are evenly spaced from the image's top to its bottom. Each holds two complex numbers,
x + iy: the places on the scan of the image's left and right border. So resizing the image leaves the map as it is.
On the scan, whole numbers are the middles of pixels. In the image they are the corners.
"""

from collections.abc import Callable

import numpy as np

Locate = Callable[[np.ndarray], np.ndarray]  # from points of an image to the scan


def sampling_of(locate: Locate, width: int, height: int, rows: int = 2) -> np.ndarray:
    """The map of an image of this size. Two `rows` are enough unless its curl was taken out."""
    return locate(np.array([0, width]) + 1j * np.linspace(0, height, rows)[:, None]).round(2)


def shifted_sampling(x: int, y: int, width: int, height: int) -> np.ndarray:
    """That of a window on the scan."""
    return sampling_of(lambda points: points + complex(x - 0.5, y - 0.5), width, height)


def on_scan(sampling: np.ndarray, width: int, height: int, points: np.ndarray) -> np.ndarray:
    """The places of these points of an image of this size. Beyond the image the map runs straight on."""
    down = points.imag / height * (len(sampling) - 1)
    row = np.clip(np.floor(down), 0, len(sampling) - 2).astype(int)
    left, right = (side[row] + (down - row) * (side[row + 1] - side[row]) for side in sampling.T)
    return np.asarray(left + points.real / width * (right - left))


def moved_sampling(
    sampling: np.ndarray | None, old_size: tuple[int, int], new_size: tuple[int, int], to_old: Locate
) -> np.ndarray | None:
    """The map of an image that was turned or padded. Sizes are width and height."""
    if sampling is None:
        return None
    return sampling_of(lambda points: on_scan(sampling, *old_size, to_old(points)), *new_size, len(sampling))
