"""Reads a picture with the two PP-OCR models of RapidOCR: one finds the lines, and the other reads each by CTC."""

from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import onnxruntime

from reseam.evidence.networks import read_model
from reseam.model.errors import InputError
from reseam.model.progress import Progress, cores, map_with_progress, silent
from reseam.text.languages import Language, bundled_model
from reseam.text.words import Word

DETECTOR = "PP-OCRv6_det_small.onnx"
LINE_HEIGHT = 48  # pixels, at which the recognition models take a line
STRIDE = 32  # of the detector, whose picture's sides are multiples of it


@dataclass(frozen=True)
class OcrParams:
    """Set on every second page of `sheets-train` that has its intact scan."""

    detection_scale: float = 0.42  # of the picture, at which lines are looked for
    text_above: float = 0.3  # the detector's probability from which a pixel is in a line,
    line_above: float = 0.5  # and the mean that a line must have
    unclip: float = 1.4  # it marks a line's core, which grows by this times its area over its perimeter
    upright_below: float = 1.5  # a line's height over its width, beyond which it runs up or down the page
    squeeze: float = 0.88  # of a line's width; it reads as well, and sooner
    least_confidence: float = 0.5  # of a line; less is dirt or a drawing
    turned_below: float = 0.7  # the confidence below which a line is tried upside down too
    turned_margin: float = 0.1  # by which it must then read better
    same_line: float = 0.5  # of a line's height, within which another's middle lies on the same line


PARAMS = OcrParams()


class _Line(NamedTuple):
    words: list[Word]
    confidence: float
    corners: np.ndarray  # clockwise from the top left of its text


def read_picture(grey: np.ndarray, language: Language, progress: Progress = silent) -> list[Word]:
    """The words in reading order, with their boxes in the picture's pixels."""

    def read(corners: np.ndarray) -> _Line:
        line = _read_line(grey, corners, language)
        if line.confidence >= PARAMS.turned_below:
            return line
        turned = _read_line(grey, np.roll(corners, 2, axis=0), language)
        return turned if turned.confidence > line.confidence + PARAMS.turned_margin else line

    lines = map_with_progress(read, _find_lines(grey), "Reading lines", progress)
    return _in_reading_order([line for line in lines if line.words and line.confidence >= PARAMS.least_confidence])


def load_models(language: Language) -> None:
    """Opening a model holds up every Python thread, so a window has it done before it shows."""
    _session(bundled_model(DETECTOR), cores())
    _letters(language)


def _find_lines(grey: np.ndarray) -> list[np.ndarray]:
    size = [max(round(side * PARAMS.detection_scale / STRIDE), 1) * STRIDE for side in grey.shape[::-1]]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    likely = _run(_session(bundled_model(DETECTOR), cores()), small)[0]
    core = cv2.dilate((likely > PARAMS.text_above).view(np.uint8), np.ones((2, 2), np.uint8))
    found = []
    for contour in cv2.findContours(core, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        middle, (width, height), angle = cv2.minAreaRect(contour)
        x, y, *sides = cv2.boundingRect(contour)
        window = slice(y, y + sides[1]), slice(x, x + sides[0])
        if min(width, height) < 2 or likely[window][core[window] > 0].mean() < PARAMS.line_above:
            continue
        grown = PARAMS.unclip * width * height / (width + height)
        corners = cv2.boxPoints((middle, (width + grown, height + grown), angle))
        found.append(_from_top_left((corners + 0.5) * np.divide(grey.shape[::-1], size)))
    return found


def _from_top_left(corners: np.ndarray) -> np.ndarray:
    """Takes a rectangle's corners clockwise. One that is tall is taken to be read downwards."""
    corners = np.roll(corners, -int((np.roll(corners, -1, axis=0) - corners)[:, 0].argmax()), axis=0)
    for start in (0, 1):
        along, down = np.diff(np.roll(corners, -start, axis=0)[:3], axis=0)
        if np.hypot(*down) < PARAMS.upright_below * np.hypot(*along):
            return np.roll(corners, -start, axis=0)
    return corners


def _read_line(grey: np.ndarray, corners: np.ndarray, language: Language) -> _Line:
    along, down = corners[1] - corners[0], corners[3] - corners[0]
    width = max(round(LINE_HEIGHT * PARAMS.squeeze * np.hypot(*along) / np.hypot(*down)), LINE_HEIGHT // 2)
    matrix = np.column_stack([along / width, down / LINE_HEIGHT, corners[0]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    pixels = cv2.warpAffine(grey, matrix, (width, LINE_HEIGHT), flags=flags, borderValue=(255,))
    classes, letters = _letters(language)
    odds = _run(_session(language.model, 1), pixels)[:, classes]
    best, steps = odds.argmax(axis=1), len(odds)
    # CTC gives a letter for several steps in a row, and class 0 between two.
    read = [(letters[best[step]], step) for step in np.flatnonzero((best > 0) & (np.diff(best, prepend=0) != 0))]
    pitch, words = np.median(np.diff([step for _, step in read])) if len(read) > 1 else steps, []
    for is_space, run in groupby(read, lambda letter: letter[0].isspace()):
        text, at = zip(*run, strict=True)
        if not is_space:
            ends = np.clip([at[0] + 0.5 - 0.7 * pitch, at[-1] + 0.5 + 0.7 * pitch], 0, steps)[:, None] / steps
            points = np.vstack([corners[0] + ends * along, corners[3] + ends * along]).clip(0, grey.shape[::-1])
            left, top, right, bottom = np.rint([*points.min(axis=0), *points.max(axis=0)]).astype(int).tolist()
            words.append(Word("".join(text), 0, (left, top, right, bottom), float(odds[list(at)].max(axis=1).mean())))
    return _Line(words, float(odds[[step for _, step in read]].max(axis=1).mean()) if read else 0.0, corners)


def _in_reading_order(lines: list[_Line]) -> list[Word]:
    """Lines that stand side by side, as in a table, become one."""
    if not lines:
        return []
    # The page may lie askew or upside down, so places count along the direction of most of its text.
    way = sum(complex(*(line.corners[1] - line.corners[0])) for line in lines) or 1
    middles = [complex(*line.corners.mean(axis=0)) * abs(way) / way for line in lines]
    rows: list[list[int]] = []
    for number in sorted(range(len(lines)), key=lambda number: middles[number].imag):
        height = np.hypot(*(lines[number].corners[3] - lines[number].corners[0]))
        if not rows or middles[number].imag - middles[rows[-1][0]].imag > PARAMS.same_line * height:
            rows.append([])
        rows[-1].append(number)
    ordered = (sorted(row, key=lambda number: middles[number].real) for row in rows)
    return [word._replace(line=n) for n, row in enumerate(ordered) for number in row for word in lines[number].words]


def _run(session: onnxruntime.InferenceSession, grey: np.ndarray) -> np.ndarray:
    picture = np.repeat(grey[None, None] / np.float32(127.5) - 1, 3, axis=1)
    return session.run(None, {session.get_inputs()[0].name: picture})[0][0]


@cache
def _letters(language: Language) -> tuple[np.ndarray, list[str]]:
    """The model's classes that the language has, and their letters. The first is CTC's blank."""
    listed = _session(language.model, 1).get_modelmeta().custom_metadata_map.get("character")
    if not listed:
        raise InputError(f"{language.model}: this is no recognition model of RapidOCR, as it lists no letters")
    letters = ["", *listed.splitlines(), " "]
    classes = [n for n, letter in enumerate(letters) if not language.alphabet or letter in language.alphabet]
    return np.array(classes), [letters[n] for n in classes]


@cache
def _session(file: Path, threads: int) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # the search needs the cores too
    options.enable_mem_pattern = False  # every line has another width
    data = read_model(file)
    try:
        return onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors have no common class
        raise InputError(f"{file}: this model cannot be used ({error})") from None
