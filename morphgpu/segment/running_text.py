"""Running text: its words are segmented, and all that lies between them is left as it is."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from statistics import mean

import regex

from morphgpu.errors import InputError, option
from morphgpu.progress import note
from morphgpu.text.inputs import as_strings
from morphgpu.text.symbols import MAX_SYMBOLS, decomposed
from morphgpu.text.word_marks import WordMarks

# Scripts that are written with no spaces between words, and the mean run of them that is surely more than a word.
_UNSPACED = {
    r"\p{Line_Break=Complex_Context}+": 10,
    r"[\p{Han}\p{Hiragana}\p{Katakana}ー]+": 4,
    r"[\p{Tibetan}--\p{Sentence_Terminal}--[།༎]]+": 20,
}
_SAMPLE = 20_000  # characters


@dataclass(frozen=True)
class WordTokeniser:
    """Finds the words of a text."""

    marks: WordMarks
    counts_points: bool = False  # whether a symbol may be as small as a decomposed code point

    def words_in(self, text: str) -> list[str]:
        """Each word once. A run of letters too long to be a word is left whole."""
        return self.short_enough(list(dict.fromkeys(self.marks.pattern.findall(text))))

    def short_enough(self, words: list[str]) -> list[str]:
        measured = decomposed(words) if self.counts_points else words
        return [word for word, symbols in zip(words, measured, strict=True) if len(symbols) <= MAX_SYMBOLS]

    def count(self, pieces: Iterable[str]) -> tuple[dict[str, int], dict[str, int]]:
        """The words of a text, and the digits and marks that stand between them."""
        words: Counter[str] = Counter()
        others: Counter[str] = Counter()
        for piece in pieces:
            parts = self.marks.pattern.split(piece)
            words.update(parts[1::2])
            others.update("".join("".join(parts[::2]).split()))
        return {word: words[word] for word in self.short_enough(list(words))}, others


def words_of_each(texts: Iterable[str], marks: WordMarks) -> tuple[list[list[str]], list[str]]:
    """And the distinct ones that can be segmented. A string with no space is one word, whatever marks it holds."""
    strings = as_strings(texts, "texts", allow_empty=True)
    by_text = [marks.pattern.findall(text) if len(text.split()) != 1 else text.split() for text in strings]
    distinct = list(dict.fromkeys(chain.from_iterable(by_text)))
    return by_text, WordTokeniser(marks, counts_points=True).short_enough(distinct)


def _is_unspaced(text: str) -> bool:
    for pattern, usual in _UNSPACED.items():
        runs = list(map(len, regex.findall(pattern, text, regex.VERSION1)))
        if 2 * sum(runs) > len(text) and mean(runs) > usual:
            return True
    return False


def _mark_piece(
    piece: str, marker: str, tokeniser: WordTokeniser, segment: Callable[[list[str]], list[list[str]]]
) -> str:
    distinct = tokeniser.words_in(piece)
    marked = dict(zip(distinct, map(marker.join, segment(distinct)), strict=True))
    parts = tokeniser.marks.pattern.split(piece)
    words = parts[1::2]
    parts[1::2] = map(marked.get, words, words)
    return "".join(parts)


def mark_text(
    pieces: Iterable[str],
    marker: str,
    tokeniser: WordTokeniser,
    segment: Callable[[list[str]], list[list[str]]],
    name: str = "the text",
) -> Iterator[str]:
    """Put the marker at each boundary. Deleting the markers must restore the text, so it may not hold one."""
    if not marker or regex.search(r"[\p{L}\p{M}\n]", marker):
        raise InputError(f"the marker {marker!r} is empty or holds a letter; choose one such as @@ or |")
    line = 1
    tail = ""  # of the last piece, since a marker may straddle two
    is_judged = False
    for piece in pieces:
        found = (tail + piece).find(marker)
        if found >= 0:
            line += piece.count("\n", 0, max(found - len(tail), 0))
            cure = f"choose another with {option('marker')}"
            raise InputError(f"{name}, line {line}: it holds the marker {marker!r}; {cure}")
        if not is_judged and _is_unspaced(piece[:_SAMPLE]):
            note(
                f"{name} seems to have no spaces between its words, so each whole run is taken for one; split it into "
                "words first, with a word segmenter such as ICU's, and put a space or U+200B between them"
            )
        is_judged |= bool(piece)
        yield _mark_piece(piece, marker, tokeniser, segment)
        line += piece.count("\n")
        tail = (tail + piece)[-len(marker) :]
