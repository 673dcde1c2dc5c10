import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.text.matching import WORD_BREAK, Term, folded, letters_of


def found(term, text):
    term, text = Term(term), folded(text)
    return [(text[span.start : span.end].replace("\t", ""), term.is_exact(text, span)) for span in term.spans(text)]


@pytest.mark.parametrize(
    ("term", "text", "hits"),
    [
        ("MÜLLER", "Herr Muller, and müller", [("muller", True), ("muller", True)]),
        ("strasse", "Hauptstraße 5", [("strasse", True)]),
        ("Quimby", "to Qu imby now", [("qu imby", True)]),
        ("Quimby", "to Quirnby or Quinby", [("quinby", False)]),
        ("48250.00", "paid $48,250.00.", [("4825000", True)]),
        ("1050", "is lO50 here", [("lo50", False)]),
        ("bank", "a tank or a band", []),
        ("art", "the bar that", []),
        ("harriet quimby", "Mrs Harrlet Ouimbv said", [("harrlet ouimb", False)]),
        ('" OR * NEAR(', "or near", [("or near", True)]),
        ("*", "anything * at all", []),
        ("Berzins", "Jānis Bērziņš", [("berzins", True)]),
        ("thordur", "ÞÓRÐUR, Þórður", [("thordur", True), ("thordur", True)]),
        ("Þór", "Pór, bór or for", [("por", False), ("bor", False)]),
        ("Hal", "Ħal Far", [("hal", True)]),
        ("Əli", "Eli", [("eli", True)]),
        ("Oahu", "O\u02bbahu", [("oahu", True)]),
        ("Sorensen", "Sǿrensen", [("sorensen", True)]),
        ("会议", "本周的会议记录", [("会议", True)]),
        ("山田太郎", "社長の山田 太郎が", [("山田 太郎", True)]),
    ],
)
def test_what_is_found(term, text, hits):
    assert found(term, text) == hits


WORDS = st.lists(st.text("abcdeOl01é.", min_size=1, max_size=7), min_size=1, max_size=12)


@given(WORDS, st.data())
def test_any_run_of_words_is_found_with_as_many_errors_as_are_tolerated(words, data):
    start = data.draw(st.integers(0, len(words) - 1))
    letters = list(letters_of(folded(" ".join(words[start : start + 3]))))
    for _ in range(Term("".join(letters)).errors):
        letters[data.draw(st.integers(0, len(letters) - 1))] = "z"
    assert bool(Term("".join(letters)).spans(folded(" ".join(words)))) == bool(letters)


@given(WORDS, st.text("abcde", min_size=1, max_size=12))
def test_a_page_with_a_match_has_one_of_the_terms_parts(words, text):
    term, page = Term(text), folded(" ".join(words))
    assert not term.spans(page) or any(part in letters_of(page) for part in term.parts)


@given(st.text())
def test_folding_keeps_the_number_of_words(text):
    assert folded(text).count(WORD_BREAK) == max(len(text.split()) - 1, 0)
