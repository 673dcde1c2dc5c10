"""Two small pages with known words, shredded into strips."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from training.simulate.job import write_job
from training.simulate.shredder import Shredder

DPI = 200
LINES = (
    (
        "Dear members of the board of directors,",
        "we have paid the amount of $48,250.00 to",
        "the account 7741093 that Harriet Quimby",
        "holds with the Northern Savings Bank and",
        "we shall keep this matter strictly private",
        "until the auditors have gone home again.",
    ),
    (
        "Minutes of the weekly meeting in Lisbon",
        "The warehouse ordered fourteen pallets of",
        "copper tubing, which should arrive before",
        "the end of March. Nobody knows whether",
        "the insurance covers goods lost overboard.",
        "Please destroy this page after reading it.",
    ),
)
LEFT, TOP, PITCHES, SIZE = 30, 40, (52, 44), 32  # pixels
# It takes no print, so no word that a test looks for is read by a narrow margin.
SHARP = Shredder(ragged_mm=0.1, fray_mm=0, loss_mm=0, bevel_mm=0)


def write_letters(folder):
    pages = []
    for lines, pitch in zip(LINES, PITCHES, strict=True):
        page = Image.new("L", (660, 1000), 255)
        for number, line in enumerate(lines * 3):
            ImageDraw.Draw(page).text((LEFT, TOP + number * pitch), line, 0, ImageFont.load_default(SIZE))
        pages.append(np.asarray(page))
    return write_job(folder, pages, DPI, np.random.default_rng(1), shredder=SHARP, per_sheet=8)
