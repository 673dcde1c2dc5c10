"""Builds the character model from the word frequencies of the package wordfreq."""

from collections import Counter
from pathlib import Path

import numpy as np
import wordfreq

from reseam.evidence.words.characters import FILE, LEVELS_PER_NAT, LONGEST_CONTEXT, TOP_LEVEL
from reseam.evidence.words.symbols import BOUNDARY, SYMBOL_COUNT, UNKNOWN, symbols_of

# By language, the contexts that are kept. Together they make the file's size.
CONTEXTS = {"en": 30_000} | dict.fromkeys(("de", "es", "fr", "it", "nl", "pt"), 12_000)
CONTEXTS |= dict.fromkeys(("cs", "da", "fi", "hu", "nb", "pl", "ro", "sv", "tr"), 6_000)
MOST_WORDS = 60_000
FLATTENING = 0.9  # the power of a word's frequency; documents have more long words than talk and the web do
RAREST_SYMBOL = 0.15  # that is listed after a context, against the frequency of the rarest context
CREDIT = (
    "Letter statistics computed from wordfreq 3.1 by Robyn Speer (doi:10.5281/zenodo.7199437), whose data are under "
    "CC BY-SA 4.0 (https://creativecommons.org/licenses/by-sa/4.0/), as this file is. They draw on Wikipedia, Google "
    "Books Ngrams, the Leeds Internet Corpus, ParaCrawl, OpenSubtitles, and the freely available SUBTLEX lists by "
    "Marc Brysbaert and others."
)


def word_frequencies(language: str) -> dict[str, float]:
    """The commonest words, without those that have digits or letters of another script."""
    listed = Counter(wordfreq.get_frequency_dict(language, "small")).most_common(MOST_WORDS)
    return {word: frequency for word, frequency in listed if UNKNOWN not in symbols_of(word)}


def build_character_model(out: Path) -> None:
    arrays = {"languages": np.array(list(CONTEXTS)), "credit": np.array(CREDIT)}
    for language, count in CONTEXTS.items():
        contexts, levels = _table(*_n_grams(word_frequencies(language)), count)
        arrays[f"{language}_steps"] = np.diff(contexts, prepend=0)  # small numbers pack better
        arrays[f"{language}_levels"] = levels
    np.savez_compressed(out / FILE, allow_pickle=False, **arrays)


def _n_grams(frequencies: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """Each context with a symbol after it, as one number, and how often they occur."""
    spellings = [[*symbols_of(word), BOUNDARY] for word in frequencies]
    text = np.concatenate([[BOUNDARY], *spellings])
    weights = np.repeat(np.array(list(frequencies.values())) ** FLATTENING, [len(each) for each in spellings])
    places = np.arange(1, len(text))
    codes = text[places]
    all_codes, all_weights = [codes], [weights]
    for length in range(1, LONGEST_CONTEXT + 1):
        earlier = text[places - length]
        codes = codes + earlier * SYMBOL_COUNT**length
        all_codes.append(codes)
        all_weights.append(weights)
        within_word = earlier != BOUNDARY
        places, codes, weights = places[within_word], codes[within_word], weights[within_word]
    n_grams, which = np.unique(np.concatenate(all_codes), return_inverse=True)
    return n_grams, np.bincount(which, np.concatenate(all_weights))


def _table(n_grams: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The commonest contexts, and their levels. Any part of a context is at least as common, and so is kept too."""
    contexts, which = np.unique(n_grams // SYMBOL_COUNT, return_inverse=True)
    totals = np.bincount(which, weights)
    rarest = np.sort(totals)[-count] * (1 + 1e-6)  # clear of ties, which rounding would break at random
    is_kept = totals > rarest
    symbols = np.where(weights > RAREST_SYMBOL * rarest, n_grams % SYMBOL_COUNT, UNKNOWN)
    table = np.zeros((len(contexts), SYMBOL_COUNT))
    np.add.at(table, (which, symbols), weights)
    with np.errstate(divide="ignore"):
        levels = TOP_LEVEL + LEVELS_PER_NAT * np.log(table[is_kept] / totals[is_kept, None])
    return contexts[is_kept], np.rint(levels).clip(0).astype(np.uint8)
