"""All that can be chosen for the words of a passage: a few divisions of each, and the glosses of each morph.

Every morph of every division is a slot. A known morph's options are its entries. Any other may stay unknown, or take
what the translation offers.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.reranker import Choices
from morphgpu.core.ragged import Ragged, offsets, run_numbers, run_starts
from morphgpu.core.strings import group
from morphgpu.io.interlinear.model import UNKNOWN
from morphgpu.segment.decoding import Division
from morphgpu.text.hashes import Hashed, Tally, mixed

from .borrowing import offers
from .glossary import Glossary
from .passage import HAS_ROOT, Passage, hashed

_LEAST_CHANCE = 1e-6
_COUNT_STEPS = [1, 2, 3, 5, 10, 30, 100]
_SHARE_STEPS = [0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99]
_LIFT_STEPS = [-4, -2, -1, -0.5, -0.2, 0.2, 0.5, 1, 2, 4]
_BORROWED_USES = 2.0  # an entry's share beside a term leans on its share anywhere, as if by so many more uses
# Where the weights start. Few examples leave them there: the commonest gloss wins, and only a name is borrowed.
_SHARE_PRIOR = 1.0
_SUPPORT_PRIOR = 2.0
_UNKNOWN_PRIOR = -1.0
_OFFER_PRIOR = -4.0
_LIKENESS_PRIORS = np.array([0, 0, 0.5, 2, 4, 5])
_KNOWN, _UNKNOWN, _DIVISION = 0, 100, 200  # where the kinds of each sort of option's features start

Columns = list[tuple[np.ndarray, ...]]


class GlossChoices(Choices):
    def __init__(
        self, passage: Passage, divisions: Sequence[Sequence[Division]], glossary: Glossary, backend: Backend
    ) -> None:
        self._passage = passage
        self._glossary = glossary
        all_morphs, chances = zip(*chain.from_iterable(divisions), strict=True)
        self.words = run_numbers(np.array(list(map(len, divisions))))
        self.logs = np.log(np.maximum(chances, _LEAST_CHANCE))
        self.letters = list(chain.from_iterable(all_morphs))  # of each slot
        self.slots = Ragged(np.arange(len(self.letters)), offsets(list(map(len, all_morphs))))

        self._spelt = hashed(self.letters)
        self._morphs = self.slots.with_values(self._spelt.whole)
        self._slot_words = self.words[self.slots.row_ids]
        self._sentences = passage.text.row_ids[self._slot_words]
        self._likeliest = run_starts(self.words)[:-1]  # divisions, which stand for a word to its neighbours

        self._known_slots, self._entries = glossary.entries_of(self._morphs.values)
        self._shares = glossary.counts[self._entries] / glossary.morph_counts[self._morphs.values[self._known_slots]]
        key_terms = glossary.key_terms.whole[self._entries], glossary.key_roots[self._entries]
        self._support = passage.support(self._sentences[self._known_slots], *key_terms)
        self._unknown_slots = unknown = np.flatnonzero(glossary.morph_counts[self._morphs.values] == 0)
        letters = [self.letters[slot] for slot in unknown]
        self._offers = offers(passage, glossary, letters, self._slot_words[unknown], self._taken_terms(), backend)

        slots = np.concatenate([self._known_slots, unknown, unknown[self._offers.morphs]])
        self._order = np.argsort(slots, kind="stable")
        self.option_slots = slots[self._order]
        known_glosses = np.array(glossary.glosses, object)[self._entries].tolist()
        self.glosses = np.array([*known_glosses, *[UNKNOWN] * len(unknown), *self._offers.glosses], object)[self._order]
        self.priors = self._priors()[self._order]

    def _priors(self) -> np.ndarray:
        of_entries = _SHARE_PRIOR * np.log(self._shares) + _SUPPORT_PRIOR * (self._support >= HAS_ROOT)
        of_offers = _OFFER_PRIOR + _LIKENESS_PRIORS[self._offers.likeness] * (self._offers.length > 0)
        return np.concatenate([of_entries, np.full(len(self._unknown_slots), _UNKNOWN_PRIOR), of_offers])

    def _of_divisions(self) -> np.ndarray:
        """For a division's first slot: whether it has a stem, and whether it spells its word. 0 for the others."""
        is_affix = np.zeros(len(self.letters), bool)
        is_affix[self._known_slots] = True
        is_affix[self._known_slots[self._glossary.key_roots[self._entries] != 0]] = False
        has_stem = np.bincount(self.slots.row_ids, ~is_affix) > 0
        joined = hashed(list(map("".join, group(self.letters, self.slots.row_splits)))).whole
        spells = joined == self._passage.text.values[self.words]
        return (1 + has_stem + 2 * spells)[self.slots.row_ids] * (self.slots.positions == 0)

    def giving(self, slots: np.ndarray, glosses: list[str]) -> np.ndarray:
        """Whether each option gives what its slot should. To stay unknown is right where no offer is."""
        wanted = np.zeros(len(self.letters), np.uint64)
        wanted[slots] = Hashed(glosses).whole
        gives = Hashed(self.glosses.tolist()).whole == wanted[self.option_slots]
        is_hopeless = (np.bincount(self.option_slots, gives) == 0) & (wanted != 0)
        return gives | (is_hopeless[self.option_slots] & (self.glosses == UNKNOWN))

    def _taken_terms(self) -> np.ndarray:
        """For each term, whether a known morph of its sentence could have it for a gloss."""
        is_likeliest = np.isin(self.slots.row_ids[self._known_slots], self._likeliest)
        roots = self._glossary.key_roots[self._entries]
        taken = Tally.of(mixed(0, self._sentences[self._known_slots], roots)[is_likeliest])
        translations = self._passage.translations
        return taken[mixed(0, translations.row_ids, translations.values)] > 0

    def _lifts(self) -> tuple[np.ndarray, np.ndarray]:
        """In logs, how much commoner each entry is beside its translation's terms: in all, and beside the best."""
        glossary = self._glossary
        shares = self._shares
        unsure = np.flatnonzero(shares < 1)
        slots = self._known_slots[unsure]
        terms = self._passage.translations.take(self._sentences[slots])
        owners = unsure[terms.row_ids]
        with_morph = glossary.with_terms[mixed(0, self._morphs.values[slots][terms.row_ids], terms.values)]
        with_entry = glossary.with_terms[mixed(0, glossary.keys[self._entries[owners]], terms.values)]
        lifts = np.log((with_entry / shares[owners] + _BORROWED_USES) / (with_morph + _BORROWED_USES))
        best = np.zeros(len(shares))
        np.maximum.at(best, owners, lifts)
        return np.bincount(owners, lifts, len(shares)), best

    def _in_word(self) -> Columns:
        """What stands around each slot in its word."""
        glossary = self._glossary
        before, after = self._morphs.shifted(-1), self._morphs.shifted(1)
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

    def _in_sentence(self) -> Columns:
        """What stands around each word in its sentence."""
        passage = self._passage
        forms = passage.text.values
        glosses = self._glossary.usual_gloss[self._morphs.values]
        first = glosses[self.slots.row_starts[self._likeliest]]
        last = glosses[self.slots.row_lasts[self._likeliest]]
        return [
            (forms,),
            (passage.stops, passage.text.remaining() == 1),
            (passage.beside(passage.stops, -1), passage.text.positions == 0),
            (passage.beside(forms, -1),),
            (passage.beside(forms, 1),),
            (passage.beside(forms, -2),),
            (passage.beside(first, -1),),
            (passage.beside(first, 1),),
            (passage.beside(last, -1),),
            (passage.beside(last, 1), passage.stops),
            (passage.beside(last, -2),),
            (passage.beside(last, 2),),
        ]

    def _of_entries(self) -> Columns:
        glossary, slots, entries = self._glossary, self._known_slots, self._entries
        morphs = self._morphs.values[slots]
        glosses = glossary.gloss_keys[entries]
        forms = self._passage.text.values[self._slot_words[slots]]
        share = np.digitize(self._shares, _SHARE_STEPS)
        count = np.digitize(glossary.counts[entries], _COUNT_STEPS)
        morph_in_word = glossary.in_words[mixed(0, forms, morphs)]
        entry_in_word = glossary.in_words[mixed(0, forms, glossary.keys[entries])]
        share_in_word = np.digitize(entry_in_word / np.maximum(morph_in_word, 1), _SHARE_STEPS[::2])
        support = self._support
        all_lifts, best_lift = (np.digitize(own, _LIFT_STEPS) for own in self._lifts())
        is_new_word = morph_in_word == 0
        usual = self.slots.with_values(glossary.usual_gloss[self._morphs.values])
        after_usual = np.digitize(glossary.gloss_pairs[mixed(0, usual.shifted(-1)[slots], glosses)], _COUNT_STEPS)
        before_usual = np.digitize(glossary.gloss_pairs[mixed(0, glosses, usual.shifted(1)[slots])], _COUNT_STEPS)
        neighbour = self._morphs.shifted(1)[slots]
        fits_class = glossary.after_gloss[glosses] == glossary.usual_gloss[neighbour]
        in_word = [(glosses, *(column[slots] for column in own)) for own in self._in_word()]
        in_sentence = [(glosses, *(column[self._slot_words[slots]] for column in own)) for own in self._in_sentence()]
        return [
            (glossary.keys[entries],),
            (share, is_new_word),
            (count, is_new_word, np.minimum(self._spelt.lengths[slots], 5)),
            (share_in_word, np.digitize(morph_in_word, _COUNT_STEPS[:5])),
            (support,),
            (support, is_new_word, count > 2),
            (glosses, support),
            (all_lifts,),
            (best_lift,),
            (after_usual, is_new_word),
            (before_usual, neighbour == 0, is_new_word),
            (fits_class, neighbour == 0),
            *in_word,
            *in_sentence,
        ]

    def _of_unknown(self, slots: np.ndarray) -> Columns:
        """What any option of an unknown morph has."""
        length = np.minimum(self._spelt.lengths[slots], 10)
        before, after = self._morphs.shifted(-1)[slots], self._morphs.shifted(1)[slots]
        return [
            (length,),
            (np.minimum(length, 4), before == 0, after == 0),
            (before,),
            (after,),
            (self._spelt.endings(2)[slots], after == 0),
            (self._spelt.beginnings(2)[slots], before == 0),
        ]

    def _of_offers(self) -> Columns:
        own = self._offers
        slots = self._unknown_slots[own.morphs]
        words = self._slot_words[slots]
        has_capital = np.array([form[:1].isupper() for form in self._passage.forms])
        is_name = (has_capital * (1 + (self._passage.text.positions == 0)))[words]
        return [
            (own.kind,),
            (own.is_taken, own.kind),
            (own.is_taken, own.rivals),
            (own.uses, own.share),
            (own.share, own.is_taken),
            (own.length,),
            (own.is_name, is_name),
            (own.likeness,),
            (own.likeness, own.length),
            (own.likeness, own.is_name > 0),
            (own.distance,),
            (own.has_kin,),
            (own.before,),
            (own.before, self._morphs.shifted(1)[slots]),
            (own.kind, self._morphs.shifted(1)[slots]),
            (hashed(own.glosses).endings(2), own.kind),
        ]

    def features(self) -> np.ndarray:
        def keys(first_kind: int, columns: Columns) -> np.ndarray:
            return np.stack([mixed(kind, *parts) for kind, parts in enumerate(columns, first_kind)])

        unknown = self._unknown_slots
        blocks = [
            keys(_KNOWN, self._of_entries()),
            keys(_UNKNOWN, self._of_unknown(unknown)),
            keys(_UNKNOWN, self._of_unknown(unknown[self._offers.morphs]) + self._of_offers()),
        ]
        height = max(map(len, blocks))
        own = np.hstack([np.pad(block, [(0, height - len(block)), (0, 0)]) for block in blocks])[:, self._order]
        return np.vstack([own, mixed(_DIVISION, self._of_divisions()[self.option_slots])])
