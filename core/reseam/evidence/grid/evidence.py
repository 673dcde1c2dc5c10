"""The type of a grid's evidence."""

from reseam.evidence.tables.scores import Scores


class GridScores(Scores):
    NAME = "grid"
    AXES = 2
