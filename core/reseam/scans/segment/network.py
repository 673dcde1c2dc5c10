"""Runs the finder's network on a picture, at a scale that suits its pieces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.model_files import model_folder, open_network
from reseam.scans.segment.background import hints_for
from reseam.scans.segment.corrections import Example
from reseam.scans.segment.labels import labels_of
from reseam.scans.segment.network_input import BACKING, CLASSES, CLUTTER, PAPER, Hints, network_input
from reseam.scans.segment.views import FIRST_SIDE, coarsened, scale_for, view_at

FILE = "finder.onnx"

# Views grow until the pieces are wide enough in them.
VIEW_GROWTH = 2**0.5  # from one view to the next
WIDE_ENOUGH_PIXELS = (14, 7)  # for each view after the third, the usual piece's width in the one before that spares it
MOST_ENLARGEMENT = 2  # of a small file
VIEWS_AVERAGED = 3  # the last ones; they err in different places
HINT_PROBABILITY = 0.8  # from which a pixel's colour is told to the next view


@dataclass(frozen=True, eq=False)
class Prediction:
    """What the network sees in a view of the picture."""

    probabilities: np.ndarray  # by class, row and column
    labels: np.ndarray  # as `labels_of` gives them


class _Seen(NamedTuple):
    view: np.ndarray
    probabilities: np.ndarray


def predict(pixels: np.ndarray, examples: Sequence[Example] = (), side: float = FIRST_SIDE) -> Prediction:
    """The first view is as large as a square of that side. Each is told the colours that the one before found."""
    scale = min(scale_for(side, pixels.shape), MOST_ENLARGEMENT)
    shrunk = coarsened(pixels, scale * VIEW_GROWTH ** (2 + len(WIDE_ENOUGH_PIXELS)))

    def seen(step: int, before: _Seen | None) -> _Seen:
        view = view_at(shrunk, scale * VIEW_GROWTH**step * len(pixels) / len(shrunk))
        return _seen(view, hints_for(examples, view.shape, pixels.shape), before, turned=bool(step % 2))

    views = [seen(0, seen(0, None))]
    for step, enough in enumerate((np.inf, np.inf, *WIDE_ENOUGH_PIXELS), 1):
        if step > 1 and (
            _usual_width(views[-1].probabilities) >= enough or scale * VIEW_GROWTH**step > MOST_ENLARGEMENT
        ):
            break
        views.append(seen(step, views[-1]))
    size = views[-1].view.shape[1::-1]
    last = views[-VIEWS_AVERAGED:]
    probabilities = np.array(
        [sum(cv2.resize(view.probabilities[sort], size) for view in last) / len(last) for sort in CLASSES]
    )
    return Prediction(probabilities, labels_of(probabilities))


def _seen(view: np.ndarray, hints: Hints, before: _Seen | None, turned: bool) -> _Seen:
    if before:
        backing, paper = _colours(before, BACKING, hints.backing), _colours(before, PAPER, hints.paper)
        hints = replace(hints, backing=backing, paper=paper)
    picture = network_input(view, hints).transpose(2, 0, 1)
    way = -1 if turned else 1
    given = {"picture": np.ascontiguousarray(picture[None, :, ::way, ::way])}
    probabilities = np.ascontiguousarray(open_network(model_folder() / FILE).run(None, given)[0][0, :, ::way, ::way])
    for mark, sort in ((1, PAPER), (-1, BACKING)):
        probabilities[:, hints.strokes == mark] = np.eye(len(CLASSES))[sort, :, None]
    return _Seen(view, probabilities)


def _colours(seen: _Seen, sort: int, told: np.ndarray | None) -> np.ndarray | None:
    """Those of this class. What the analyst `told` goes before what the network found."""
    found = seen.view[
        cv2.erode((seen.probabilities[sort] > HINT_PROBABILITY).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    ]
    return found if told is None and len(found) else told


def _usual_width(probabilities: np.ndarray) -> float:
    """By how deep the paper lies inside its rims, so that specks have little say."""
    depth = cv2.distanceTransform((probabilities[PAPER] > 0.5).view(np.uint8), cv2.DIST_L2, 3)
    depths = depth[probabilities[BACKING] + probabilities[CLUTTER] < 0.5].clip(max=max(depth.shape))
    return float(np.exp(np.log(4 * depths + 2).mean())) if len(depths) else np.inf
