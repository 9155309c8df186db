"""Counts of words, morphs and glosses in the training set. An *entry* is a morph with one of its glosses."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import best_in_groups, dense_numbers
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, run_numbers
from morphgpu.io.interlinear.model import UNKNOWN, UNPARSED, Morph, Sentence, Word
from morphgpu.segment.canonical.changes import SEPARATOR, lower_case
from morphgpu.segment.decoding import Division
from morphgpu.text.hashes import Hashed, Tally, mixed

from .passage import ROOT_LETTERS, Passage, hashed, key_term


class Entry(NamedTuple):
    """One entry of a glossary.

    Attributes
    ----------
    morph
        The morph.
    gloss
        Its gloss.
    uses
        How often the training set has the two together.
    """

    morph: str
    gloss: str
    uses: int


def lower_case_analyses(words: Sequence[Word]) -> list[tuple[str, ...]]:
    """Each word's form and then its morphs, in lower case."""
    spelt = lower_case([SEPARATOR.join([word.form, *(morph.letters for morph in word.morphs)]) for word in words])
    return [tuple(analysis.split(SEPARATOR)) for analysis in spelt]


def _lower_case_entries(morphs: Sequence[Morph]) -> Iterator[tuple[str, str]]:
    return zip(lower_case([morph.letters for morph in morphs]), (morph.gloss for morph in morphs), strict=True)


def _commonest(keys: np.ndarray, values: np.ndarray) -> Tally:
    """The value that each key most often has."""
    pairs = dense_numbers(mixed(0, keys, values))
    best = best_in_groups(keys, np.bincount(pairs)[pairs])
    return Tally(keys[best], values[best])


class Glossary:
    """Entries are in order of their morph, and then commonest first."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self._passage = passage = Passage(sentences)
        self._tokens = list(chain.from_iterable(word.morphs for word in passage.words))
        lengths = [len(word.morphs) for word in passage.words]
        segmented = Ragged(hashed([morph.letters for morph in self._tokens]).whole, offsets(lengths))
        glosses = Hashed([morph.gloss for morph in self._tokens]).whole
        glossed = np.flatnonzero((glosses != 0) & (glosses != Hashed([UNKNOWN]).whole))
        morphs = segmented.values[glossed]
        entries = mixed(0, morphs, glosses[glossed])
        self._list_entries(glossed, morphs, entries)

        forms = passage.text.values[segmented.row_ids[glossed]]
        self.in_words = Tally.of(np.concatenate([mixed(0, forms, morphs), mixed(0, forms, entries)]))
        # A morph's usual neighbours indicate its class, as a case ending indicates a noun.
        before, after = (segmented.with_values(glosses).shifted(step) for step in (-1, 1))
        self.usual_before = _commonest(morphs, before[glossed])
        self.usual_after = _commonest(morphs, after[glossed])
        self.usual_gloss = _commonest(morphs, glosses[glossed])
        self.after_gloss = _commonest(glosses[glossed], after[glossed])
        self.gloss_pairs = Tally.of(mixed(0, before, glosses))
        self._count_terms(passage.text.row_ids[segmented.row_ids[glossed]], morphs, entries)

    def _list_entries(self, tokens: np.ndarray, morphs: np.ndarray, entries: np.ndarray) -> None:
        _, firsts, counts = np.unique(entries, return_index=True, return_counts=True)
        order = np.lexsort([firsts, -counts, morphs[firsts]])
        firsts = firsts[order]
        self.counts = counts[order]
        self.keys = entries[firsts]
        self.glosses = [self._tokens[token].gloss for token in tokens[firsts]]
        self.gloss_keys = Hashed(self.glosses).whole
        self.key_terms = hashed(list(map(key_term, self.glosses)))
        self.key_roots = self.key_terms.beginnings(ROOT_LETTERS)
        self.morph_counts = Tally.of(morphs)
        starts = row_splits_of(dense_numbers(morphs[firsts]))
        self._firsts = Tally(self.morph_counts.keys, starts[:-1])
        self._sizes = Tally(self.morph_counts.keys, np.diff(starts))
        letters = [self._tokens[token].letters for token in tokens[firsts]]
        self.morph_roots = hashed(letters).beginnings(ROOT_LETTERS - 1)

    def _count_terms(self, sentences: np.ndarray, morphs: np.ndarray, entries: np.ndarray) -> None:
        """Count co-occurrences of each entry with the terms of its sentence's translation."""
        translations = self._passage.translations
        is_ambiguous = self._sizes[morphs] > 1
        token_terms = translations.take(sentences[is_ambiguous])
        with_terms = (
            mixed(0, keys[is_ambiguous][token_terms.row_ids], token_terms.values) for keys in (morphs, entries)
        )
        self.with_terms = Tally.of(np.concatenate(list(with_terms)))

        by_key = np.argsort(self.keys)
        roots = Tally(self.keys[by_key], self.key_roots[by_key])[entries]
        in_translations = mixed(0, translations.row_ids, translations.values)
        self.term_counts = Tally.of(translations.values)
        self.terms_as_glosses = Tally.of(translations.values[np.isin(in_translations, mixed(0, sentences, roots))])

    def entries_of(self, morphs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All the entries of each morph: the morph's place among those given, and the entry."""
        sizes = self._sizes[morphs]
        return run_numbers(sizes), ranges(self._firsts[morphs], sizes)

    @cached_property
    def segmentations(self) -> dict[str, list[Division]]:
        """Each analysed word's segmentations with their relative frequencies, commonest first, in lower case."""
        analyses = [analysis for analysis in lower_case_analyses(self._passage.words) if len(analysis) > 1]
        analyses = [analysis for analysis in analyses if UNPARSED not in analysis]
        totals = Counter(analysis[0] for analysis in analyses)
        found = defaultdict(list)
        for (form, *morphs), count in Counter(analyses).most_common():
            found[form].append(Division(morphs, count / totals[form]))
        return dict(found)

    @cached_property
    def written(self) -> dict[tuple[str, str], Morph]:
        """The commonest spelling of each entry, by its lower-case letters and its gloss."""
        morphs = [morph for morph, _ in reversed(Counter(self._tokens).most_common())]
        return dict(zip(_lower_case_entries(morphs), morphs, strict=True))

    def entries(self) -> list[Entry]:
        counts = Counter(_lower_case_entries(self._tokens)).most_common()
        return [Entry(*self.written[key], count) for key, count in counts if key[1] not in ("", UNKNOWN)]
