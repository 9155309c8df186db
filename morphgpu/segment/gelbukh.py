"""Gelbukh, Sidorov, Lara-Reyes and Chanona-Hernandez's division: a genetic search among affixes that form paradigms."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..files.archive import Arrays
from ..files.model_file import restore_words, store_words
from ..ops import random
from ..ops.gelbukh import WORD_WORTH, Candidates, Runs, next_gene_sets, repair_and_score
from ..ops.trie import ROOT, build
from ..options import option
from ..progress import track
from ..strings import group
from ..symbols import decode
from ..words import Words, offsets
from .entropy import Counted, suffixes_after
from .model import CutModel, Divided, Setting, best_in_words, note_too_small, whole_words
from .paradigms import Paradigms, cuts_between, find_paradigms

_PARTS = ("prefixes", "stems", "suffixes")


@dataclass(frozen=True)
class GelbukhOptions:
    prefixes: bool = option(False, "Look for prefixes as well as suffixes.")
    filter: bool = option(True, "Keep only the affixes of frequent paradigms.")
    paradigm_threshold: int = option(3, "A paradigm needs more stems than this.")
    gene_cost: float = option(0.3, "What a gene costs, in words covered.", 0, 1000)
    population: int = option(200, "Individuals in a population.", 2, 100_000)
    generations: tuple[int, ...] = option((10_000, 7_000, 6_000), "The generations of each pass.", 0, 10**6)
    replacement: tuple[float, ...] = option((0.6, 0.8, 0.4), "The share replaced in each pass's generations.", 0, 1)
    mutation: tuple[float, ...] = option((0.3, 0.8, 0.2), "The chance of a mutation as each pass starts.", 0, 1)
    crossover: tuple[int, ...] = option((5, 20, 4), "The crossover points in each pass.", 1, 1000)

    def passes(self) -> list[tuple]:
        """(generations, replacement, mutation, crossover) for each pass. A short list repeats its last value."""
        others = self.replacement, self.mutation, self.crossover
        return [
            (count, *(values[min(number, len(values) - 1)] for values in others))
            for number, count in enumerate(self.generations)
        ]


class Paradigm(NamedTuple):
    side: str  # "suffix" or "prefix"
    affixes: list[str]  # "" is the empty one
    stems: list[str]


def _spelt(found: Paradigms, backwards: bool) -> tuple[Words, Words, np.ndarray]:
    """The paradigms' affixes, their stems, and how many of each a paradigm has."""
    affixes, stems = found.affix_trie.spell(found.members.symbols), found.trie.spell(found.stems.symbols)
    sizes = np.column_stack([found.members.lengths, found.stems.lengths, np.full(len(found.stems), backwards)])
    return (affixes, stems.reversed(), sizes) if backwards else (affixes.reversed(), stems, sizes)


def _analyses(words: Words, firsts: np.ndarray, lasts: np.ndarray) -> list[Words]:
    """The prefix, stem and suffix of each way to cut."""
    begins, ends = words.starts[words.owners[firsts]], words.starts[words.owners[firsts] + 1]
    return [
        words.pieces(begins, firsts - begins),
        words.pieces(firsts, lasts + 1 - firsts),
        words.pieces(lasts + 1, ends - lasts - 1).reversed(),
    ]


def _best_ways(words: Words, firsts: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """Each word's best way to cut, among ways whose stems start at `firsts`."""
    return best_in_words(Words(firsts, offsets(np.bincount(words.owners[firsts], minlength=len(words)))), merit)


def _without_twins(
    words: Words, firsts: np.ndarray, lasts: np.ndarray, support: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fitness cannot choose among stems that serve only the same word, so keep the one with the best affixes."""
    stems = build(words.pieces(firsts, lasts + 1 - firsts))[1]
    kept = np.bincount(stems)[stems] > 1
    kept[_best_ways(words, firsts, (support + 1) * ~kept)] = True
    return firsts[kept], lasts[kept]


@dataclass
class GelbukhModel(CutModel):
    Options = GelbukhOptions
    words_a_second = 3000

    options: GelbukhOptions
    parts: list[Counted]  # the prefixes, stems and reversed suffixes that won, with the words that each can serve
    paradigm_affixes: Words
    paradigm_stems: Words
    paradigm_sizes: np.ndarray  # (paradigms, 3): affixes, stems, and 1 for prefixes
    tally: np.ndarray  # stems, suffixes and suffix paradigms: (before, after) the filter
    history: np.ndarray

    @classmethod
    def fit(cls, options: GelbukhOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        after = find_paradigms(words, options.paradigm_threshold)
        before = find_paradigms(words.reversed() if options.prefixes else words.part(0, 0), options.paradigm_threshold)
        may_start, may_end = words.positions == 0, after.allowed()[after.affixes] | (not options.filter)
        if options.prefixes:
            may_start = Words(before.allowed()[before.affixes] | (not options.filter), words.starts).reversed().symbols
        firsts, lasts = cuts_between(words, may_start, may_end)
        support = after.support()[after.affixes[lasts]]
        if options.prefixes:
            support += Words(before.support()[before.affixes], words.starts).reversed().symbols[firsts]
        firsts, lasts = _without_twins(words, firsts, lasts, support)
        pieces = _analyses(words, firsts, lasts)
        genes = np.column_stack([np.unique(build(part)[1], return_inverse=True)[1] for part in pieces]).reshape(-1, 3)
        sizes = genes.max(axis=0, initial=-1) + 1
        tally = [
            [len(after.trie) - 2, sizes[1]],
            [len(after.affix_trie) - 1, sizes[2]],
            [after.found, len(after.stems)],
        ]
        usable, history = np.zeros(len(firsts), bool), np.zeros(0)
        if len(words) < 2 or (options.filter and not len(after.stems) + len(before.stems)):
            note_too_small(f"no set of two or more affixes follows more than {options.paradigm_threshold} stems")
        else:
            usable, history = _search(genes, words.owners[firsts], options, setting)
        parts = [Counted.of_words(part.take(np.flatnonzero(usable))) for part in pieces]
        suffixes, prefixes = _spelt(after, False), _spelt(before, True)
        listed = suffixes[0].concat(prefixes[0]), suffixes[1].concat(prefixes[1])
        return cls(
            options, parts, *listed, np.vstack([suffixes[2], prefixes[2]]).astype(np.int64), np.array(tally), history
        )

    def store(self) -> dict[str, np.ndarray]:
        arrays = {"paradigms.sizes": self.paradigm_sizes, "tally": self.tally, "history": self.history}
        for name, part in zip(_PARTS, self.parts, strict=True):
            arrays |= part.store(name)
        return (
            arrays
            | store_words("paradigms.affixes", self.paradigm_affixes)
            | store_words("paradigms.stems", self.paradigm_stems)
        )

    @classmethod
    def restore(cls, options: GelbukhOptions, arrays: Arrays, alphabet_size: int) -> Self:
        sizes = arrays.checked("paradigms.sizes", np.int64, (None, 3), 0, 2**31)
        affixes = restore_words(arrays, "paradigms.affixes", alphabet_size, count=sizes[:, 0].sum(), shortest=0)
        stems = restore_words(arrays, "paradigms.stems", alphabet_size, count=sizes[:, 1].sum())
        parts = [Counted.restore(arrays, name, alphabet_size) for name in _PARTS]
        figures = arrays.checked("tally", np.int64, (3, 2)), arrays.checked("history", np.float64, (None,))
        return cls(options, parts, affixes, stems, sizes, *figures)

    def paradigms(self, alphabet: list[str]) -> list[Paradigm]:
        affixes = group(decode(self.paradigm_affixes, alphabet), offsets(self.paradigm_sizes[:, 0]))
        stems = group(decode(self.paradigm_stems, alphabet), offsets(self.paradigm_sizes[:, 1]))
        sides = ["prefix" if backwards else "suffix" for backwards in self.paradigm_sizes[:, 2]]
        return list(map(Paradigm, sides, map(sorted, affixes), map(sorted, stems)))

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        """Of a word's analyses by the winning genes, the one whose stem serves most words, then whose affixes do."""
        prefixes, stems, suffixes = self.parts
        ends, backend = whole_words(words), setting.backend
        before = prefixes.counts[np.where(words.positions > 0, np.roll(prefixes.prefixes(words, backend), 1), ROOT)]
        after = suffixes.counts[suffixes_after(words, suffixes.prefixes(words.reversed(), backend), ROOT)]
        firsts, lasts = cuts_between(words, before > 0, after > 0)
        middles = words.pieces(firsts, lasts + 1 - firsts)
        served = stems.counts[stems.prefixes(middles, backend)[middles.starts[1:] - 1]]
        best = _best_ways(words, firsts, (served > 0) * ((served << 32) + before[firsts] + after[lasts]))
        ends[lasts[best]] = ends[firsts[best] - 1] = True
        return ends


def _runs(analyses: np.ndarray, owners: np.ndarray) -> Runs:
    """The analyses of each owner, shortest runs first, so that neighbouring items of a kernel loop alike."""
    sizes = np.bincount(owners)
    return Runs(analyses[np.lexsort([owners, sizes[owners]])], offsets(np.sort(sizes)))


def _candidates(genes: np.ndarray, owners: np.ndarray) -> tuple[Candidates, np.ndarray]:
    """From each analysis's (prefix, stem, suffix) numbers. Returns also those numbers as bits of a chromosome."""
    prefixes, stems, suffixes = (genes.max(axis=0) + 1).tolist()
    affix_bits = -(-(prefixes + suffixes) // 64) * 64
    analyses = (genes + [0, affix_bits, prefixes]).astype(np.int32)
    real = np.zeros(-(-(affix_bits + stems) // 2048) * 2048, bool)
    real[analyses] = True
    by_stem = _runs(analyses, genes[:, 1])
    affixes = by_stem.analyses[:, [0, 2]].T.reshape(-1)
    return Candidates(
        _runs(analyses, owners),
        by_stem,
        np.packbits(real, bitorder="little").view("<u8"),
        np.argsort(affixes, kind="stable") % len(analyses),
        offsets(np.bincount(affixes, minlength=affix_bits)),
    ), analyses


def _search(
    genes: np.ndarray, owners: np.ndarray, options: GelbukhOptions, setting: Setting
) -> tuple[np.ndarray, np.ndarray]:
    """Which analyses the best individual allows, and the best fitness of each generation."""
    backend, size, cost = setting.backend, options.population, round(options.gene_cost * WORD_WORTH)
    found, analyses = _candidates(genes, owners)
    gene_bits = int(analyses.max()) + 1
    schedule = [
        (min(max(round(share * size), 1), size - 1), mutation * (1 - step / count), cuts)
        for count, share, mutation, cuts in options.passes()
        for step in range(count)
    ]
    candidates, keys = backend.put((found, random.keys(setting.seed, len(schedule) + 1, 4)))
    start = np.random.PCG64(setting.seed).random_raw((size, len(found.real)))
    first = backend.run(repair_and_score, candidates, *backend.put((start, random.keys(setting.seed, 1))), cost)
    state = (*first, backend.put(np.zeros(len(schedule) + 1, np.int64)))
    for generation, (children, mutation, cuts) in enumerate(track(schedule, "evolving", len(schedule)), 1):
        odds = np.uint32(random.odds(mutation))
        state = backend.run(
            next_gene_sets, candidates, state, keys, generation, odds, cost, gene_bits, children=children, cuts=cuts
        )
    population, fitness, history = backend.get(state)
    on = np.unpackbits(population[fitness.argmax()].astype("<u8").view(np.uint8), bitorder="little")
    return on[analyses].min(axis=1) > 0, history[1:] / WORD_WORTH
