"""The pronunciation variants of a whole list at once: count the ways through each word, then walk each way."""

from dataclasses import dataclass

import numpy as np

from ..errors import WordError, shorten
from ..symbols import Text, decode, find
from ..words import Words, offsets, ranges
from . import EDGE, Language

MAX_VARIANTS = 4096


@dataclass(frozen=True)
class Variants:
    spellings: Words  # every variant of every word; a word's own spelling comes first
    starts: np.ndarray  # (words + 1,) each word's run of `spellings`
    alphabet: list[str]


class VariantGraph:
    """At each symbol, the rules that match the original word there. Choice 0 copies the symbol."""

    def __init__(self, text: Text, language: Language, keep_case: bool, limit: int = MAX_VARIANTS) -> None:
        self._text, self._language, self._keep_case = text, language, keep_case
        words, rules = text.words, language.rules
        targets = language.encode([rule.target for rule in rules], keep_case).in_alphabet(text.alphabet)
        self._targets, self._alphabet = targets.words, targets.alphabet
        self._found: dict[str, tuple[np.ndarray, int]] = {}
        self._consumed = np.array([self._find(rule.source)[1] for rule in rules] + [1])
        self._choices = [np.full(len(words.symbols), -1)]  # rule numbers; -1 is the copy, or else no rule
        used = np.zeros(len(words.symbols), np.int64)
        for number in range(len(rules)):
            places = np.flatnonzero(self._matches(number))
            used[places] += 1
            if used[places].max(initial=0) == len(self._choices):
                self._choices.append(np.full(len(used), -1))
            for slot in range(1, len(self._choices)):
                self._choices[slot][places[used[places] == slot]] = number
        self._ways = self._count_ways(limit)

    def _find(self, letters: str) -> tuple[np.ndarray, int]:
        if letters not in self._found:
            codes = self._language.encode([letters], self._keep_case).in_alphabet(self._text.alphabet).words.symbols
            self._found[letters] = find(self._text.words, codes.tolist()), len(codes)
        return self._found[letters]

    def _matches(self, number: int) -> np.ndarray:
        words, rule = self._text.words, self._language.rules[number]
        matches, size = self._find(rule.source)
        first, last = words.positions == 0, words.positions + size == words.lengths[words.owners]
        for side, options in rule.contexts.items():
            ahead = side.endswith("before")
            met = np.zeros_like(matches)
            for option in options:
                if option == EDGE:
                    met |= last if ahead else first
                else:
                    found, width = self._find(option)
                    met |= (
                        np.roll(found, -size) & ~last if ahead else np.roll(found, width) & (words.positions >= width)
                    )
            matches = matches & (~met if side.startswith("not") else met)
        return matches

    def _ways_by(self, ways: np.ndarray, slot: int, places: np.ndarray, ends: np.ndarray) -> np.ndarray:
        rules = self._choices[slot][places]
        after = places + self._consumed[rules]
        return np.where(after < ends, ways.take(after, mode="clip"), 1) * ((rules >= 0) | (slot == 0))

    def _count_ways(self, limit: int) -> np.ndarray:
        words = self._text.words
        ways = np.ones(len(words.symbols), np.int64)
        for back in range(1, words.longest + 1):
            ends = words.starts[1:][words.lengths >= back]
            total = sum(self._ways_by(ways, slot, ends - back, ends) for slot in range(len(self._choices)))
            ways[ends - back] = np.minimum(total, limit + 1)
        if many := np.flatnonzero(ways[words.starts[:-1]] > limit).tolist():
            word = decode(words.take(np.array(many[:1])), self._text.alphabet)[0]
            raise WordError(
                many,
                f"{shorten(word)} has more than {limit:,} pronunciation variants; remove it, or give no language",
            )
        return ways

    def expand(self) -> Variants:
        words = self._text.words
        counts = self._ways[words.starts[:-1]]
        owners = np.repeat(np.arange(len(words)), counts)
        rank = ranges(np.zeros_like(counts), counts)
        walker, place, end = np.arange(len(owners)), words.starts[owners], words.starts[owners + 1]
        source = words.concat(self._targets)
        steps, lengths = [], np.zeros(len(owners), np.int64)
        while len(walker):
            rule = np.full(len(walker), -1)
            for slot in range(1, len(self._choices)):
                passed = self._ways_by(self._ways, slot - 1, place, end)
                further = (rank >= passed) & ((rule >= 0) | (slot == 1)) & (rule == self._choices[slot - 1][place])
                rank = rank - passed * further
                rule = np.where(further, self._choices[slot][place], rule)
            size = np.where(rule < 0, 1, self._targets.lengths[rule])
            steps.append((walker, lengths[walker], np.where(rule < 0, place, source.starts[len(words) + rule]), size))
            lengths[walker] += size
            place = place + self._consumed[rule]
            walker, place, end, rank = (column[place < end] for column in (walker, place, end, rank))
        starts = offsets(lengths)
        symbols = np.empty(starts[-1], np.int32)
        for walker, written, first, size in steps:
            symbols[ranges(starts[walker] + written, size)] = source.symbols[ranges(first, size)]
        spoken = lengths > 0  # a silent word such as "h" has an empty variant, which matches nothing
        spellings = Words(symbols, offsets(lengths[spoken]))
        return Variants(spellings, offsets(spoken)[offsets(counts)], self._alphabet)


def variants(text: Text, language: Language, keep_case: bool, limit: int = MAX_VARIANTS) -> Variants:
    if not language.rules or not len(text.words):
        return Variants(text.words, np.arange(len(text.words) + 1), text.alphabet)
    return VariantGraph(text, language, keep_case, limit).expand()
