"""Reads a picture with the two PP-OCR models of RapidOCR: one finds the lines, and the other reads each by CTC."""

import math
from functools import cache, partial

import cv2
import numpy as np

from reseam.model.progress import Progress, cores, map_with_progress, silent
from reseam.model.recogniser import LINE_HEIGHT, bundled_model, class_texts, open_model, run_model
from reseam.text import ctc, directions
from reseam.text.directions import Line
from reseam.text.languages import Language
from reseam.text.words import Box, Word

DETECTOR = "PP-OCRv6_det_small.onnx"
STRIDE = 32  # of the detector, whose picture's sides are multiples of it

# These were set on every second page of `sheets-train` that has its intact scan.
DETECTION_SCALE = 0.42  # of the picture, at which lines are looked for
LEAST_PIXEL_PROBABILITY = 0.3  # the detector's, above which a pixel is in a line,
LEAST_LINE_PROBABILITY = 0.5  # and the mean that a line must have
UNCLIP_RATIO = 1.4  # the detector marks a line's core, which grows by this times its area over its perimeter
LINE_SQUEEZE = 0.88  # of a line's width; it reads as well, and sooner
LEAST_LINE_CONFIDENCE = 0.5  # less is dirt or a drawing
SAMPLE_LINES = 8  # the longest, which show how the page is turned
WORD_MARGIN_PITCHES = 0.7  # from where a word's first and last letters were read to its ends


def read_picture(grey: np.ndarray, language: Language, progress: Progress = silent) -> list[Word]:
    """The words in reading order, with their boxes in the picture's pixels."""

    def read(picture: np.ndarray, boxes: list[np.ndarray]) -> list[list[Line]]:
        return map_with_progress(partial(_readings, picture, language), boxes, "Reading lines", progress)

    boxes = _find_lines(grey)
    lines = read(grey, boxes[:SAMPLE_LINES])
    if turn := directions.main_turn(lines):
        # The detector draws other boxes about text that is turned, so it gets the picture upright.
        grey = np.ascontiguousarray(np.rot90(grey, turn))
        lines = read(grey, _find_lines(grey))
    else:
        lines += read(grey, boxes[SAMPLE_LINES:])
    kept = [line for line in directions.chosen(lines) if line.confidence >= LEAST_LINE_CONFIDENCE]
    return [_turned_back(word, turn, *grey.shape) for word in directions.in_reading_order(kept)]


def load_models(language: Language) -> None:
    """Opening a model holds up every Python thread, so a window has it done before it shows."""
    open_model(bundled_model(DETECTOR), cores())
    _letters(language)


def _find_lines(grey: np.ndarray) -> list[np.ndarray]:
    """The clockwise corners of each, the longest first."""
    size = [max(round(side * DETECTION_SCALE / STRIDE), 1) * STRIDE for side in grey.shape[::-1]]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    likely = run_model(open_model(bundled_model(DETECTOR), cores()), small)[0]
    core = cv2.dilate((likely > LEAST_PIXEL_PROBABILITY).view(np.uint8), np.ones((2, 2), np.uint8))
    found = []
    for contour in cv2.findContours(core, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        middle, (width, height), angle = cv2.minAreaRect(contour)
        x, y, across, down = cv2.boundingRect(contour)
        window = slice(y, y + down), slice(x, x + across)
        if min(width, height) < 2 or likely[window][core[window] > 0].mean() < LEAST_LINE_PROBABILITY:
            continue
        grown = UNCLIP_RATIO * width * height / (width + height)
        corners = cv2.boxPoints((middle, (width + grown, height + grown), angle))
        found.append((corners + 0.5) * np.divide(grey.shape[::-1], size))
    return sorted(found, key=lambda corners: -math.dist(corners[0], corners[2]))


def _readings(grey: np.ndarray, language: Language, corners: np.ndarray) -> list[Line]:
    """Of one line, each way that it may run."""
    readings = []
    for way in directions.ways_to_read(corners):
        line = _read_line(grey, way, language)
        if line.is_unambiguous:
            return [line]
        readings.append(line)
    return readings


def _read_line(grey: np.ndarray, corners: np.ndarray, language: Language) -> Line:
    along, down = corners[1] - corners[0], corners[3] - corners[0]
    width = max(round(LINE_HEIGHT * LINE_SQUEEZE * np.hypot(*along) / np.hypot(*down)), LINE_HEIGHT // 2)
    matrix = np.column_stack([along / width, down / LINE_HEIGHT, corners[0]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    pixels = cv2.warpAffine(grey, matrix, (width, LINE_HEIGHT), flags=flags, borderValue=(255,))
    probabilities = run_model(open_model(language.model, 1), pixels)
    spellings = ctc.decode(probabilities, _letters(language))
    steps = np.concatenate([spelling.steps for spelling in spellings])
    pitch = np.median(np.diff(steps)) if len(steps) > 1 else len(probabilities)  # in steps, from one letter to the next
    margin = WORD_MARGIN_PITCHES * pitch
    turn = directions.quarter_turns(complex(*along))
    words = []
    for text, at, loss in spellings:
        if text:
            ends = np.clip([at[0] + 0.5 - margin, at[-1] + 0.5 + margin], 0, len(probabilities)) / len(probabilities)
            words.append(Word(text, 0, _box_of_part(corners, ends, grey.shape), math.exp(-loss), turn))
    confidence = float(probabilities[steps].max(axis=1).mean()) if words else 0.0
    return Line(words, confidence, sum(spelling.loss for spelling in spellings), corners)


def _box_of_part(corners: np.ndarray, ends: np.ndarray, picture_shape: tuple[int, ...]) -> Box:
    """Around the part of a line between two shares of its length."""
    offsets = ends[:, None] * (corners[1] - corners[0])
    points = np.vstack([corners[0] + offsets, corners[3] + offsets]).clip(0, picture_shape[::-1])
    left, top = np.rint(points.min(axis=0)).astype(int).tolist()
    right, bottom = np.rint(points.max(axis=0)).astype(int).tolist()
    return left, top, right, bottom


def _turned_back(word: Word, turn: int, height: int, width: int) -> Word:
    """The word as it lies once its picture, of this size, has made so many quarter turns clockwise."""
    left, top, right, bottom = word.box
    for _ in range(turn):
        left, top, right, bottom = height - bottom, left, height - top, right
        height, width = width, height
    return word._replace(box=(left, top, right, bottom), turn=(word.turn + turn) % 4)


@cache
def _letters(language: Language) -> ctc.Letters:
    letters = class_texts(language.model)
    usual = set(language.alphabet or letters) - {"", " "}
    return ctc.Letters(letters, np.flatnonzero([letter in usual for letter in letters]))
