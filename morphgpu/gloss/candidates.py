"""The reranker's candidates for a passage: a few segmentations of each word, and the glosses of each morph.

Every morph of every segmentation is a slot. A known morph's options are its glossary entries. An out-of-vocabulary
morph may stay unknown, or take a word of the translation.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.reranker import Candidates, total_weights
from morphgpu.core.numbering import best_in_groups
from morphgpu.core.ragged import Ragged, offsets, row_splits_of, run_numbers
from morphgpu.core.strings import group
from morphgpu.io.interlinear.model import UNKNOWN
from morphgpu.segment.decoding import Division
from morphgpu.text.hashes import Hashed, Tally, mixed

from .glossary import Glossary
from .passage import HAS_ROOT, Passage, hashed
from .translation import TranslatedGlosses, translated_glosses

_MIN_PROBABILITY = 1e-6
_TERMS_PER_BATCH = 2**16  # pairs of a morph and a term of its translation
_COUNT_BINS = [1, 2, 3, 5, 10, 30, 100]
_SHARE_BINS = [0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99]
_PMI_BINS = [-4, -2, -1, -0.5, -0.2, 0.2, 0.5, 1, 2, 4]
_PMI_SMOOTHING = 2.0  # pseudo-counts that smooth P(gloss | morph, term) towards P(gloss | morph)
# Initial scores, which prevail with few examples: the commonest gloss wins, and only names come from the translation.
_SHARE_PRIOR = 1.0
_SUPPORT_PRIOR = 2.0
_UNKNOWN_PRIOR = -1.0
_TRANSLATED_PRIOR = -4.0
_SIMILARITY_PRIORS = np.array([0, 0, 0.5, 2, 4, 5])
_KNOWN, _UNKNOWN, _SEGMENTATION = 0, 100, 200  # the first template id of each kind of option

_Templates = list[tuple[np.ndarray, ...]]


def _keys(first_kind: int, templates: Iterable[tuple[np.ndarray, ...]]) -> Iterator[np.ndarray]:
    return (mixed(kind, *parts) for kind, parts in enumerate(templates, first_kind))


def _translated_priors(translated: TranslatedGlosses) -> np.ndarray:
    is_long_enough = translated.length > 0
    return _TRANSLATED_PRIOR + _SIMILARITY_PRIORS[translated.similarity] * is_long_enough


def _in_batches(sizes: np.ndarray) -> list[np.ndarray]:
    """The rows, in runs whose sizes come to about one batch. There is always at least one run."""
    numbers = offsets(sizes)[:-1] // _TERMS_PER_BATCH
    return np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(numbers)) + 1)


class GlossCandidates(Candidates):
    """Given a reranker's `weights`, each morph keeps only its best gloss from the translation, to bound the memory."""

    def __init__(
        self,
        passage: Passage,
        segmentations: Sequence[Sequence[Division]],
        glossary: Glossary,
        backend: Backend,
        weights: Tally | None = None,
    ) -> None:
        self._passage = passage
        self._glossary = glossary
        all_morphs, probabilities = zip(*chain.from_iterable(segmentations), strict=True)
        self.words = run_numbers(np.array(list(map(len, segmentations))))
        self.log_probabilities = np.log(np.maximum(probabilities, _MIN_PROBABILITY))
        self.letters = list(chain.from_iterable(all_morphs))  # of each slot
        self.slots = Ragged(np.arange(len(self.letters)), offsets(list(map(len, all_morphs))))

        self._spelt = hashed(self.letters)
        self._morphs = self.slots.with_values(self._spelt.whole)
        self._before, self._after = self._morphs.shifted(-1), self._morphs.shifted(1)
        self._slot_words = self.words[self.slots.row_ids]
        self._sentences = passage.text.row_ids[self._slot_words]
        # Each word's best segmentation, which its neighbours' features use.
        self._likeliest = row_splits_of(self.words)[:-1]

        self._known_slots, self._entries = glossary.entries_of(self._morphs.values)
        self._shares = glossary.counts[self._entries] / glossary.morph_counts[self._morphs.values[self._known_slots]]
        key_terms = glossary.key_terms.whole[self._entries], glossary.key_roots[self._entries]
        self._support = passage.support(self._sentences[self._known_slots], *key_terms)
        self._unknown_slots = unknown = np.flatnonzero(glossary.morph_counts[self._morphs.values] == 0)
        self._backend = backend
        self._translated = (
            self._translate(np.arange(len(unknown))) if weights is None else self._best_translated(weights)
        )

        slots = np.concatenate([self._known_slots, unknown, unknown[self._translated.morphs]])
        self._order = np.argsort(slots, kind="stable")
        self.option_slots = slots[self._order]
        known_glosses = np.array(glossary.glosses, object)[self._entries].tolist()
        glosses = [*known_glosses, *[UNKNOWN] * len(unknown), *self._translated.glosses]
        self.glosses = np.array(glosses, object)[self._order]
        self.priors = self._priors()[self._order]

    def _translate(self, morphs: np.ndarray) -> TranslatedGlosses:
        """The candidates of some of the unknown morphs."""
        slots = self._unknown_slots[morphs]
        letters = [self.letters[slot] for slot in slots]
        words = self._slot_words[slots]
        found = translated_glosses(self._passage, self._glossary, letters, words, self._taken_terms, self._backend)
        return found._replace(morphs=morphs[found.morphs])

    def _best_translated(self, weights: Tally) -> TranslatedGlosses:
        """The others still count in the slot's partition function."""
        self.pruned_scores = pruned_scores = np.full(len(self.letters), -np.inf)
        kept = []
        for morphs in _in_batches(self._passage.translations.lengths[self._sentences[self._unknown_slots]]):
            translated = self._translate(morphs)
            if len(translated.morphs):
                scores = self._translated_scores(translated, weights)
                best = best_in_groups(translated.morphs, scores)
                scores[best] = -np.inf
                np.logaddexp.at(pruned_scores, self._unknown_slots[translated.morphs], scores)
                translated = translated.take(best)
            kept.append(translated)
        return TranslatedGlosses.joined(kept)

    def _translated_scores(self, translated: TranslatedGlosses, weights: Tally) -> np.ndarray:
        features = _keys(_UNKNOWN, self._translation_features(translated))
        of_slots = weights[self._segmentation_keys(self._unknown_slots[translated.morphs])]
        return total_weights(weights, features) + of_slots + _translated_priors(translated)

    def _priors(self) -> np.ndarray:
        of_entries = _SHARE_PRIOR * np.log(self._shares) + _SUPPORT_PRIOR * (self._support >= HAS_ROOT)
        of_translated = _translated_priors(self._translated)
        return np.concatenate([of_entries, np.full(len(self._unknown_slots), _UNKNOWN_PRIOR), of_translated])

    @cached_property
    def _segmentation_features(self) -> np.ndarray:
        """For a segmentation's first slot: whether it has a stem, and whether it spells its word. 0 for the others."""
        is_affix = np.zeros(len(self.letters), bool)
        is_affix[self._known_slots] = True
        is_affix[self._known_slots[self._glossary.key_roots[self._entries] != 0]] = False
        has_stem = np.bincount(self.slots.row_ids, ~is_affix) > 0
        joined = hashed(list(map("".join, group(self.letters, self.slots.row_splits)))).whole
        spells = joined == self._passage.text.values[self.words]
        return (1 + has_stem + 2 * spells)[self.slots.row_ids] * (self.slots.positions == 0)

    def matches_gold(self, slots: np.ndarray, glosses: list[str]) -> np.ndarray:
        """Whether each option is its slot's gold gloss. Unknown is gold where no other option is."""
        gold = np.zeros(len(self.letters), np.uint64)
        gold[slots] = Hashed(glosses).whole
        gives = Hashed(self.glosses.tolist()).whole == gold[self.option_slots]
        has_no_gold = (np.bincount(self.option_slots, gives) == 0) & (gold != 0)
        return gives | (has_no_gold[self.option_slots] & (self.glosses == UNKNOWN))

    @cached_property
    def _taken_terms(self) -> np.ndarray:
        """For each term, whether a known morph of its sentence could have it for a gloss."""
        is_likeliest = np.isin(self.slots.row_ids[self._known_slots], self._likeliest)
        roots = self._glossary.key_roots[self._entries]
        taken = Tally.of(mixed(0, self._sentences[self._known_slots], roots)[is_likeliest])
        translations = self._passage.translations
        return taken[mixed(0, translations.row_ids, translations.values)] > 0

    def _term_pmi(self) -> tuple[np.ndarray, np.ndarray]:
        """The PMI of each entry with its translation's terms, given the morph: the sum, and the maximum."""
        glossary = self._glossary
        translations = self._passage.translations
        shares = self._shares
        total, best = np.zeros((2, len(shares)))
        ambiguous = np.flatnonzero(shares < 1)
        for batch in _in_batches(translations.lengths[self._sentences[self._known_slots[ambiguous]]]):
            slots = self._known_slots[ambiguous[batch]]
            terms = translations.take(self._sentences[slots])
            row_ids = ambiguous[batch][terms.row_ids]
            with_morph = glossary.with_terms[mixed(0, self._morphs.values[slots][terms.row_ids], terms.values)]
            with_entry = glossary.with_terms[mixed(0, glossary.keys[self._entries[row_ids]], terms.values)]
            pmi = np.log((with_entry / shares[row_ids] + _PMI_SMOOTHING) / (with_morph + _PMI_SMOOTHING))
            np.add.at(total, row_ids, pmi)
            np.maximum.at(best, row_ids, pmi)
        return total, best

    def _word_context(self) -> _Templates:
        """Feature templates of each slot's context in its word."""
        glossary = self._glossary
        before, after = self._before, self._after
        return [
            (self.slots.positions == 0, after == 0),
            (before,),
            (after,),
            (before, after),
            (glossary.usual_gloss[before],),
            (glossary.usual_gloss[after],),
            (glossary.usual_after[before], after == 0),
            (glossary.usual_before[after],),
            (self._morphs.shifted(-2),),
            (self._morphs.shifted(2),),
        ]

    def _sentence_context(self) -> _Templates:
        """Feature templates of each word's context in its sentence."""
        passage = self._passage
        forms = passage.text.values
        glosses = self._glossary.usual_gloss[self._morphs.values]
        first = glosses[self.slots.row_starts[self._likeliest]]
        last = glosses[self.slots.row_lasts[self._likeliest]]
        return [
            (forms,),
            (passage.punctuation, passage.text.remaining() == 1),
            (passage.beside(passage.punctuation, -1), passage.text.positions == 0),
            (passage.beside(forms, -1),),
            (passage.beside(forms, 1),),
            (passage.beside(forms, -2),),
            (passage.beside(first, -1),),
            (passage.beside(first, 1),),
            (passage.beside(last, -1),),
            (passage.beside(last, 1), passage.punctuation),
            (passage.beside(last, -2),),
            (passage.beside(last, 2),),
        ]

    def _entry_features(self) -> Iterator[tuple[np.ndarray, ...]]:
        glossary, slots, entries = self._glossary, self._known_slots, self._entries
        morphs = self._morphs.values[slots]
        glosses = glossary.gloss_keys[entries]
        forms = self._passage.text.values[self._slot_words[slots]]
        share = np.digitize(self._shares, _SHARE_BINS)
        count = np.digitize(glossary.counts[entries], _COUNT_BINS)
        morph_in_word = glossary.in_words[mixed(0, forms, morphs)]
        entry_in_word = glossary.in_words[mixed(0, forms, glossary.keys[entries])]
        share_in_word = np.digitize(entry_in_word / np.maximum(morph_in_word, 1), _SHARE_BINS[::2])
        support = self._support
        total_pmi, max_pmi = (np.digitize(pmi, _PMI_BINS) for pmi in self._term_pmi())
        is_new_word = morph_in_word == 0
        usual = self.slots.with_values(glossary.usual_gloss[self._morphs.values])
        after_usual = np.digitize(glossary.gloss_pairs[mixed(0, usual.shifted(-1)[slots], glosses)], _COUNT_BINS)
        before_usual = np.digitize(glossary.gloss_pairs[mixed(0, glosses, usual.shifted(1)[slots])], _COUNT_BINS)
        neighbour = self._after[slots]
        fits_class = glossary.after_gloss[glosses] == glossary.usual_gloss[neighbour]
        yield from [
            (glossary.keys[entries],),
            (share, is_new_word),
            (count, is_new_word, np.minimum(self._spelt.lengths[slots], 5)),
            (share_in_word, np.digitize(morph_in_word, _COUNT_BINS[:5])),
            (support,),
            (support, is_new_word, count > 2),
            (glosses, support),
            (total_pmi,),
            (max_pmi,),
            (after_usual, is_new_word),
            (before_usual, neighbour == 0, is_new_word),
            (fits_class, neighbour == 0),
        ]
        for template in self._word_context():
            yield glosses, *(column[slots] for column in template)
        for template in self._sentence_context():
            yield glosses, *(column[self._slot_words[slots]] for column in template)

    def _unknown_features(self, slots: np.ndarray) -> _Templates:
        """Feature templates that every option of an out-of-vocabulary morph has."""
        length = np.minimum(self._spelt.lengths[slots], 10)
        before, after = self._before[slots], self._after[slots]
        return [
            (length,),
            (np.minimum(length, 4), before == 0, after == 0),
            (before,),
            (after,),
            (self._spelt.endings(2, slots), after == 0),
            (self._spelt.beginnings(2, slots), before == 0),
        ]

    @cached_property
    def _is_name(self) -> np.ndarray:
        """For each word: 0 with no capital, 1 with one, and 2 if it also opens its sentence."""
        has_capital = np.array([form[:1].isupper() for form in self._passage.forms])
        return has_capital * (1 + (self._passage.text.positions == 0))

    def _translation_features(self, translated: TranslatedGlosses) -> _Templates:
        slots = self._unknown_slots[translated.morphs]
        is_name = self._is_name[self._slot_words[slots]]
        return [
            *self._unknown_features(slots),
            (translated.kind,),
            (translated.is_taken, translated.kind),
            (translated.is_taken, translated.free_terms),
            (translated.frequency, translated.share),
            (translated.share, translated.is_taken),
            (translated.length,),
            (translated.is_name, is_name),
            (translated.similarity,),
            (translated.similarity, translated.length),
            (translated.similarity, translated.is_name > 0),
            (translated.distance,),
            (translated.has_related_morph,),
            (translated.before,),
            (translated.before, self._after[slots]),
            (translated.kind, self._after[slots]),
            (hashed(translated.glosses.tolist()).endings(2), translated.kind),
        ]

    def _segmentation_keys(self, slots: np.ndarray) -> np.ndarray:
        return mixed(_SEGMENTATION, self._segmentation_features[slots])

    def _keys_by_kind(self) -> list[Iterator[np.ndarray]]:
        """A row for each template: of the glossary's entries, of unknown glosses, and of the translation's terms."""
        return [
            _keys(_KNOWN, self._entry_features()),
            _keys(_UNKNOWN, self._unknown_features(self._unknown_slots)),
            _keys(_UNKNOWN, self._translation_features(self._translated)),
        ]

    def features(self) -> np.ndarray:
        blocks = [np.stack(list(keys)) for keys in self._keys_by_kind()]
        height = max(map(len, blocks))
        option_keys = np.hstack([np.pad(block, [(0, height - len(block)), (0, 0)]) for block in blocks])[:, self._order]
        return np.vstack([option_keys, self._segmentation_keys(self.option_slots)])

    def option_scores(self, weights: Tally) -> np.ndarray:
        """A template at a time, so that the matrix of features is never made."""
        scores = np.concatenate([total_weights(weights, keys) for keys in self._keys_by_kind()])[self._order]
        return scores + weights[self._segmentation_keys(self.option_slots)] + self.priors
