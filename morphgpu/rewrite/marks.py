"""Removing combining marks from base letters that cannot take them. Symbols here are decomposed code points."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from morphgpu.core.numbering import first_indexes, number_keys, number_pairs
from morphgpu.core.ragged import Ragged
from morphgpu.text.letters import kind_of

_NO_LETTER = ""  # the base of a mark at the start of a word


def _marks_and_bases(words: Ragged, is_mark: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position of each combining mark, and its base symbol; -1 if there is none."""
    marked = is_mark.take(words.values)
    places = np.flatnonzero(marked)
    opens_word = np.zeros(len(marked) + 1, bool)
    opens_word[words.row_splits] = True
    opens_stack = opens_word[places] | ~marked[places - 1]
    firsts = places[opens_stack]
    letters = np.where(opens_word[firsts], -1, words.values[firsts - 1])
    return places, letters[np.cumsum(opens_stack) - 1]


def _are_repeats(words: Ragged, places: np.ndarray) -> np.ndarray:
    repeats = words.values[places] == words.values[places - 1]
    return repeats & (words.positions[places] > 0) if repeats.any() else repeats


def _are_marks(alphabet: Sequence[str]) -> np.ndarray:
    return np.array([kind_of(symbol) == "mark" for symbol in alphabet], bool)


def _composes(letter: str, mark: str) -> bool:
    return len(unicodedata.normalize("NFC", letter + mark)) == 1


class MarkBases:
    """The base letters that each mark has in the training set, generalised to similar letters."""

    def __init__(self, words: Ragged, alphabet: list[str]) -> None:
        places, letters = _marks_and_bases(words, _are_marks(alphabet))
        self._seen: dict[str, set[str]] = defaultdict(set)
        marks = words.values[places]
        examples = first_indexes(number_pairs(letters + 1, marks))
        for letter, mark in zip(letters[examples].tolist(), marks[examples].tolist(), strict=True):
            self._seen[alphabet[mark]].add([*alphabet, _NO_LETTER][letter])
        self._doubled = {alphabet[mark] for mark in marks[_are_repeats(words, places)].tolist()}

    def allows(self, letter: str, mark: str) -> bool:
        """Allow a letter of the same kind as a seen base. But ñ is a letter in its own right, and does not allow t̃."""
        seen = self._seen.get(mark, set())
        if letter in seen or not letter:
            return letter in seen
        similar = [other for other in seen if other and kind_of(other) == kind_of(letter)]
        is_free = kind_of(letter) == "vowel" or not all(_composes(other, mark) for other in similar)
        return bool(similar) and (is_free or _composes(letter, mark))

    def without_strays(self, forms: Ragged, rows: np.ndarray, sources: Ragged, alphabet: list[str]) -> Ragged:
        """The forms of these rows, less any mark on a wrong base.

        A letter may keep a mark that it had in the source.
        """
        is_mark = _are_marks(alphabet)
        if not is_mark.any():
            return forms
        places, letters = _marks_and_bases(forms, is_mark)
        size = len(alphabet) + 1
        pairs, numbers = number_keys((letters + 1).astype(np.int64) * size + forms.values[places], size**2)
        is_allowed = [
            self.allows([_NO_LETTER, *alphabet][pair // size], alphabet[pair % size]) for pair in pairs.tolist()
        ]
        is_stray = ~np.array(is_allowed, bool)[numbers]
        if is_stray.any():
            source_places, source_letters = _marks_and_bases(sources, is_mark)
            source_bases = sources.row_ids[source_places] * size + source_letters + 1
            source_keys = source_bases * size + sources.values[source_places]
            is_stray &= ~np.isin(rows[forms.row_ids[places]] * size**2 + pairs[numbers], source_keys)
        may_double = np.array([symbol in self._doubled for symbol in alphabet])
        is_stray |= _are_repeats(forms, places) & ~may_double[forms.values[places]]
        if not is_stray.any():
            return forms
        kept = np.ones(len(forms.values), bool)
        kept[places[is_stray]] = False
        return forms.filter_values(kept)
