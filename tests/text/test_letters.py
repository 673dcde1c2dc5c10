"""No language deletes what the model read, and a PDF keeps every character."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import reportlab
from PIL import Image, ImageDraw, ImageFont

from reseam.text import ctc
from reseam.text.languages import language_called
from reseam.text.ocr import read_picture

VERA = Path(reportlab.__file__).parent / "fonts" / "Vera.ttf"
LETTERS = ctc.Letters(["", "a", "b", "ā", " "], usual=np.array([1, 2]))


@pytest.mark.parametrize("language", ["latin", "en", "de"])
def test_letters_that_the_language_lacks_are_read(language):
    picture, font = Image.new("L", (640, 128), 255), ImageFont.truetype(VERA, 44, layout_engine=ImageFont.Layout.BASIC)
    ImageDraw.Draw(picture).text((30, 40), "Guðmundur Sigurðsson", 0, font)
    words = read_picture(np.asarray(picture), language_called(language))
    assert [word.text for word in words] == ["Guðmundur", "Sigurðsson"]


@pytest.mark.parametrize(
    ("step", "text"), [([0.3, 0.001, 0, 0.699, 0], "ā"), ([0.3, 0.2, 0, 0.5, 0], "a"), ([0.6, 0, 0, 0.4, 0], "")]
)
def test_the_language_only_chooses_between_letters_that_are_about_as_likely(step, text):
    assert [spelling.text for spelling in ctc.decode(np.array([step]), LETTERS)] == [text]


def test_a_letter_is_not_dropped_for_being_one_of_two():
    assert [spelling.text for spelling in ctc.decode(np.array([[0.4, 0.25, 0.35, 0, 0]]), LETTERS)] == ["b"]


def test_a_words_loss_counts_every_way_to_spell_it_and_the_letter_that_was_nearly_read():
    odds = np.array([[0.1, 0.9, 0], [0.4, 0.6, 0], [0.55, 0, 0.45], [0.2, 0.8, 0], [0.1, 0.1, 0.8]])
    (spelling,) = ctc.decode(np.pad(odds, [(0, 0), (0, 2)]), LETTERS)
    paths = itertools.product(range(3), repeat=len(odds))
    alike = [path for path in paths if [own for own, _ in itertools.groupby(path) if own] == [1, 1, 2]]
    assert spelling.text == "aab"
    assert np.exp(-spelling.loss) == pytest.approx(sum(odds[range(len(odds)), path].prod() for path in alike))
