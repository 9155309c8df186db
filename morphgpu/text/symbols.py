"""From strings to symbols and back. A symbol is a grapheme cluster, a part of one, or several that are one letter."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from itertools import compress, count
from typing import Any, Literal

import numpy as np

from morphgpu.core.ragged import Ragged, offsets, ranges
from morphgpu.core.strings import PackedStrings, flatten, group, split_points, to_points, to_text, with_spaces
from morphgpu.errors import WordError, shorten
from morphgpu.legacy import uses_format_1_rules

from .clusters import as_typed, is_attached, split_before
from .typography import CURLED, IGNORED, STRAIGHT, visible, with_apostrophe

_POINTS_IN_CACHE = 2**15
MAX_SYMBOLS = 128
_FIRST_MARK = 0x300  # below this, only CR LF makes a cluster of several code points
_MANY_STRINGS = 100
_IGNORED_POINTS = to_points(IGNORED)


def canonical(symbol: str, keep_case: bool) -> str:
    return _normal_form(visible(symbol), keep_case)


@lru_cache(2**14)
def _normal_form(symbol: str, keep_case: bool) -> str:
    if not keep_case:
        # Case folding joins the two sigmas, but would also turn the one symbol ß into ss.
        symbol = symbol.casefold() if len(symbol.casefold()) == len(symbol) else symbol.lower()
    return unicodedata.normalize("NFC", symbol)


def stands_alone(character: str) -> bool:
    """Whether it is one symbol beside any other such character, in a language with no multigraphs or splits."""
    return ord(character) < _FIRST_MARK and character != "\r" and character not in IGNORED


def _normalised(form: Literal["NFC", "NFD"], strings: Sequence[str]) -> list[str]:
    """Most lists are so already, which is quick to see."""
    if unicodedata.is_normalized(form, "\n".join(strings)):
        return list(strings)
    return list(map(partial(unicodedata.normalize, form), strings))


def composed(strings: Sequence[str]) -> list[str]:
    if len(strings) > _MANY_STRINGS and flatten(strings)[0].max(initial=0) < _FIRST_MARK:
        return list(strings)
    return _normalised("NFC", strings)


def characters_in(strings: Sequence[str]) -> str:
    """Each once. For a long list this is much quicker than a set."""
    points, _ = flatten(strings)
    return to_text(_distinct_values(points))


def decomposed(strings: Sequence[str]) -> list[str]:
    return _normalised("NFD", strings)


def fold(symbol: str) -> str:
    """The symbol without its diacritics. A stray mark is left as it is."""
    bare = "".join(point for point in unicodedata.normalize("NFD", symbol) if not unicodedata.combining(point))
    return unicodedata.normalize("NFC", bare) or symbol


@dataclass(frozen=True, eq=False)
class Text:
    """Strings with their symbols, keeping what is needed to split the strings as they were typed."""

    words: Ragged
    alphabet: list[str]
    points: np.ndarray  # the code points of all the strings, end to end
    edges: np.ndarray | None  # (symbols + 1,) where each symbol starts in `points`; None if each is one point
    typed: np.ndarray | None = None  # (words,) the strings, if `points` has them decomposed

    def edge(self, places: np.ndarray) -> np.ndarray:
        """Where the symbols at these places start in `points`."""
        return places if self.edges is None else self.edges[places]

    def segment(self, ends: np.ndarray) -> list[list[str]]:
        """Each string's morphs. `ends` says of each symbol whether a morph ends with it, as it must a word's last."""
        bounds = np.flatnonzero(np.append(True, ends))
        segmentations = group(self.split(bounds), np.searchsorted(bounds, self.words.row_splits))
        return segmentations if self.typed is None else list(map(as_typed, self.typed, segmentations))

    def segment_rows(self, rows: np.ndarray, boundaries: np.ndarray) -> list[list[str]]:
        """The morphs of these rows. Bit i of a row's `boundaries` (rows, bytes) is a boundary after symbol i."""
        taken = self.take(rows)
        words = taken.words
        is_boundary = np.unpackbits(boundaries, axis=1, count=words.longest, bitorder="little").view(bool)
        ends = is_boundary[np.arange(words.longest) < words.lengths[:, None]]
        ends[words.row_lasts] = True
        return taken.segment(ends)

    @cached_property
    def _packed_symbols(self) -> PackedStrings:
        return PackedStrings.of_points(self.points, self.edge(np.arange(len(self.words.values) + 1)))

    def spaced(self, rows: np.ndarray, boundaries: np.ndarray) -> PackedStrings:
        """`segment_rows`, with a space between each two morphs."""
        packed = self.typed is None and with_spaces(self._packed_symbols, self.words.row_splits, rows, boundaries)
        return packed or PackedStrings.of(list(map(" ".join, self.segment_rows(rows, boundaries))))

    def split(self, bounds: np.ndarray) -> list[str]:
        """The text between these symbols, which run from the first to past the last."""
        return split_points(self.points, self.edge(bounds))

    def take(self, rows: np.ndarray) -> "Text":
        words = self.words.take(rows)
        places = ranges(self.words.row_splits[rows], words.lengths)
        typed = None if self.typed is None else self.typed[rows]
        if self.edges is None:
            return Text(words, self.alphabet, self.points[places], None, typed)
        symbols = Ragged(self.points, self.edges).take(places)
        return Text(words, self.alphabet, symbols.values, symbols.row_splits, typed)

    def in_alphabet(self, known: Sequence[str]) -> "Text":
        """The same text, numbered as in `known`. Symbols that it lacks are numbered after its own."""
        numbers = dict(zip(known, count()))
        alphabet = [_as_known(symbol, numbers) for symbol in self.alphabet]
        table = np.array([numbers.setdefault(symbol, len(numbers)) for symbol in alphabet], np.int32)
        words = self.words.recode(table)
        if CURLED in numbers and STRAIGHT in self.alphabet and STRAIGHT in numbers:  # an older model tells them apart
            is_curled = self.points[self.edge(np.arange(len(words.values)))] == ord(CURLED)
            words = words.with_values(np.where(is_curled, np.int32(numbers[CURLED]), words.values))
        return replace(self, words=words, alphabet=list(numbers))

    def by_frequency(self) -> "Text":
        """Common symbols first, which a trie finds fastest."""
        counts = np.bincount(self.words.values, minlength=len(self.alphabet))
        return self.in_alphabet([self.alphabet[code] for code in np.argsort(-counts, kind="stable")])

    def by_first_use(self) -> "Text":
        """An order that owes nothing to code points, for a method whose ties or random choices follow the codes."""
        firsts = np.full(len(self.alphabet), len(self.words.values))
        np.minimum.at(firsts, self.words.values, np.arange(len(self.words.values)))
        return self.in_alphabet([self.alphabet[code] for code in np.argsort(firsts, kind="stable")])


def _as_known(symbol: str, known: Collection[str]) -> str:
    """With the other apostrophe, if it is known only so."""
    spellings = symbol, with_apostrophe(symbol, STRAIGHT), with_apostrophe(symbol, CURLED)
    return next(filter(known.__contains__, spellings), symbol)


def merged_alphabet(symbols: Iterable[str]) -> list[str]:
    """Sorted. A symbol that comes with both apostrophes keeps the straight one."""
    distinct = set(symbols)
    if uses_format_1_rules():
        return sorted(distinct)
    merged = {symbol for symbol in distinct if CURLED in symbol and with_apostrophe(symbol, STRAIGHT) in distinct}
    return sorted(distinct - merged)


def encode(
    strings: Sequence[str],
    *,
    keep_case: bool = True,
    small: Mapping[str, str] | None = None,
    multi: Sequence[str] = (),
    splits: Collection[str] = (),
    limit: int | None = MAX_SYMBOLS,
) -> Text:
    """Split strings into symbols, numbered in code point order.

    `small` has the capitals whose small letters are not Unicode's, `multi` the multi-letter symbols, and `splits` the
    places at which clusters come apart.
    """
    spell = _Spelling(keep_case, small or {})
    text = _in_clusters(decomposed(strings) if splits else strings, splits, spell)
    if multi:
        text = _join_letters(text, encode(multi, keep_case=keep_case, small=small, splits=splits), spell)
    if splits:
        text = replace(text, typed=np.array(strings, object))
    return _within(limit, text, strings)


def encode_matches(strings: Sequence[str], pattern: Any, multi: Sequence[str] = ()) -> Text:
    """A symbol is a match of the compiled pattern. That must match any character, and never run on into a zero."""
    points, starts = flatten(strings)
    edges = _match_edges(strings, pattern, np.ones(len(strings), bool), starts)
    text = _number_clusters(points, starts, _joining_invisibles(points, starts, edges), _Spelling())
    if multi:
        text = _join_letters(text, encode_matches(multi, pattern), _Spelling())
    return _within(MAX_SYMBOLS, text, strings)


@dataclass(frozen=True)
class _Spelling:
    """Gives the one form in which a symbol stands in an alphabet."""

    keep_case: bool = True
    small: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, symbol: str) -> str:
        if self.small and not self.keep_case:
            symbol = unicodedata.normalize("NFC", symbol).translate(str.maketrans(dict(self.small)))
        return canonical(symbol, self.keep_case)


def _within(limit: int | None, text: Text, strings: Sequence[str]) -> Text:
    if limit is not None and text.words.longest > limit:
        too_long = np.flatnonzero(text.words.lengths > limit).tolist()
        word = shorten(strings[too_long[0]])
        length = text.words.lengths[too_long[0]]
        raise WordError(too_long, f"{word} has {length} symbols, and the limit is {limit}; shorten or remove it")
    return text


def _in_clusters(strings: Sequence[str], splits: Collection[str], spell: _Spelling) -> Text:
    """With `splits` the strings are decomposed, and their clusters come apart there."""
    points, starts = flatten(strings)
    present = _distinct_values(points)
    edges = _cluster_edges(strings, points, present, starts)
    if edges is not None and splits:
        parted = present[[split_before(point) in splits for point in to_text(present)]]
        edges = np.union1d(edges, np.flatnonzero(np.isin(points, parted)))
    if not set(IGNORED).isdisjoint(to_text(present)):
        edges = _joining_invisibles(points, starts, np.arange(len(points) + 1) if edges is None else edges)
    if edges is None:
        return _number_points(points, present, starts, spell)
    return _number_clusters(points, starts, edges, spell)


def _joining_invisibles(points: np.ndarray, starts: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """An invisible character is a part of the symbol before it, or at the start of a word, of the one after."""
    if uses_format_1_rules():
        return edges
    is_visible = ~np.isin(points, _IGNORED_POINTS)
    visible_before = offsets(is_visible)
    in_earlier_words = np.repeat(visible_before[starts[:-1]], np.diff(starts))
    may_open = np.append(is_visible & (visible_before[:-1] > in_earlier_words), True)
    may_open[starts] = True
    return edges[may_open[edges]]


def encode_decomposed(strings: Sequence[str]) -> Text:
    """Each letter and each diacritic as a symbol of its own, so that adding an accent is the same act on any letter."""
    clusters = encode(strings, limit=None)
    parts, part_starts = flatten(decomposed(clusters.alphabet))
    present, codes = np.unique(parts, return_inverse=True)
    words = _spelt_out(clusters.words, Ragged(codes.astype(np.int32), part_starts))
    return Text(words, list(to_text(present)), present.take(words.values), None)


def decode_composed(words: Ragged, alphabet: Sequence[str]) -> list[str]:
    """From decomposed code points. Each distinct cluster is composed once."""
    attaches = np.array(list(map(is_attached, alphabet)), bool).take(words.values)
    if not attaches.any():
        return decode(words, alphabet)
    opens_cluster = np.append(~attaches, True)
    opens_cluster[words.row_splits] = True
    points = code_points(words, alphabet).values
    clusters = _number_clusters(points, words.row_splits, np.flatnonzero(opens_cluster), _Spelling())
    return decode(clusters.words, clusters.alphabet)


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

    tokens = Ragged(points[is_letter], np.flatnonzero(np.append(opens_token[is_letter], True)))
    typed, numbers = _distinct_strings(tokens)
    alphabet, codes = _canonical_alphabet(typed, _Spelling())
    return Text(Ragged(codes[numbers], starts), alphabet, tokens.values, tokens.row_splits)


def _spelt_out(words: Ragged, letters: Ragged) -> Ragged:
    """The words with each symbol replaced by its row of `letters`."""
    if (letters.lengths == 1).all():
        return words.with_values(letters.values.take(words.values))
    spelt = letters.take(words.values)
    return Ragged(spelt.values, spelt.row_splits[words.row_splits])


def code_points(words: Ragged, alphabet: Sequence[str]) -> Ragged:
    return _spelt_out(words, Ragged(*flatten(alphabet)))


def decode(words: Ragged, alphabet: Sequence[str]) -> list[str]:
    spelt = code_points(words, alphabet)
    return split_points(spelt.values, spelt.row_splits)


def find(words: Ragged, sequence: Sequence[int]) -> np.ndarray:
    """Whether the sequence starts at each symbol and ends within its word."""
    found = words.remaining() >= len(sequence)
    for step, code in enumerate(sequence):
        found &= np.roll(words.values, -step) == code
    return found


def _distinct_values(points: np.ndarray) -> np.ndarray:
    is_present = np.zeros(int(points.max(initial=0)) + 1, bool)
    for first in range(0, len(points), _POINTS_IN_CACHE):  # NumPy widens an index, which is slow for a long one
        is_present[points[first : first + _POINTS_IN_CACHE]] = True
    return np.flatnonzero(is_present)


def _distinct_strings(runs: Ragged) -> tuple[list[str], np.ndarray]:
    """The distinct strings among some runs of code points, and each run's number among them."""
    firsts, numbers = runs.unique()
    distinct = runs.take(firsts)
    return split_points(distinct.values, distinct.row_splits), numbers


def _canonical_alphabet(typed: Sequence[str], spell: _Spelling) -> tuple[list[str], np.ndarray]:
    """The sorted alphabet of these symbols, and each one's code in it."""
    symbols = list(map(spell, typed))
    numbers = dict(zip(merged_alphabet(symbols), count()))
    return list(numbers), np.array([numbers[_as_known(symbol, numbers)] for symbol in symbols], np.int32)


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
    holds_a_joiner = np.diff(offsets(np.isin(points, joiners))[starts]) > 0
    return _match_edges(strings, regex.compile(r"\X"), holds_a_joiner, starts)


def _match_edges(strings: Sequence[str], pattern: Any, is_searched: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Where each match starts among the strings' points. In a string that is not searched, each point is one."""
    searched = "\0".join(compress(strings, is_searched.tolist())) + "\0"  # no match crosses a control character
    matches = pattern.findall(searched)
    opens_match = np.zeros(len(searched) + 1, bool)
    opens_match[offsets(np.fromiter(map(len, matches), np.int64, len(matches)))] = True

    sizes = np.diff(starts)[is_searched]
    in_points = ranges(starts[:-1][is_searched], sizes)
    in_searched = ranges(offsets(sizes + 1)[:-1], sizes)
    is_edge = np.ones(starts[-1] + 1, bool)
    is_edge[in_points] = opens_match[in_searched]
    return np.flatnonzero(is_edge)


def _number(
    values: np.ndarray, present: np.ndarray, typed: list[str], spell: _Spelling
) -> tuple[np.ndarray, list[str]]:
    """Codes for the `values`, with their alphabet. `typed` has the symbol of each of the values that are `present`."""
    alphabet, codes = _canonical_alphabet(typed, spell)
    table = np.zeros(present.max(initial=0) + 1, np.int32)
    table[present] = codes
    return table.take(values), alphabet


def _number_points(points: np.ndarray, present: np.ndarray, starts: np.ndarray, spell: _Spelling) -> Text:
    codes, alphabet = _number(points, present, list(to_text(present)), spell)
    return Text(Ragged(codes, starts), alphabet, points, None)


def _number_clusters(points: np.ndarray, starts: np.ndarray, edges: np.ndarray, spell: _Spelling) -> Text:
    several = np.flatnonzero(np.diff(edges) > 1)
    clusters, numbers = _distinct_strings(Ragged(points, edges).take(several))
    values = points[edges[:-1]]
    first_unused = int(points.max(initial=0)) + 1
    values[several] = first_unused + numbers  # a cluster of several points counts as a new code point
    present = _distinct_values(values)
    typed = [*to_text(present[present < first_unused]), *clusters]
    codes, alphabet = _number(values, present, typed, spell)
    return Text(Ragged(codes, np.searchsorted(edges, starts)), alphabet, points, edges)


def _join_letters(text: Text, multi: Text, spell: _Spelling) -> Text:
    """Join multi-letter symbols, longest first from the left."""
    words = text.words
    wanted = multi.in_alphabet(text.alphabet).words
    sizes = np.ones(len(words.values), np.int64)  # of the longest symbol that starts at each place
    for row in np.argsort(wanted.lengths, kind="stable"):
        letters = wanted.part(row, row + 1).values.tolist()
        sizes[find(words, letters)] = len(letters)

    opens_symbol = np.zeros(len(sizes) + 1, bool)
    opens_symbol[-1] = True
    place = words.row_starts
    end = words.row_splits[1:]
    while (going := place < end).any():
        place, end = place[going], end[going]
        opens_symbol[place] = True
        place = place + sizes[place]
    edges = text.edge(np.flatnonzero(opens_symbol))
    return _number_clusters(text.points, text.edge(words.row_splits), edges, spell)
