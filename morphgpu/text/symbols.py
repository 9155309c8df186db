"""From strings to symbols and back. A symbol is a grapheme cluster, or a multi-letter symbol of a language."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import compress, count

import numpy as np

from ..errors import WordError, shorten
from .strings import flatten, group, split_points, to_points, to_text
from .words import Words, offsets, ranges

MAX_SYMBOLS = 128
_FIRST_MARK = 0x300  # below this, only CR LF makes a cluster of several code points
_UNICODE = 0x110000  # past the last code point


@lru_cache(2**14)
def canonical(symbol: str, keep_case: bool) -> str:
    if not keep_case:
        # Case folding joins the two sigmas, but would also turn the one symbol ß into ss.
        symbol = symbol.casefold() if len(symbol.casefold()) == len(symbol) else symbol.lower()
    return unicodedata.normalize("NFC", symbol)


def composed(strings: list[str]) -> list[str]:
    """In NFC. Most lists are so already, which is quick to see."""
    if unicodedata.is_normalized("NFC", "\n".join(strings)):
        return strings
    return list(map(partial(unicodedata.normalize, "NFC"), strings))


def fold(symbol: str) -> str:
    """The symbol without its diacritics. A stray mark is left as it is."""
    bare = "".join(point for point in unicodedata.normalize("NFD", symbol) if not unicodedata.combining(point))
    return unicodedata.normalize("NFC", bare) or symbol


@dataclass(frozen=True, eq=False)
class Text:
    """Strings with their symbols, keeping what is needed to cut the strings as they were typed."""

    words: Words
    alphabet: list[str]
    points: np.ndarray  # the code points of all the strings, end to end
    edges: np.ndarray | None  # (symbols + 1,) where each symbol starts in `points`; None if each is one point

    def edge(self, places: np.ndarray) -> np.ndarray:
        """Where the symbols at these places start in `points`."""
        return places if self.edges is None else self.edges[places]

    def cut(self, ends: np.ndarray) -> list[list[str]]:
        """Each string's morphs. `ends` says of each symbol whether a morph ends with it, as it must a word's last."""
        bounds = np.flatnonzero(np.append(True, ends))
        return group(self.split(bounds), np.searchsorted(bounds, self.words.starts))

    def split(self, bounds: np.ndarray) -> list[str]:
        """The text between these symbols, which run from the first to past the last."""
        return split_points(self.points, self.edge(bounds))

    def take(self, rows: np.ndarray) -> "Text":
        words = self.words.take(rows)
        places = ranges(self.words.starts[rows], words.lengths)
        if self.edges is None:
            return Text(words, self.alphabet, self.points[places], None)
        typed = Words(self.points, self.edges).take(places)
        return Text(words, self.alphabet, typed.symbols, typed.starts)

    def in_alphabet(self, known: Sequence[str]) -> "Text":
        """The same text, numbered as in `known`. Symbols that it lacks are numbered after its own."""
        numbers = dict(zip(known, count()))
        table = np.array([numbers.setdefault(symbol, len(numbers)) for symbol in self.alphabet], np.int32)
        return Text(self.words.recode(table), list(numbers), self.points, self.edges)

    def by_frequency(self) -> "Text":
        """Common symbols first, which a trie finds fastest."""
        counts = np.bincount(self.words.symbols, minlength=len(self.alphabet))
        return self.in_alphabet([self.alphabet[code] for code in np.argsort(-counts, kind="stable")])


def encode(
    strings: Sequence[str], *, keep_case: bool = True, multi: Sequence[str] = (), limit: int | None = MAX_SYMBOLS
) -> Text:
    """Split strings into symbols, numbered in code point order. `multi` lists the multi-letter symbols."""
    points, starts = flatten(strings)
    present = _distinct_values(points)
    edges = _cluster_edges(strings, points, present, starts)
    if edges is None:
        text = _number_points(points, present, starts, keep_case)
    else:
        text = _number_clusters(points, starts, edges, keep_case)
    if multi:
        text = _join_letters(text, multi, keep_case)
    if limit is not None and text.words.longest > limit:
        too_long = np.flatnonzero(text.words.lengths > limit).tolist()
        word = shorten(strings[too_long[0]])
        length = text.words.lengths[too_long[0]]
        raise WordError(too_long, f"{word} has {length} symbols, and the limit is {limit}; shorten or remove it")
    return text


def encode_decomposed(strings: Sequence[str]) -> Text:
    """Each letter and each diacritic as a symbol of its own, so that adding an accent is the same act on any letter."""
    points, starts = flatten(list(map(partial(unicodedata.normalize, "NFD"), strings)))
    seen = np.bincount(points) > 0
    codes = np.cumsum(seen, dtype=np.int32) - 1
    alphabet = list(to_text(np.flatnonzero(seen)))
    return Text(Words(codes.take(points), starts), alphabet, points, None)


def encode_tokens(strings: Sequence[str], *, limit: int = MAX_SYMBOLS) -> Text:
    """Number strings whose symbols are already split by spaces."""
    points, bounds = flatten(strings)
    present = _distinct_values(points)
    is_space = np.zeros(present.max(initial=0) + 1, bool)
    is_space[present] = list(map(str.isspace, to_text(present)))
    is_letter = ~is_space.take(points)

    may_open = np.append(True, ~is_letter)  # after a space, or at the start of a string
    may_open[bounds] = True
    opens_token = may_open[:-1] & is_letter
    starts = offsets(opens_token)[bounds]
    if too_long := np.flatnonzero(np.diff(starts) > limit).tolist():
        word = shorten(strings[too_long[0]])
        raise WordError(too_long, f"{word} has more than {limit} symbols; shorten or remove it")

    tokens = Words(points[is_letter], np.flatnonzero(np.append(opens_token[is_letter], True)))
    typed, numbers = _distinct_strings(tokens)
    alphabet, codes = _canonical_alphabet(typed, keep_case=True)
    return Text(Words(codes[numbers], starts), alphabet, tokens.symbols, tokens.starts)


def code_points(words: Words, alphabet: Sequence[str]) -> Words:
    letters = Words(*flatten(alphabet))
    if (letters.lengths == 1).all():
        return words.holding(letters.symbols.take(words.symbols))
    spelt = letters.take(words.symbols)
    return Words(spelt.symbols, spelt.starts[words.starts])


def decode(words: Words, alphabet: Sequence[str]) -> list[str]:
    spelt = code_points(words, alphabet)
    return split_points(spelt.symbols, spelt.starts)


def find(words: Words, sequence: Sequence[int]) -> np.ndarray:
    """Whether the sequence starts at each symbol and ends within its word."""
    found = words.remaining() >= len(sequence)
    for step, code in enumerate(sequence):
        found &= np.roll(words.symbols, -step) == code
    return found


def _distinct_values(points: np.ndarray) -> np.ndarray:
    (present,) = np.bincount(points).nonzero()
    return present


def _distinct_strings(runs: Words) -> tuple[list[str], np.ndarray]:
    """The distinct strings among some runs of code points, and each run's number among them."""
    firsts, numbers = runs.distinct()
    distinct = runs.take(firsts)
    return split_points(distinct.symbols, distinct.starts), numbers


def _canonical_alphabet(typed: Sequence[str], keep_case: bool) -> tuple[list[str], np.ndarray]:
    """The sorted alphabet of these symbols, and each one's code in it."""
    symbols = [canonical(symbol, keep_case) for symbol in typed]
    numbers = dict(zip(sorted(set(symbols)), count()))
    return list(numbers), np.array([numbers[symbol] for symbol in symbols], np.int32)


def _cluster_edges(
    strings: Sequence[str], points: np.ndarray, present: np.ndarray, starts: np.ndarray
) -> np.ndarray | None:
    """Where each grapheme cluster starts in `points`, or None if each is one point."""
    suspects = [point for point in present.tolist() if point >= _FIRST_MARK or point == ord("\r")]
    if not suspects:
        return None
    import regex

    stands_alone = regex.compile(r"[\p{GCB=Other}\p{GCB=LV}\p{GCB=LVT}\p{GCB=Control}]")
    joiners = to_points(stands_alone.sub("", "".join(map(chr, suspects))))
    if not len(joiners):
        return None

    # Only the strings that hold a joiner are searched. A control character parts them, since no cluster crosses one.
    affected = np.diff(offsets(np.isin(points, joiners))[starts]) > 0
    searched = "\0".join(compress(strings, affected.tolist())) + "\0"
    clusters = regex.findall(r"\X", searched)
    opens_cluster = np.zeros(len(searched) + 1, bool)
    opens_cluster[offsets(np.fromiter(map(len, clusters), np.int64, len(clusters)))] = True

    sizes = np.diff(starts)[affected]
    in_points = ranges(starts[:-1][affected], sizes)
    in_searched = ranges(offsets(sizes + 1)[:-1], sizes)
    is_edge = np.ones(len(points) + 1, bool)
    is_edge[in_points] = opens_cluster[in_searched]
    return np.flatnonzero(is_edge)


def _number(values: np.ndarray, present: np.ndarray, typed: list[str], keep_case: bool) -> tuple[np.ndarray, list[str]]:
    """Codes for the `values`, with their alphabet. `typed` has the symbol of each of the values that are `present`."""
    alphabet, codes = _canonical_alphabet(typed, keep_case)
    table = np.zeros(present.max(initial=0) + 1, np.int32)
    table[present] = codes
    return table.take(values), alphabet


def _number_points(points: np.ndarray, present: np.ndarray, starts: np.ndarray, keep_case: bool) -> Text:
    codes, alphabet = _number(points, present, list(to_text(present)), keep_case)
    return Text(Words(codes, starts), alphabet, points, None)


def _number_clusters(points: np.ndarray, starts: np.ndarray, edges: np.ndarray, keep_case: bool) -> Text:
    several = np.flatnonzero(np.diff(edges) > 1)
    clusters, numbers = _distinct_strings(Words(points, edges).take(several))
    values = points[edges[:-1]]
    values[several] = _UNICODE + numbers  # a cluster of several points counts as a new code point
    present = _distinct_values(values)
    typed = [*to_text(present[present < _UNICODE]), *clusters]
    codes, alphabet = _number(values, present, typed, keep_case)
    return Text(Words(codes, np.searchsorted(edges, starts)), alphabet, points, edges)


def _join_letters(text: Text, multi: Sequence[str], keep_case: bool) -> Text:
    """Join multi-letter symbols, longest first from the left."""
    words = text.words
    wanted = encode(multi, keep_case=keep_case).in_alphabet(text.alphabet).words
    sizes = np.ones(len(words.symbols), np.int64)  # of the longest symbol that starts at each place
    for row in np.argsort(wanted.lengths, kind="stable"):
        letters = wanted.part(row, row + 1).symbols.tolist()
        sizes[find(words, letters)] = len(letters)

    opens_symbol = np.zeros(len(sizes) + 1, bool)
    opens_symbol[-1] = True
    place = words.firsts
    end = words.starts[1:]
    while (going := place < end).any():
        place, end = place[going], end[going]
        opens_symbol[place] = True
        place = place + sizes[place]
    edges = text.edge(np.flatnonzero(opens_symbol))
    return _number_clusters(text.points, text.edge(words.starts), edges, keep_case)
