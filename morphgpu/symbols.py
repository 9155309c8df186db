"""From strings to symbols and back. A symbol is a grapheme cluster, or a multi-letter symbol of a language."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress, count

import numpy as np

from .errors import WordError, shorten
from .strings import flatten, group, split_points, to_points, to_text
from .words import Words, offsets, ranges

MAX_SYMBOLS = 128
_FIRST_MARK = 0x300  # below this, only CR LF makes a cluster of several code points
_UNICODE = 0x110000


def canonical(symbol: str, keep_case: bool) -> str:
    if not keep_case:
        # Case folding joins the two sigmas, but would also turn the one symbol ß into ss.
        symbol = symbol.casefold() if len(symbol.casefold()) == len(symbol) else symbol.lower()
    return unicodedata.normalize("NFC", symbol)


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
        return places if self.edges is None else self.edges[places]

    def cut(self, ends: np.ndarray) -> list[list[str]]:
        """Each string's morphs. `ends` says of each symbol whether a morph ends with it, as it must a word's last."""
        bounds = np.flatnonzero(np.append(True, ends))
        return group(self.split(bounds), np.searchsorted(bounds, self.words.starts))

    def split(self, bounds: np.ndarray) -> list[str]:
        """The text between these symbols, which run from the first to past the last."""
        return split_points(self.points, self.edge(bounds))

    def take(self, rows: np.ndarray) -> "Text":
        places = ranges(self.words.starts[rows], self.words.lengths[rows])
        if self.edges is None:
            return Text(self.words.take(rows), self.alphabet, self.points[places], None)
        sizes = np.diff(self.edges)[places]
        return Text(
            self.words.take(rows), self.alphabet, self.points[ranges(self.edges[places], sizes)], offsets(sizes)
        )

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
    present = np.flatnonzero(np.bincount(points))
    text = _number(points, present, starts, _cluster_edges(strings, points, present, starts), keep_case)
    if multi:
        text = _join_letters(text, multi, keep_case)
    if limit is not None and text.words.longest > limit:
        long = np.flatnonzero(text.words.lengths > limit).tolist()
        raise WordError(
            long,
            f"{shorten(strings[long[0]])} has {text.words.lengths[long[0]]} symbols, and the limit is {limit}; "
            "shorten or remove it",
        )
    return text


def encode_decomposed(strings: Sequence[str]) -> Text:
    """Each letter and each diacritic as a symbol of its own, so that adding an accent is the same act on any letter."""
    points, starts = flatten(list(map(partial(unicodedata.normalize, "NFD"), strings)))
    seen = np.bincount(points) > 0
    return Text(
        Words((np.cumsum(seen, dtype=np.int32) - 1).take(points), starts),
        list(to_text(np.flatnonzero(seen))),
        points,
        None,
    )


def encode_tokens(strings: Sequence[str], *, limit: int = MAX_SYMBOLS) -> Text:
    """Number strings whose symbols are already split by spaces."""
    points, bounds = flatten(strings)
    present = np.flatnonzero(np.bincount(points))
    is_space = np.zeros(present.max(initial=0) + 1, bool)
    is_space[present] = list(map(str.isspace, to_text(present)))
    letter = ~is_space.take(points)
    opens = np.append(True, ~letter)
    opens[bounds] = True
    opens = opens[:-1] & letter
    starts = offsets(opens)[bounds]
    if len(long := np.flatnonzero(np.diff(starts) > limit).tolist()):
        raise WordError(long, f"{shorten(strings[long[0]])} has more than {limit} symbols; shorten or remove it")
    tokens = Words(points[letter], np.flatnonzero(np.append(opens[letter], True)))
    firsts, numbers = tokens.distinct()
    typed = tokens.take(firsts)
    alphabet, table = _canonical_alphabet(split_points(typed.symbols, typed.starts), keep_case=True)
    return Text(Words(table[numbers], starts), alphabet, tokens.symbols, tokens.starts)


def code_points(words: Words, alphabet: Sequence[str]) -> Words:
    letters = Words(*flatten(alphabet))
    if (letters.lengths == 1).all():
        return Words(letters.symbols.take(words.symbols), words.starts)
    spelt = letters.take(words.symbols)
    return Words(spelt.symbols, spelt.starts[words.starts])


def decode(words: Words, alphabet: Sequence[str]) -> list[str]:
    spelt = code_points(words, alphabet)
    return split_points(spelt.symbols, spelt.starts)


def find(words: Words, sequence: Sequence[int]) -> np.ndarray:
    """Whether the sequence starts at each symbol and ends within its word."""
    found = words.positions + len(sequence) <= words.lengths[words.owners]
    for step, code in enumerate(sequence):
        found &= np.roll(words.symbols, -step) == code
    return found


def _canonical_alphabet(typed: Sequence[str], keep_case: bool) -> tuple[list[str], np.ndarray]:
    symbols = [canonical(symbol, keep_case) for symbol in typed]
    numbers = dict(zip(sorted(set(symbols)), count()))
    return list(numbers), np.array([numbers[symbol] for symbol in symbols], np.int32)


def _cluster_edges(
    strings: Sequence[str], points: np.ndarray, present: np.ndarray, starts: np.ndarray
) -> np.ndarray | None:
    suspects = present[(present >= _FIRST_MARK) | (present == ord("\r"))]
    if not len(suspects):
        return None
    import regex

    plain = regex.compile(r"[\p{GCB=Other}\p{GCB=LV}\p{GCB=LVT}\p{GCB=Control}]")
    joiners = to_points(plain.sub("", to_text(suspects)))
    if not len(joiners):
        return None
    lengths = np.diff(starts)
    affected = np.diff(offsets(np.isin(points, joiners))[starts]) > 0
    # A control character stands between the words, since a cluster never runs across one.
    clusters = regex.findall(r"\X", "\0".join(compress(strings, affected.tolist())) + "\0")
    joined = offsets(np.fromiter(map(len, clusters), np.int64, len(clusters)))
    opens = np.zeros(joined[-1] + 1, bool)
    opens[joined] = True
    is_edge = np.ones(len(points) + 1, bool)
    sizes = lengths[affected]
    is_edge[ranges(starts[:-1][affected], sizes)] = opens[ranges(offsets(sizes + 1)[:-1], sizes)]
    return np.flatnonzero(is_edge)


def _number(
    points: np.ndarray, present: np.ndarray, starts: np.ndarray, edges: np.ndarray | None, keep_case: bool
) -> Text:
    raw, clusters = points, []
    if edges is not None:
        several = np.flatnonzero(np.diff(edges) > 1)
        spelt = Words(points, edges).take(several)
        firsts, numbers = spelt.distinct()
        spelt = spelt.take(firsts)
        raw, clusters = points[edges[:-1]], split_points(spelt.symbols, spelt.starts)
        raw[several] = _UNICODE + numbers
        present, starts = np.flatnonzero(np.bincount(raw)), np.searchsorted(edges, starts)
    alphabet, codes = _canonical_alphabet([*to_text(present[present < _UNICODE]), *clusters], keep_case)
    table = np.zeros(present.max(initial=0) + 1, np.int32)
    table[present] = codes
    return Text(Words(table.take(raw), starts), alphabet, points, edges)


def _join_letters(text: Text, multi: Sequence[str], keep_case: bool) -> Text:
    """Join multi-letter symbols, longest first from the left."""
    words = text.words
    wanted = encode(multi, keep_case=keep_case).in_alphabet(text.alphabet).words
    sizes = np.ones(len(words.symbols), np.int64)
    for row in np.argsort(wanted.lengths, kind="stable"):
        sizes[find(words, wanted.part(row, row + 1).symbols.tolist())] = wanted.lengths[row]
    opens = np.zeros(len(sizes) + 1, bool)
    opens[-1] = True
    place, end = words.starts[:-1], words.starts[1:]
    while (going := place < end).any():
        place, end = place[going], end[going]
        opens[place] = True
        place = place + sizes[place]
    edges = text.edge(np.flatnonzero(opens))
    return _number(text.points, text.points, text.edge(words.starts), edges, keep_case)
