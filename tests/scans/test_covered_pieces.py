"""A box over a PDF's scan stays on the pieces under it, and cases from before that was so stay intact."""

import shutil
from pathlib import Path

import numpy as np
from PIL import Image

from reseam.case.verify import verify_file
from tests.scans.made_files import pdf_of

ORANGE = (240, 130, 40)
BOXES = "20 100 110 14 re f 1 g 20 60 110 14 re f 0.94 0.51 0.157 rg 20 30 110 14 re f"  # black, white and orange


def strips_under(content):
    """Four strips with lines of print, at 144 dpi."""
    pixels = np.full((400, 300, 3), ORANGE, np.uint8)
    for left in range(40, 260, 60):
        pixels[20:380, left : left + 32] = 250
        pixels[30:370:12, left + 4 : left + 28] = 60
    return pdf_of((150, 200), {"Scan": [Image.fromarray(pixels)]}, f"q 150 0 0 200 0 0 cm /Scan Do Q {content}")


def test_a_case_from_when_boxes_were_lifted_is_intact(tmp_path):
    """Version 0.1.0 made it from `strips_under(BOXES)`."""
    file = shutil.copy(Path(__file__).with_name("lifted-boxes.reseam"), tmp_path)
    verdict = verify_file(Path(file))
    assert (verdict.faults, verdict.unchecked) == ([], [])
