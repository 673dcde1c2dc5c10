"""Whether the text lines of two pieces keep the pile's own line pitch across the cut between them.

This is what orders rows when a cut runs between two lines and touches no ink.
"""

import numpy as np

STEP = 2  # pixels to a sample
MOST_SAMPLES = 56
NOISE = 0.05  # of the profile's variance


class Rhythm:
    """A Gaussian model of how ink alternates with space, learned from the insides of all pieces."""

    def __init__(self, across: np.ndarray) -> None:
        """`across` holds for each edge the mean ink at each depth."""
        depth = across.shape[1] // STEP
        profiles = np.tanh(12 * across[:, : depth * STEP].reshape(len(across), depth, STEP).mean(axis=2))
        reach = int(np.clip(depth * 0.4, 1, MOST_SAMPLES))
        inked = profiles[profiles.max(axis=1) > 0.3]
        inked = inked if len(inked) else profiles
        windows = np.lib.stride_tricks.sliding_window_view(inked - inked.mean(), 2 * reach, axis=1)
        windows = windows[:, :: max(1, windows.shape[1] // 16)].reshape(-1, 2 * reach)
        joint = windows.T @ windows / len(windows)
        joint = (joint + joint[::-1, ::-1]) / 2 + (NOISE * inked.var() + 1e-4) * np.eye(2 * reach)
        precision, alone = np.linalg.inv(joint), joint[reach:, reach:]
        self._near = near = profiles[:, :reach] - inked.mean()
        self._pull = near @ -precision[:reach, reach:][::-1]
        stiffness = np.linalg.inv(alone) - precision[reach:, reach:]
        volume = np.linalg.slogdet(alone)[1] - np.linalg.slogdet(joint)[1] / 2
        self._own = (((near @ stiffness) * near).sum(axis=1) + volume) / 2
        # Lines far from the cut count too, through the pile's autocorrelation.
        self._centred = centred = profiles - profiles.mean(axis=1, keepdims=True)
        spectrum = (np.abs(np.fft.rfft(centred, 2 * depth)) ** 2).sum(axis=0)
        correlation = (
            np.fft.irfft(spectrum) * np.clip(np.arange(2 * depth) / 8 - 0.5, 0, 1) * (np.arange(2 * depth) < depth)
        )
        self._echo = centred @ correlation[np.minimum(np.add.outer(*[np.arange(depth)] * 2) + 1, depth)]
        self._size = np.sqrt(np.linalg.norm(self._echo, axis=1) * np.linalg.norm(centred, axis=1)) + 1e-6

    def evidence(self, rows: slice) -> list[np.ndarray]:
        """Some edges against all: the log-likelihood ratio near the cut, and the agreement in phase."""
        ratio = self._pull[rows] @ self._near.T + self._own[rows, None] + self._own
        return [np.arcsinh(ratio), 3 * self._echo[rows] @ self._centred.T / np.outer(self._size[rows], self._size)]
