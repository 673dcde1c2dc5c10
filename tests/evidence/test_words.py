from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from reseam.evidence.words.characters import character_models
from reseam.evidence.words.meeting import Meeting
from reseam.evidence.words.symbols import BOUNDARY, UNKNOWN, symbols_of
from reseam.evidence.words.words import Words
from reseam.model.piece import TORN, Pile
from tests.prose import DPI, HEIGHT, PROSE, WIDTH, page_of, piece_of

PIXEL = 2  # model pixels
CUT = 215


def words_of(lines, lost=0, dpi=DPI):
    """The pieces are a left half, its right half, that of the lines in another order, and the second one inverted."""
    page, other = page_of(lines), page_of(lines[5:] + lines[:5])
    right = page[:, CUT + lost :]
    halves = page[:, : CUT - lost], right, other[:, CUT + lost :], right[::-1, ::-1]
    pile = Pile(tuple(map(piece_of, halves)), dpi, False, {}, cut=TORN)
    return Words(pile, np.ones(4, complex)), pile


def beside(pile, b, turn=1):
    pixel = PIXEL * DPI / pile.dpi
    seam = pixel * (pile.pieces[0].width + np.array([-1j, 1j]) * HEIGHT) / 2
    shift = pixel * (pile.pieces[0].width + pile.pieces[b].width) / 2
    return Meeting(0, b, turn, shift, seam, (seam - shift) / turn)


@pytest.fixture(scope="module")
def prose():
    return words_of(PROSE)


def test_halves_that_make_words_speak_for_their_seam(prose):
    words, pile = prose
    assert words.log_odds(beside(pile, 1)) > 3
    assert words.log_odds(beside(pile, 2)) < 0


@pytest.mark.parametrize(("lost", "dpi"), [(4, DPI), (0, 3 * DPI)])
def test_neither_a_lost_rim_nor_a_wrong_resolution_hides_the_true_seam(lost, dpi):
    words, pile = words_of(PROSE, lost, dpi)
    assert words.log_odds(beside(pile, 1)) > words.log_odds(beside(pile, 2)) + 3


def test_the_words_tell_the_way_up(prose):
    words, pile = prose
    assert words.upright(1) > 2
    assert words.upright(3) < -2
    assert words.log_odds(beside(pile, 3, turn=-1)) > 3
    assert words.log_odds(beside(pile, 3)) < -2


def test_a_seam_is_the_same_from_either_piece_and_is_joined_by_its_points(prose):
    words, pile = prose
    meeting = beside(pile, 1)
    reverse = Meeting(1, 0, 1, 500j, meeting.partner, meeting.seam)
    assert words.log_odds(reverse) == pytest.approx(words.log_odds(meeting))


def test_threads_get_the_same_answers_in_any_order(prose):
    words, pile = prose
    meetings = [beside(pile, b) for b in (2, 1, 2, 1)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(words_of(PROSE)[0].log_odds, meetings)) == list(map(words.log_odds, meetings))


@pytest.mark.parametrize("letters", ["0123456789", "aeioukzqxwjvh", " "])
def test_numbers_unknown_words_and_blank_paper_say_nothing(letters):
    rng = np.random.default_rng(1)
    words, pile = words_of([" ".join("".join(rng.choice(list(letters), 6)) for _ in range(6)) for _ in PROSE])
    assert [words.log_odds(beside(pile, b)) for b in (1, 2)] == pytest.approx([0, 0], abs=0.5)


def test_a_picture_says_nothing():
    blotches = Image.fromarray(np.random.default_rng(1).integers(0, 256, (40, 40), np.uint8))
    picture = np.asarray(blotches.resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC))
    pile = Pile((piece_of(picture[:, :CUT]), piece_of(picture[:, CUT:])), DPI, False, {}, cut=TORN)
    words = Words(pile, np.ones(2, complex))
    assert words.log_odds(beside(pile, 1)) == 0
    assert abs(words.upright(0)) < 2


def test_pieces_without_lines_say_nothing(prose):
    words = Words(prose[1], np.zeros(4, complex))
    assert words.upright(0) == words.log_odds(beside(prose[1], 1)) == words.language().trust == 0


def test_case_and_accents_do_not_count():
    assert symbols_of("Ærø-Straße łİı") == symbols_of("aro strase lii")
    assert symbols_of("7,字") == [UNKNOWN, BOUNDARY, UNKNOWN]


@pytest.mark.parametrize(
    ("language", "text"),
    [("en", "the goods were paid for"), ("de", "die Lieferung wurde bezahlt"), ("pl", "towar został zapłacony")],
)
def test_each_language_suits_its_own_model_best(language, text):
    models = character_models()
    assert max(models, key=lambda code: models[code].gain(symbols_of(text))) == language
    assert models[language].probability.sum(axis=1) == pytest.approx(1, abs=1e-4)
