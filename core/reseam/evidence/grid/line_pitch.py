"""Two models of whether text lines continue at the pile's own pitch across the cut between two pieces.

They are what orders rows when a cut runs between two lines and touches no ink. Both are fitted on the insides of the
pile's pieces. Depth is the distance from an edge into its piece.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

# A change to any of these numbers means training the seam classifier again.

# Of `LineProfileModel`.
SAMPLE_PIXELS = 2  # the depth that is averaged into one sample
SAMPLE_INK_GAIN = 12  # a sample is tanh(gain * mean ink), so that every line of text comes near 1
INKED_SAMPLE_ABOVE = 0.3  # only a profile with a sample above this is learned from
MODELLED_SHARE = 0.4  # the depth that is modelled on either side of a cut, as a share of a piece's
MOST_MODELLED_SAMPLES = 56
WINDOWS_PER_PROFILE = 16  # about so many estimate the covariance
NOISE_SHARE = 0.05  # of the profiles' variance, added to the covariance's diagonal
LEAST_NOISE = 1e-4  # a variance added to that, so that a blank pile's covariance has an inverse
# The autocorrelation fades in over so many samples, from half as many on: short lags only say that ink is smooth.
FADE_IN_LAGS = 8
AGREEMENT_GAIN = 3  # brings the agreement in phase to about unit size

# Of `LineSpacingModel`.
HISTOGRAM_SIGMA = 1.2  # with which a histogram of lengths is smoothed, in pixels
IRREGULAR_SHARE = 0.1  # how often a true seam breaks the pattern, as at a paragraph's end
SAME_PITCH_PIXELS = 7  # the range of pitches that count as the same
LEAST_SHARE_INSIDE = 0.25  # the floor of the probability that a stretch lies whole inside a piece
CHANCE_FLOOR = 0.1  # the probability that is spread evenly over a piece's depth among chance seams


class LineProfileModel:
    """A multivariate Gaussian over the ink profile on both sides of a cut, and the pile's autocorrelation."""

    def __init__(self, across: np.ndarray) -> None:
        """`across` holds for each edge the mean ink at each depth."""
        depth = across.shape[1] // SAMPLE_PIXELS
        samples = across[:, : depth * SAMPLE_PIXELS].reshape(len(across), depth, SAMPLE_PIXELS).mean(axis=2)
        profiles = np.tanh(SAMPLE_INK_GAIN * samples)

        half = int(np.clip(depth * MODELLED_SHARE, 1, MOST_MODELLED_SAMPLES))
        inked = profiles[profiles.max(axis=1) > INKED_SAMPLE_ABOVE]
        if not len(inked):
            inked = profiles
        joint = _window_covariance(inked, 2 * half)
        marginal = joint[half:, half:]
        precision = np.linalg.inv(joint)
        # The log-likelihood ratio of two profiles, joint against independent, is a bilinear term plus one for each.
        self._near = near = profiles[:, :half] - inked.mean()
        self._coupling = near @ -precision[:half, half:][::-1]
        quadratic = np.linalg.inv(marginal) - precision[half:, half:]
        log_determinants = np.linalg.slogdet(marginal)[1] - np.linalg.slogdet(joint)[1] / 2
        self._own_term = (((near @ quadratic) * near).sum(axis=1) + log_determinants) / 2

        # Lines far from the cut count too.
        self._centred = centred = profiles - profiles.mean(axis=1, keepdims=True)
        self._predicted = _predicted_beyond_the_cut(centred)
        self._norm = np.sqrt(np.linalg.norm(self._predicted, axis=1) * np.linalg.norm(centred, axis=1)) + 1e-6

    def evidence(self, rows: np.ndarray) -> list[np.ndarray]:
        """The edges in `rows` against all: tables of the damped log-likelihood ratio and the agreement in phase."""
        ratio = self._coupling[rows] @ self._near.T + self._own_term[rows, None] + self._own_term
        agreement = AGREEMENT_GAIN * self._predicted[rows] @ self._centred.T / np.outer(self._norm[rows], self._norm)
        return [np.arcsinh(ratio), agreement]


def _window_covariance(profiles: np.ndarray, size: int) -> np.ndarray:
    """Of so many consecutive samples, read in either direction."""
    windows = np.lib.stride_tricks.sliding_window_view(profiles - profiles.mean(), size, axis=1)
    step = max(1, windows.shape[1] // WINDOWS_PER_PROFILE)
    windows = windows[:, ::step].reshape(-1, size)
    covariance = windows.T @ windows / len(windows)
    noise = NOISE_SHARE * profiles.var() + LEAST_NOISE
    return (covariance + covariance[::-1, ::-1]) / 2 + noise * np.eye(size)


def _predicted_beyond_the_cut(centred: np.ndarray) -> np.ndarray:
    """From each profile, its neighbour's by the pile's autocorrelation."""
    depth = centred.shape[1]
    power = (np.abs(np.fft.rfft(centred, 2 * depth)) ** 2).sum(axis=0)
    lags = np.arange(2 * depth)
    fade_in = np.clip(lags / FADE_IN_LAGS - 1 / 2, 0, 1)
    autocorrelation = np.where(lags < depth, np.fft.irfft(power) * fade_in, 0)
    lags_across_the_cut = np.add.outer(np.arange(depth), np.arange(depth)) + 1
    return centred @ autocorrelation[np.minimum(lags_across_the_cut, depth)]


class LineSpacingModel:
    """Histograms of the pitch, gap and height of text lines inside the pieces, against those across chance seams."""

    def __init__(self, inked: np.ndarray) -> None:
        """`inked` says for each edge and depth whether a line lies there."""
        depth = inked.shape[1]
        borders = [np.flatnonzero(np.diff(row, prepend=False)) for row in inked]
        pitches, gaps, heights = _lengths_inside(borders)
        # Where the nearest line begins and ends, and where the next begins; twice the depth if there is none.
        nearest: np.ndarray = np.full((len(borders), 3), 2 * depth)
        for edge, found in enumerate(borders):
            nearest[edge, : len(found)] = found[:3]
        begin, end, following = nearest[:, 0], nearest[:, 1], nearest[:, 2]
        self._cut_through = cut_through = begin == 0
        # A line that the cut runs through has no beginning of its own, so the next line's is taken.
        self._begin = np.where(cut_through, following, begin)
        self._end = end
        self._margin = begin
        self._by_pitch = _log_ratios(pitches, self._begin, end, depth)
        self._by_gap = _log_ratios(gaps, begin[~cut_through], begin[~cut_through], depth)
        self._by_height = _log_ratios(heights, end[cut_through], end[cut_through], depth)
        shares = _histogram(pitches, depth)
        self._usual_pitch = int(shares.argmax()) if shares.any() else 4 * depth
        # The share of pitches within a few pixels of the commonest: how far the pile can be trusted to keep it.
        self.regularity = float(np.convolve(shares, np.ones(SAME_PITCH_PIXELS), "same").max())

    def has_room_for_a_line(self) -> np.ndarray:
        """For all pairs of edges, whether the blank across their seam is a whole line pitch or more."""
        return self._margin[:, None] + self._margin >= self._usual_pitch

    def evidence(self, rows: np.ndarray) -> list[np.ndarray]:
        """Three tables of log-likelihood ratios, of the edges in `rows` against all.

        They are for the likelier and the less likely of the two pitches across the seam (from top to top, and from
        bottom to bottom), and for the gap or the line that the seam lies in.
        """
        begin, end, margin = self._begin, self._end, self._margin
        one = self._by_pitch[begin[rows, None] + end]
        other = self._by_pitch[end[rows, None] + begin]
        in_a_line = self._cut_through[rows, None] & self._cut_through
        span = np.where(in_a_line, self._by_height[end[rows, None] + end], self._by_gap[margin[rows, None] + margin])
        return [np.maximum(one, other), np.minimum(one, other), span]


def _lengths_inside(borders: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Takes by edge the depths at which lines begin and end, in turn. Gives all whole pitches, gaps and heights."""
    pitches, gaps, heights = [np.zeros(0)], [np.zeros(0)], [np.zeros(0)]
    for found in borders:
        inside = found[found > 0]
        cut_through = len(inside) < len(found)
        of_whole_lines = found[2:] if cut_through else found
        pitches.append(inside[2:] - inside[:-2])
        gaps.append(np.diff(found)[1::2])
        heights.append(np.diff(of_whole_lines)[::2])
    return np.concatenate(pitches), np.concatenate(gaps), np.concatenate(heights)


def _histogram(lengths: np.ndarray, depth: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The smoothed share of each length from 0 to four times the depth."""
    counts = np.bincount(lengths.astype(int), weights, 4 * depth + 1).astype(float)
    counts = gaussian_filter1d(counts, HISTOGRAM_SIGMA)
    return counts / (counts.sum() + 1)


def _log_ratios(inside: np.ndarray, first: np.ndarray, second: np.ndarray, depth: int) -> np.ndarray:
    """By length, the log-likelihood ratio of a true seam to a chance one. It is 0 where a piece has no line.

    True lengths are like those seen `inside` the pieces. A chance length is any of `first` plus any of `second`.
    """
    # A cut is likelier to fall into a long stretch, and a long stretch less likely to lie whole inside a piece.
    true = _histogram(inside, depth, inside / np.maximum(1 - inside / depth, LEAST_SHARE_INSIDE))
    one, other = (np.bincount(near, minlength=2 * depth + 1) / max(len(near), 1) for near in (first, second))
    chance = gaussian_filter1d(np.convolve(one, other), 2 * HISTOGRAM_SIGMA) + CHANCE_FLOOR / depth
    ratios = np.log(IRREGULAR_SHARE + true / chance)
    return np.where(np.arange(len(ratios)) < 2 * depth, ratios, 0)
