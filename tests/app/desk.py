"""Finds pieces and seams on the desk, for the tests that point at them."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF

JOBS = ["strip_job", "staggered_job", "torn_job"]


def places(analyst):
    return {piece: complex(at.x(), at.y()) for piece, at in analyst.canvas.desk.places.items()}


def moved(before, after, slack=12):
    return {piece for piece in before if abs(before[piece] - after[piece]) > slack}


def best_held(analyst):
    """A piece in the midst of the first page."""
    joins = analyst.bench.arrangement.pages[0].joins
    return int(
        np.bincount([end for j in joins for end in (j.a, j.b)], np.repeat([j.confidence for j in joins], 2)).argmax()
    )


def take_out(analyst, piece):
    analyst.drag(analyst.at(piece), QPoint(60, 130))
    analyst.settle()


def click_seam(analyst, join, host):
    """On the host, close to where the other piece lies."""
    desk = analyst.canvas.desk
    frame = next(rect for page, rect in desk.pages if join in page.joins)
    middle = (desk.places[join.a] + desk.places[join.b]) / 2
    seam = frame.topLeft() + QPointF(*join.trace[len(join.trace) // 2]) if join.trace else middle
    inward = desk.places[host] - seam
    inward = QPointF(inward.x(), inward.y() * desk.cut_of(host).by_hand)
    return analyst.canvas.mapFromScene(seam + 0.3 * inward)


def longest_seam(analyst, piece):
    joins = (j for j in analyst.bench.arrangement.joins if piece in (j.a, j.b))
    join = max(joins, key=lambda j: abs(j.trace[0][1] - j.trace[-1][1]) if j.trace else j.confidence)
    return join, join.a + join.b - piece
