"""Text reads alike whichever way it is turned."""

from functools import cache

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageDraw, ImageFont
from reportlab.pdfgen.canvas import Canvas

from reseam.export.text_layer import draw_words
from reseam.text.languages import DEFAULT, language_called
from reseam.text.ocr import read_picture
from reseam.text.words import PageText

# Upside down, the last two are numbers too.
SUMS = ("46,068.82", "81,327.21", "26,979.40", "4,098.31", "980.66", "9608")
SIDE, PITCH = 448, 64  # pixels


@cache
def column():
    """The picture, and the box about the ink of each sum."""
    picture, font = Image.new("L", (SIDE, SIDE), 255), ImageFont.load_default(34)  # the font comes with Pillow
    draw, places = ImageDraw.Draw(picture), [(60, 40 + row * PITCH) for row in range(len(SUMS))]
    for place, text in zip(places, SUMS, strict=True):
        draw.text(place, text, 0, font)
    return np.asarray(picture), [draw.textbbox(place, text, font) for place, text in zip(places, SUMS, strict=True)]


def turned(picture, turn):
    return np.ascontiguousarray(np.rot90(picture, -turn))


def read(picture):
    return read_picture(picture, language_called(DEFAULT))


@pytest.mark.parametrize("turn", range(4))
def test_a_turned_page_reads_as_it_does_upright(turn):
    picture, inks = column()
    picture = picture[:, :320]
    words = read(turned(picture, turn))
    assert [(word.text, word.line) for word in words] == [(text, line) for line, text in enumerate(SUMS)]
    for word, (left, top, right, bottom) in zip(words, inks, strict=True):
        boxed = np.zeros_like(turned(picture, turn), bool)
        boxed[word.box[1] : word.box[3], word.box[0] : word.box[2]] = True
        boxed = turned(boxed, -turn)
        assert boxed[top:bottom, left:right].mean() > 0.8
        assert boxed.sum() < 4 * (right - left) * (bottom - top)
        assert word.turn == turn


@pytest.mark.parametrize("turn", [1, 2, 3])
def test_turned_lines_beside_upright_ones_read_as_they_do_upright(turn):
    picture = column()[0]
    words = read(np.hstack([picture, turned(picture, turn)]))
    assert [word.text for word in words] == [*SUMS, *SUMS]
    assert {(word.box[0] >= SIDE, word.turn) for word in words} == {(False, 0), (True, turn)}


@pytest.mark.parametrize("turn", range(4))
def test_the_text_layer_runs_along_turned_words(turn, tmp_path):
    word = read(turned(column()[0][:, :320], turn))[0]
    canvas = Canvas(str(tmp_path / "page.pdf"), (SIDE, SIDE))
    draw_words(canvas, PageText((word,)), 1, SIDE)
    canvas.save()
    with pypdfium2.PdfDocument(tmp_path / "page.pdf") as pdf:
        layer = pdf[0].get_textpage()
        assert layer.get_text_range().strip() == SUMS[0]
        boxes = np.array([layer.get_charbox(letter) for letter in range(len(SUMS[0]))])
    middles = (boxes[:, 0] + boxes[:, 2]) / 2 + 1j * (SIDE - (boxes[:, 1] + boxes[:, 3]) / 2)
    left, top, right, bottom = word.box
    assert all(left < middle.real < right and top < middle.imag < bottom for middle in middles)
    assert ((middles[-1] - middles[0]) / 1j**turn).real > 0.7 * max(right - left, bottom - top)
