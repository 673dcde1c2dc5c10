"""Reduces edge codes to the few channels that carry a pile's evidence, so that seams are scored faster."""

import numpy as np

COMPACT_SIZE = 16  # channels in each of the two views


def projection(codes: np.ndarray, form: np.ndarray) -> np.ndarray:
    """Takes a sample of points' codes, whose evidence is `first @ form @ second`. Gives a matrix to compact ones.

    It keeps the largest positive and negative eigenvalues of the form, measured on the sample. The product of a code
    with the matrix is its two views side by side, and the evidence is half the sum of each with the other's opposite.
    """
    moments, axes = np.linalg.eigh(codes.T.astype(float) @ codes / max(len(codes), 1))
    root = np.sqrt(np.maximum(moments, 1e-9 * max(moments[-1], 1e-9)))
    values, vectors = np.linalg.eigh((axes * root).T @ form @ (axes * root))
    directions = (axes / root) @ vectors
    agreeing = (directions * np.sqrt(values.clip(0)))[:, ::-1][:, :COMPACT_SIZE]
    opposing = (directions * np.sqrt((-values).clip(0)))[:, :COMPACT_SIZE]
    return np.hstack([agreeing + opposing, agreeing - opposing]).astype(np.float32)


def views_form(weights: np.ndarray) -> np.ndarray:
    """The form for codes of two views side by side, whose channels count with these weights."""
    return np.kron(np.array([[0, 0.5], [0.5, 0]]), np.diag(weights))


COMPACT_FORM = views_form(np.ones(COMPACT_SIZE))
