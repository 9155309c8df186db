"""Gelbukh's method from end to end: the candidates, the search among them, and segmentation by the genes that won."""

from dataclasses import dataclass
from statistics import fmean
from typing import Self

import numpy as np

from morphgpu.base.serialisation import Stored
from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import ROOT, build, find_words
from morphgpu.io.archive import Arrays
from morphgpu.segment.entropy import CountTrie
from morphgpu.segment.model import BoundaryModel, FitContext, Segmented, note_too_small, whole_words
from morphgpu.segment.paradigms import Paradigm

from . import GelbukhOptions
from .ops import STEM_GENE, SUFFIX_GENE
from .paradigms import Analyses, ParadigmList, Paradigms, find_paradigms
from .search import evolve_genes

_PARTS = ("prefixes", "stems", "suffixes")


def _candidates(words: Ragged, suffixes: Paradigms, prefixes: Paradigms, options: GelbukhOptions) -> Analyses:
    """`prefixes` are the paradigms of the reversed words."""
    may_end = suffixes.allowed() | (not options.filter)
    if not options.prefixes:
        analyses = Analyses.between(words, words.positions == 0, may_end)
        return analyses.without_twins(suffixes.support()[analyses.lasts])

    def turned_round(values: np.ndarray) -> np.ndarray:
        return words.with_values(values).reversed().values

    may_start = turned_round(prefixes.allowed()) | (not options.filter)
    analyses = Analyses.between(words, may_start, may_end)
    support = turned_round(prefixes.support())[analyses.firsts] + suffixes.support()[analyses.lasts]
    return analyses.without_twins(support)


def _tally(suffixes: Paradigms, numbers: np.ndarray) -> np.ndarray:
    candidates = numbers.max(axis=0, initial=-1) + 1
    stems = len(suffixes.trie) - suffixes.trie.first_string, candidates[STEM_GENE]
    affixes = len(suffixes.affix_trie) - ROOT, candidates[SUFFIX_GENE]  # the empty one counts
    return np.array([stems, affixes, (suffixes.found, len(suffixes.stems))])


@dataclass
class GelbukhModel(BoundaryModel):
    is_genetic = True
    finds_paradigms = True
    follows_codes = True  # they set the order of its genes
    words_per_second = 5e5

    options: GelbukhOptions
    parts: list[CountTrie]  # the prefixes, stems and reversed suffixes that won, with the words that each can serve
    paradigms: ParadigmList
    tally: np.ndarray  # stems, suffixes and suffix paradigms: (before, after) the filter
    history: np.ndarray

    @classmethod
    def fit(cls, options: GelbukhOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        threshold = options.paradigm_threshold
        suffixes = find_paradigms(words, threshold)
        prefixes = find_paradigms(words.reversed() if options.prefixes else Ragged.empty(), threshold)
        paradigms = ParadigmList.of(suffixes, prefixes)
        analyses = _candidates(words, suffixes, prefixes, options)
        parts = analyses.parts()
        numbers = np.column_stack([dense_numbers(build(part).wholes) for part in parts])

        if len(words) < 2 or (options.filter and not len(paradigms.sizes)):
            note_too_small(f"no set of two or more affixes follows more than {threshold} stems")
            allowed = np.zeros(len(numbers), bool)
            history = np.zeros(0)
        else:
            allowed, history = evolve_genes(numbers, analyses.row_ids, options, context.backend, context.seed)
        winners = [CountTrie.of_words(part.take(np.flatnonzero(allowed))) for part in parts]
        return cls(options, winners, paradigms, _tally(suffixes, numbers), history)

    @classmethod
    def fit_seconds(cls, options: GelbukhOptions, words: int, examples: int) -> float:
        children = options.population * fmean(options.replacement) * sum(options.generations)
        return words * (1e-5 + 2e-10 * children)

    def spell_paradigms(self, alphabet: list[str]) -> list[Paradigm]:
        return self.paradigms.spell(alphabet)

    def store(self) -> Stored:
        arrays = {"tally": self.tally, "history": self.history, **self.paradigms.store()}
        for name, part in zip(_PARTS, self.parts, strict=True):
            arrays |= part.store(name)
        return arrays

    @classmethod
    def restore(cls, options: GelbukhOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(
            options,
            parts=[CountTrie.restore(arrays, name, alphabet_size) for name in _PARTS],
            paradigms=ParadigmList.restore(arrays, alphabet_size),
            tally=arrays.checked("tally", np.int64, (3, 2)),
            history=arrays.checked("history", np.float64, (None,)),
        )

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        """Of a word's analyses by the winning genes, the one whose stem serves most words, then whose affixes do."""
        backend = context.backend
        prefixes, stems, suffixes = self.parts
        prefix_before = np.where(words.positions > 0, np.roll(prefixes.prefixes(words, backend), 1), ROOT)
        by_prefix = prefixes.counts[prefix_before]
        by_suffix = suffixes.of_suffixes_after(words, backend)
        analyses = Analyses.between(words, by_prefix > 0, by_suffix > 0)
        by_stem = stems.counts[find_words(backend, stems.trie, analyses.stems())]
        priority = (by_stem << 32) + by_prefix[analyses.firsts] + by_suffix[analyses.lasts]
        best = analyses.take(analyses.best(priority * (by_stem > 0)))

        ends = whole_words(words)
        ends[best.firsts - 1] = True
        ends[best.lasts] = True
        return ends
