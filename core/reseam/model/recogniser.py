"""Opens and runs the PP-OCR models of RapidOCR, which read the pages and the words at a seam."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import onnxruntime

from reseam.model.errors import InputError
from reseam.model.model_files import read_model

RECOGNISER = "PP-OCRv6_rec_small.onnx"
LINE_HEIGHT = 48  # pixels, at which the recognition models take a line


@cache
def bundled_model(name: str) -> Path:
    """One of those in RapidOCR's wheel. Its code is never imported, since that downloads what it misses."""
    return Path(str(distribution("rapidocr").locate_file(f"rapidocr/models/{name}")))


@cache
def open_model(file: Path, threads: int) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # the search needs the cores too
    options.enable_mem_pattern = False  # every line has another width
    data = read_model(file)
    try:
        return onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors have no common class
        raise InputError(f"{file}: this model cannot be used ({error})") from None


def run_model(session: onnxruntime.InferenceSession, grey: np.ndarray) -> np.ndarray:
    """A recognition model gives the probability of each class at each step along the line."""
    levels = grey / np.float32(127.5) - 1  # from −1 to 1
    picture = np.repeat(levels[None, None], 3, axis=1)  # a batch of one, in three colours
    return session.run(None, {session.get_inputs()[0].name: picture})[0][0]


def class_texts(file: Path) -> list[str]:
    """What each class of a recognition model stands for. The first is CTC's blank, and the last a space."""
    listed = open_model(file, 1).get_modelmeta().custom_metadata_map.get("character")
    if not listed:
        raise InputError(f"{file}: this is no recognition model of RapidOCR, as it lists no letters")
    return ["", *listed.splitlines(), " "]
