"""Runs the shipped networks on a strip."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import onnxruntime

from reseam.seams.bands import Views, pooling

SHIPPED = Path(str(files("reseam_resources") / "model"))

# Cases are evidence, and the Windows builds report usage unless told not to.
onnxruntime.disable_telemetry_events()


@dataclass(frozen=True, eq=False)
class Encoding:
    codes: np.ndarray  # side, view (as a right edge, as a left edge), row, CODE_SIZE
    marks: np.ndarray  # side, measure: what tells a page's margin from a cut through print
    upright: float  # evidence, not yet calibrated


class Networks:
    def __init__(self, folder: Path = SHIPPED) -> None:
        self._edges, self._upright = (open_network(folder / "edges.onnx"), open_network(folder / "upright.onnx"))

    def encode(self, strip: Views) -> Encoding:
        inks = [band.ink @ pooling() for band in strip.edges]
        ink = np.stack([ink[::step] for ink in inks for step in (1, -1)])
        shape = np.stack([band.shape[::step] for band in strip.edges for step in (1, -1)])
        codes = self._edges.run(None, {"ink": ink[:, None], "shape": shape[:, None, :, None]})[0]
        upright = self._upright.run(None, {"core": strip.core[None, None] / np.float32(255)})[0]
        # Rows with ink at the cut, near it, and anywhere in the band.
        marks = [[(ink[:, :depth].max(axis=1) > 0.25).sum() for depth in (4, 11, 16)] for ink in inks]
        return Encoding(codes.transpose(0, 2, 1).reshape(2, 2, -1, codes.shape[1]), np.log1p(marks), float(upright[0]))


def open_network(file: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # Pieces are spread over the cores already.
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(file.read_bytes(), options, providers=["CPUExecutionProvider"])
