"""The pronunciation variants of a whole list at once: count the paths through each word's lattice, then unrank each."""

from typing import NamedTuple

import numpy as np

from morphgpu.core.ragged import Ragged, offsets, ranges, run_numbers, run_positions
from morphgpu.errors import WordError, shorten
from morphgpu.text.languages import EDGE, Language, Rule
from morphgpu.text.symbols import decode

from .ops.variants import WordVariants

MAX_VARIANTS = 4096
_NO_RULE = -1


class _Step(NamedTuple):
    """What one step of the walk writes, for each variant that is still going."""

    variants: np.ndarray
    positions: np.ndarray  # in the variant
    firsts: np.ndarray  # of the run that is written, among the words' symbols and then the rules' targets
    sizes: np.ndarray


class VariantGraph:
    """The choices at each symbol. Slot 0 copies it, and each later slot holds a rule that matches there, or none.

    Making one raises a WordError for the words that have more than `limit` variants.
    """

    def __init__(
        self, words: Ragged, alphabet: list[str], language: Language, keep_case: bool, limit: int = MAX_VARIANTS
    ) -> None:
        self._words = words
        self._language = language
        self._keep_case = keep_case
        targets = language.encode([rule.target for rule in language.rules], keep_case).in_alphabet(alphabet)
        self._targets = targets.words
        self.alphabet = targets.alphabet  # the words' own, then any symbols that only the rules write
        self._remaining = words.remaining()
        self._encoded: dict[str, list[int]] = {}
        # How many symbols each rule reads. The last entry is for _NO_RULE, a copy.
        self._consumed = np.array([len(self._codes(rule.source)) for rule in language.rules] + [1])
        self._slots = self._fill_slots()
        self._paths = self._count_paths(limit)

    def _codes(self, letters: str) -> list[int]:
        if letters not in self._encoded:
            text = self._language.encode([letters], self._keep_case).in_alphabet(self.alphabet)
            self._encoded[letters] = text.words.values.tolist()
        return self._encoded[letters]

    def _spells(self, codes: list[int], firsts: np.ndarray, available: np.ndarray) -> np.ndarray:
        """Whether these symbols start at each place, where there is `available` for so many."""
        found = available >= len(codes)
        for step, code in enumerate(codes):
            found &= self._words.values.take(firsts + step, mode="clip") == code
        return found

    def _stands_before(self, option: str, places: np.ndarray, size: int) -> np.ndarray:
        """Whether the `size` symbols from each place are followed by `option`."""
        available = self._remaining[places] - size
        return available == 0 if option == EDGE else self._spells(self._codes(option), places + size, available)

    def _stands_after(self, option: str, places: np.ndarray) -> np.ndarray:
        """Whether `option` comes just before each place."""
        available = self._words.positions[places]
        if option == EDGE:
            return available == 0
        codes = self._codes(option)
        return self._spells(codes, places - len(codes), available)

    def _matches(self, rule: Rule) -> np.ndarray:
        """The places where a rule applies."""
        source = self._codes(rule.source)
        places = np.flatnonzero(self._words.values == source[0])
        places = places[self._spells(source, places, self._remaining[places])]
        for side, options in rule.contexts.items():
            met = np.zeros(len(places), bool)
            for option in options:
                is_ahead = side.endswith("before")
                met |= (
                    self._stands_before(option, places, len(source)) if is_ahead else self._stands_after(option, places)
                )
            places = places[~met if side.startswith("not") else met]
        return places

    def _fill_slots(self) -> list[np.ndarray]:
        """For each slot, the rule that it holds at each symbol."""
        size = len(self._words.values)
        slots = [np.full(size, _NO_RULE)]
        filled = np.zeros(size, np.int64)
        for number, rule in enumerate(self._language.rules):
            places = self._matches(rule)
            filled[places] += 1
            if filled[places].max(initial=0) == len(slots):
                slots.append(np.full(size, _NO_RULE))
            for slot in range(1, len(slots)):
                slots[slot][places[filled[places] == slot]] = number
        return slots

    def _paths_through(self, slot: int, places: np.ndarray, ends: np.ndarray, paths: np.ndarray) -> np.ndarray:
        """How many paths lead from these places to their words' `ends`, taking this slot first."""
        rules = self._slots[slot][places]
        after = places + self._consumed[rules]
        is_open = (rules != _NO_RULE) | (slot == 0)
        return np.where(after < ends, paths.take(after, mode="clip"), 1) * is_open

    def _count_paths(self, limit: int) -> np.ndarray:
        """How many paths lead from each symbol to the end of its word."""
        words = self._words
        paths = np.ones(len(words.values), np.int64)
        for back in range(1, words.longest + 1):
            ends = words.row_splits[1:][words.lengths >= back]
            total = sum(self._paths_through(slot, ends - back, ends, paths) for slot in range(len(self._slots)))
            paths[ends - back] = np.minimum(total, limit + 1)
        if too_many := np.flatnonzero(paths[words.row_starts] > limit).tolist():
            word = shorten(decode(words.take(np.array(too_many[:1])), self.alphabet)[0])
            problem = f"{word} has more than {limit:,} pronunciation variants; remove it, or give no language"
            raise WordError(too_many, problem)
        return paths

    def _choose(self, ranks: np.ndarray, places: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rule that the path of each rank takes at its place, and its rank among the paths that take that rule."""
        rules = np.full(len(ranks), _NO_RULE)
        moves_on = np.ones(len(ranks), bool)
        for slot in range(1, len(self._slots)):
            passed = self._paths_through(slot - 1, places, ends, self._paths)
            moves_on &= ranks >= passed
            ranks = ranks - passed * moves_on
            rules = np.where(moves_on, self._slots[slot][places], rules)
        return rules, ranks

    def _walk(self, counts: np.ndarray) -> tuple[list[_Step], np.ndarray]:
        """Follow every path through every word at once. Gives the steps, and each variant's length."""
        words = self._words
        row_ids = run_numbers(counts)
        ranks = run_positions(counts)
        active = np.arange(len(row_ids))
        places = words.row_splits[row_ids]
        ends = words.row_splits[row_ids + 1]
        lengths = np.zeros(len(row_ids), np.int64)
        steps = []
        while len(active):
            rules, ranks = self._choose(ranks, places, ends)
            copies = rules == _NO_RULE
            firsts = np.where(copies, places, len(words.values) + self._targets.row_splits[rules])
            sizes = np.where(copies, 1, self._targets.lengths[rules])
            steps.append(_Step(active, lengths[active], firsts, sizes))
            lengths[active] += sizes
            places = places + self._consumed[rules]
            unfinished = places < ends
            active, places, ends, ranks = (column[unfinished] for column in (active, places, ends, ranks))
        return steps, lengths

    def expand(self) -> WordVariants:
        counts = self._paths[self._words.row_starts]
        steps, lengths = self._walk(counts)
        source = np.append(self._words.values, self._targets.values)
        starts = offsets(lengths)
        symbols = np.empty(starts[-1], np.int32)
        for step in steps:
            written = ranges(starts[step.variants] + step.positions, step.sizes)
            symbols[written] = source[ranges(step.firsts, step.sizes)]
        audible = lengths > 0  # a silent word such as "h" has an empty variant, which matches nothing
        return WordVariants(Ragged(symbols, offsets(lengths[audible])), offsets(audible)[offsets(counts)])


def variants(
    words: Ragged, alphabet: list[str], language: Language, keep_case: bool, limit: int = MAX_VARIANTS
) -> tuple[WordVariants, list[str]]:
    """The words with their variants, and the alphabet with any symbols that only those have."""
    if not language.rules or not len(words):
        return WordVariants.without_rules(words), alphabet
    graph = VariantGraph(words, alphabet, language, keep_case, limit)
    return graph.expand(), graph.alphabet
