"""A fitted lemmatiser. An analysis scores by its own features, and by its part of speech in the token's context."""

from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import chain, compress, count
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import KeyTable, best_in_groups
from morphgpu.core.ragged import ranges, row_splits_of, run_numbers, starts_run
from morphgpu.core.strings import split_points
from morphgpu.runtime.job import join
from morphgpu.text.hashes import Tally
from morphgpu.text.typography import composed_like, with_apostrophe_of

from .candidates import Candidates, find_candidates
from .features import Features, context_keys
from .lexicon import Entries, Lexicon
from .tokeniser import Tokeniser
from .tokens import Tokens
from .word_types import WordTypes, part_of_speech

_TOKENS_PER_BATCH = 2**19
_TYPES_PER_TILE = 2**12
_BEAM = 12.0  # an analysis this far below its type's best is dropped before the neighbours are heard


class Weights(NamedTuple):
    real_valued: np.ndarray  # what training added to the features' own
    indicators: Tally
    context_keys: np.ndarray  # sorted
    context: np.ndarray  # (keys, parts of speech)


class Choices(NamedTuple):
    """Every analysis of each token's type, in the order of the tokens."""

    tokens: np.ndarray
    analyses: np.ndarray

    @classmethod
    def of(cls, analysis_rows: np.ndarray, type_numbers: np.ndarray) -> "Choices":
        splits = row_splits_of(analysis_rows)
        counts = np.diff(splits)[type_numbers]
        return cls(run_numbers(counts), ranges(splits[type_numbers], counts))


class _Shortlist(NamedTuple):
    rows: np.ndarray  # of their types
    parts: np.ndarray
    scores: np.ndarray
    lemmas: np.ndarray  # strings


def _scores(lexicon: Lexicon, candidates: Candidates, weights: Weights, with_tags: bool) -> np.ndarray:
    features = Features(lexicon, candidates, with_tags)
    values, priors = features.real_valued()
    scores = np.einsum("af,f->a", values, priors + weights.real_valued)
    for analyses, keys in features.indicators():
        found = weights.indicators[keys]
        scores += found if isinstance(analyses, slice) else np.bincount(analyses, found, len(scores))
    return scores


def _typed_like(form: str, lemma: str) -> str:
    return composed_like(form, with_apostrophe_of(form, lemma))


@dataclass(frozen=True, eq=False)
class LemmaModel:
    entries: Entries
    counts: np.ndarray  # of each entry
    dictionary: Tally  # by the hashes of words in small letters
    bare: Weights
    tagged: Weights | None  # for tokens with more tags than a part of speech, if the examples had such

    @cached_property
    def _lexicon(self) -> Lexicon:
        return Lexicon(self.entries, self.counts, self.dictionary)

    @cached_property
    def tokeniser(self) -> Tokeniser:
        return Tokeniser(self.entries.types.small, self.counts.tolist())

    @cached_property
    def _context_table(self) -> KeyTable:
        return KeyTable(self.bare.context_keys)

    @cached_property
    def _known_tags(self) -> set[str]:
        return {tag for bundle in self.entries.types.bundles for tag in bundle}

    def _are_tagged(self, types: WordTypes) -> np.ndarray:
        """Whether each has a known tag besides its part of speech."""
        known = [self._known_tags.intersection(bundle) for bundle in types.bundles]
        has_features = [
            bool(tags - {part_of_speech(bundle)}) for tags, bundle in zip(known, types.bundles, strict=True)
        ]
        return np.array(has_features)[types.bundle_numbers] & (self.tagged is not None)

    def _shortlist(self, lexicon: Lexicon, types: WordTypes, rows: np.ndarray, with_tags: bool) -> _Shortlist:
        candidates = find_candidates(lexicon, types.take(rows))
        scores = _scores(lexicon, candidates, self.tagged if with_tags and self.tagged else self.bare, with_tags)
        own_rows, parts = candidates.analysis_rows, candidates.analysis_parts
        best = np.maximum.reduceat(scores, np.flatnonzero(starts_run(own_rows)))
        kept = np.flatnonzero(scores >= best[own_rows] - _BEAM)
        lemmas = candidates.points.take(candidates.analysis_lemmas[kept])
        strings = np.array(split_points(lemmas.values, lemmas.row_splits), object)
        return _Shortlist(rows[own_rows[kept]], parts[kept], scores[kept], strings)

    def _context_scores(self, types: WordTypes, numbers: np.ndarray, sentences: np.ndarray) -> np.ndarray:
        """(tokens, parts of speech)."""
        weights = np.pad(self.bare.context, ((0, 1), (0, 0)))
        is_found, places = self._context_table.find(context_keys(types, numbers, sentences))
        return reduce(np.add, (weights[rows] for rows in np.where(is_found, places, -1)))

    def _lemmatise_batch(self, tokens: Tokens, host: Backend) -> list[str]:
        types, numbers = WordTypes.of(tokens, self.entries.casing, with_tags=True)
        are_tagged = self._are_tagged(types)
        tiles = []
        for with_tags in False, True:
            if len(rows := np.flatnonzero(are_tagged == with_tags)):
                tiles += [(tile, with_tags) for tile in np.array_split(rows, -(-len(rows) // _TYPES_PER_TILE))]
        shortlist = partial(self._shortlist, self._lexicon, types)
        found = _Shortlist(*join(host.map(lambda tile: shortlist(*tile), tiles)))
        order = np.argsort(found.rows, kind="stable")
        choices = Choices.of(found.rows[order], numbers)
        analyses = order[choices.analyses]
        context = self._context_scores(types, numbers, tokens.sentences)
        context[are_tagged[numbers]] = 0
        scores = found.scores[analyses] + context[choices.tokens, found.parts[analyses]]
        lemmas = found.lemmas[analyses[best_in_groups(choices.tokens, scores)]].tolist()
        is_retyped = map(str.__ne__, tokens.forms, map(types.forms.__getitem__, numbers.tolist()))
        for place in compress(count(), is_retyped):
            lemmas[place] = _typed_like(tokens.forms[place], lemmas[place])
        return lemmas

    def lemmatise(self, tokens: Tokens, host: Backend) -> list[str]:
        batches = tokens.batches(_TOKENS_PER_BATCH)
        return list(chain.from_iterable(self._lemmatise_batch(batch, host) for batch in batches))
