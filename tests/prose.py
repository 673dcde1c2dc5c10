"""A small page of English, and clean rectangles of it as pieces."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from reseam.model.piece import Piece
from tests.letters import LINES

DPI = 150
SIZE, PITCH, WIDTH = 24, 34, 480  # pixels
PROSE = [*LINES[0], *LINES[1]]
HEIGHT = PITCH * (len(PROSE) + 1)


def page_of(lines):
    page = Image.new("L", (WIDTH, HEIGHT), 255)
    for number, line in enumerate(lines):
        ImageDraw.Draw(page).text((8, PITCH // 2 + number * PITCH), line, 0, ImageFont.load_default(SIZE))
    return np.asarray(page)


def piece_of(grey):
    image = np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    height, width = grey.shape
    return Piece("page", (0, 0), np.zeros((0, 2)), 0, image, (0, 0), np.zeros(height), np.full(height, width))
