"""Morphological analysis: from a form to its lemmas and tags.

The form's prefixes and suffixes give a shortlist of bundles. For each, reverse rules propose lemmas, and so do the
form's nearest neighbours in the training set. A candidate is then scored as a noisy channel: by its bundle, by its
lemma's probability for that part of speech, and by how nearly the inflector generates the form from it. One from which
the inflector generates something far off is dropped. An attested analysis counts as often as it was attested.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import repeat
from typing import NamedTuple

import numpy as np

from morphgpu.core.align_lists import edit_distances
from morphgpu.core.numbering import best_few_in_groups, first_indexes, number_pairs
from morphgpu.core.ragged import row_splits_of
from morphgpu.core.strings import group
from morphgpu.progress import silence
from morphgpu.rewrite.transducer.ngrams import EditNgrams
from morphgpu.similarity.index import Index
from morphgpu.text.symbols import composed, encode

from .classes import AffixClassifier, number_parts_of_speech
from .state import InflectorState, Select

FORMS_PER_BATCH = 1000
_BUNDLES = 20  # on the short list
_NEIGHBOURS = 2
_CHECKED = 30  # known lemmas for each form that the inflector is asked about, and as many new ones
_BUNDLE_WEIGHT = 0.7
_EDIT_COST = 1.5  # in logs, for each edit between the form and what the inflector gives, besides its letter
_MISMATCH_COST = 2.0  # and for there being any
_SMALL_LIST_COST = (
    20.0  # per edit too, over the square root of the number of lemmas: few make any new one look unlikely
)
_ATTESTED_BONUS = 10.0
_MIN_NEW_SHARE = 0.2
_LETTERS_PER_EDIT = 3  # a candidate may miss its form by an edit for so many letters


class Analysis(NamedTuple):
    """One analysis of a form.

    Attributes
    ----------
    lemma
        The lemma. It is empty, like the tags, if the form has no analysis.
    tags
        The feature bundle.
    score
        Its share of the scores of all the form's candidates.
    """

    lemma: str
    tags: str
    score: float


NO_ANALYSIS = Analysis("", "", 0.0)


class _Analyses(NamedTuple):
    rows: np.ndarray  # of their forms
    lemmas: np.ndarray  # strings
    bundles: np.ndarray

    def take(self, kept: np.ndarray) -> "_Analyses":
        return _Analyses(*(column[kept] for column in self))


def _has_stem(form: str, lemma: str, generated: str) -> bool:
    """Whether a form has the first half of what the inflector copied. One that errs there is of another word."""
    start, _, size = SequenceMatcher(None, lemma, generated, autojunk=False).find_longest_match()
    return lemma[start : start + (size + 1) // 2].casefold() in form.casefold()


class Analyser:
    def __init__(self, state: InflectorState, select: Select) -> None:
        self._fitted = state
        self._select = select
        self._backend = select(0, None)
        training_set = state.training_set
        self._tags = np.array(training_set.typed_bundles, object)
        self._classifier = AffixClassifier(training_set.forms, training_set.numbers, len(training_set.bundles))
        swapped = replace(training_set, lemmas=training_set.forms, forms=training_set.lemmas)
        self._reversers = [state.by_rules(method, swapped, select) for method in ("astra", "tasr")]
        options = {"measure": "osa", "keep_case": True, "max_length": 10_000, "backend": self._backend}
        with silence():  # lemmas repeat
            self._index = Index(training_set.forms + training_set.lemmas, **options)  # type: ignore[arg-type]
        self._indexed_lemmas = np.array(training_set.lemmas * 2, object)

        self._attested = Counter(
            zip(composed(training_set.forms), training_set.lemmas, training_set.numbers.tolist(), strict=True)
        )
        self._attested_by_form = defaultdict(list)
        for form, lemma, bundle in self._attested:
            self._attested_by_form[form].append((lemma, bundle))

        self._parts = number_parts_of_speech(training_set.bundles)
        lemma_counts = Counter(zip(training_set.lemmas, self._parts[training_set.numbers].tolist(), strict=True))
        self._known = frozenset(lemma_counts)
        self._known_lemmas = frozenset(training_set.lemmas)
        lemmas, parts = zip(*lemma_counts, strict=True)
        self._lemma_text = encode(lemmas, limit=None)
        self._lemmas_of_part = np.bincount(parts)
        self._spelling = EditNgrams.fit(
            self._lemma_text.words.with_edge_marks(), np.array(parts), max(parts) + 1, min_examples=1
        )
        # Good-Turing: a lemma is new about as often as a training lemma is a singleton. Whole tables have none.
        self._new_share = max(
            (list(lemma_counts.values()).count(1) + 1) / (len(training_set.lemmas) + 2), _MIN_NEW_SHARE
        )

    def _propose(self, forms: list[str], bundle_logs: np.ndarray) -> _Analyses:
        listed = np.argsort(-bundle_logs, axis=1, kind="stable")[:, :_BUNDLES]
        rows = np.repeat(np.arange(len(forms)), listed.shape[1])
        bundles = listed.reshape(-1)
        asked = np.array(forms, object)[rows].tolist(), self._tags[bundles].tolist()
        found = []
        for reverser in self._reversers:
            hypotheses, lemmas, memorised = reverser.answers(*asked, 2, self._select, explain=False)
            places = np.append(
                hypotheses.rows, np.array([row for row, attested in memorised.items() for _ in attested], np.int64)
            )
            lemmas += [lemma for attested in memorised.values() for lemma in attested]
            found.append(_Analyses(rows[places], np.array(lemmas, object), bundles[places]))
        neighbours, _ = self._index.nearest(forms, k=_NEIGHBOURS)
        found += [_Analyses(rows, self._indexed_lemmas[column][rows], bundles) for column in neighbours.T]

        attested = [(row, *one) for row, form in enumerate(forms) for one in self._attested_by_form.get(form, ())]
        if attested:
            found.append(_Analyses(*map(np.array, zip(*attested, strict=True), (np.int64, object, np.int64))))

        joined = _Analyses(*map(np.concatenate, zip(*found, strict=True)))
        _, lemma_numbers = encode(joined.lemmas.tolist(), limit=None).words.unique()
        return joined.take(first_indexes(number_pairs(number_pairs(joined.rows, joined.bundles), lemma_numbers)))

    def _spelling_logs(self, strings: list[str], parts: np.ndarray) -> np.ndarray:
        words = encode(strings, limit=None).in_alphabet(self._lemma_text.alphabet).words
        return self._spelling.log_probabilities(words.with_edge_marks(), parts, self._backend)

    def _lemma_logs(self, candidates: _Analyses) -> np.ndarray:
        """Each lemma's log probability: a mixture of the training lemmas and a character n-gram model."""
        lemmas = candidates.lemmas.tolist()
        parts = self._parts[candidates.bundles]
        as_new = np.log(self._new_share) + self._spelling_logs(lemmas, parts)
        is_known = np.fromiter(map(self._known.__contains__, zip(lemmas, parts.tolist(), strict=True)), bool)
        as_known = np.log((1 - self._new_share) / self._lemmas_of_part[parts])
        return np.where(is_known, np.logaddexp(as_new, as_known), as_new)

    def _form_logs(self, forms: list[str], candidates: _Analyses) -> np.ndarray:
        """-inf for a lemma from which the form cannot come."""
        wanted = np.array(forms, object)[candidates.rows].tolist()
        asked = candidates.lemmas.tolist(), self._tags[candidates.bundles].tolist()
        _, made, memorised = self._fitted.answers(*asked, None, self._select, explain=False)
        is_attested = np.zeros(len(made), bool)
        for place, attested in memorised.items():
            is_attested[place] = wanted[place] in attested
            made[place] = wanted[place] if is_attested[place] else attested[0]
        edits = edit_distances(self._backend, *encode(made + wanted, limit=None).words.split_at(len(made)))
        # A letter must not come cheaper as a known lemma's mistake than as part of a new lemma.
        letter_costs = -self._spelling_logs(wanted, self._parts[candidates.bundles]) / np.char.str_len(wanted)
        edit_costs = letter_costs + _EDIT_COST + _SMALL_LIST_COST / np.sqrt(len(self._known))
        logs = _ATTESTED_BONUS * is_attested - _MISMATCH_COST * (edits > 0) - edit_costs * edits
        is_possible = edits * _LETTERS_PER_EDIT <= np.char.str_len(wanted)
        near = np.flatnonzero(is_possible & (edits > 0))
        is_possible[near] = [_has_stem(wanted[place], candidates.lemmas[place], made[place]) for place in near]
        return np.where(is_possible, logs, -np.inf)

    def _counts(self, forms: list[str], candidates: _Analyses) -> np.ndarray:
        """How often each was attested."""
        wanted = np.array(forms, object)[candidates.rows].tolist()
        triples = zip(wanted, candidates.lemmas.tolist(), candidates.bundles.tolist(), strict=True)
        return np.fromiter(map(self._attested.get, triples, repeat(0)), np.int64, len(wanted))

    def analyse(self, forms: list[str], k: int) -> list[list[Analysis]]:
        forms = composed(forms)
        bundle_logs = self._classifier.log_probabilities(forms)
        candidates = self._propose(forms, bundle_logs)
        logs = _BUNDLE_WEIGHT * bundle_logs[candidates.rows, candidates.bundles] + self._lemma_logs(candidates)
        counts = self._counts(forms, candidates)
        # Known lemmas score far higher until they are checked, so new ones have a quota of their own.
        is_known = np.fromiter(map(self._known_lemmas.__contains__, candidates.lemmas.tolist()), bool)
        quotas = 2 * candidates.rows + is_known
        checked = best_few_in_groups(quotas, np.where(counts > 0, np.inf, logs), max(_CHECKED, k))
        candidates = candidates.take(checked)
        logs = logs[checked] + self._form_logs(forms, candidates)
        logs = _by_counts(logs, counts[checked], candidates.rows)

        totals = np.logaddexp.reduceat(logs, row_splits_of(candidates.rows)[:-1])
        best = best_few_in_groups(candidates.rows, logs, k)
        best = best[logs[best] > -np.inf]
        rows, lemmas, bundles = candidates.take(best)
        shares = np.exp(logs[best] - totals[rows]).tolist()
        analyses = list(map(Analysis, lemmas.tolist(), self._tags[bundles].tolist(), shares))
        return [found or [NO_ANALYSIS] for found in group(analyses, row_splits_of(rows, len(forms)))]


def _by_counts(logs: np.ndarray, counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A form's attested analyses keep what they have together, and share it by their counts."""
    starts = row_splits_of(rows)[:-1]
    together = np.logaddexp.reduceat(np.where(counts > 0, logs, -np.inf), starts)
    shares = np.maximum(counts, 1) / np.maximum(np.add.reduceat(counts, starts), 1)[rows]
    return np.where(counts > 0, together[rows] + np.log(shares), logs)
