"""From a bare form to its lemmas and tags.

The form's edges give a short list of bundles. For each, rules learnt in reverse propose lemmas, and taught words that
are like the form propose their own. A candidate is then weighed by its bundle, by how usual its lemma is for that part
of speech, and by how nearly the inflector itself gives the form back from it.
"""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from morphgpu.core.align_lists import edit_distances
from morphgpu.core.numbering import best_few_in_groups, first_places, number_pairs
from morphgpu.core.ragged import run_starts
from morphgpu.core.strings import group
from morphgpu.progress import silence
from morphgpu.rewrite.transducer.ngrams import EditNgrams
from morphgpu.similarity.index import Index
from morphgpu.text.symbols import composed, encode

from .classes import EdgeClassifier, number_parts_of_speech
from .state import Inflecting, Select

FORMS_AT_ONCE = 1000
_BUNDLES = 20  # on the short list
_LIKE_WORDS = 2
_CHECKED = 40  # candidates for each form that the inflector is asked about
_BUNDLE_WEIGHT = 0.7
_EDIT_COST = 1.5  # in logs, for each edit between the form and what the inflector gives, besides its letter
_MISMATCH_COST = 2.0  # and for there being any
_SMALL_LIST_COST = 20.0  # for each edit too, over the root of the lemmas taught: few make any new one look unlikely
_TAUGHT_BONUS = 10.0
_LEAST_NEW_SHARE = 0.2


class Analysis(NamedTuple):
    """One analysis of a form.

    Attributes
    ----------
    lemma
        The lemma.
    tags
        The feature bundle.
    score
        Its share of the scores of all the form's candidates.
    """

    lemma: str
    tags: str
    score: float


class _Candidates(NamedTuple):
    rows: np.ndarray  # of their forms
    lemmas: np.ndarray  # strings
    bundles: np.ndarray

    def take(self, kept: np.ndarray) -> "_Candidates":
        return _Candidates(*(column[kept] for column in self))


class Analyser:
    def __init__(self, learnt: Inflecting, select: Select) -> None:
        self._fitted = learnt
        self._select = select
        self._backend = select(0, None)
        taught = learnt.taught
        self._tags = np.array(taught.typed_bundles, object)
        self._classifier = EdgeClassifier(taught.forms, taught.numbers, len(taught.bundles))
        turned = replace(taught, lemmas=taught.forms, forms=taught.lemmas)
        self._reversers = [learnt.by_rules(method, turned, select) for method in ("astra", "tasr")]
        options = {"measure": "osa", "keep_case": True, "max_length": 10_000, "backend": self._backend}
        with silence():  # lemmas repeat
            self._like_words = Index(taught.forms + taught.lemmas, **options)  # type: ignore[arg-type]
        self._their_lemmas = np.array(taught.lemmas * 2, object)

        self._parts = number_parts_of_speech(taught.bundles)
        uses = Counter(zip(taught.lemmas, self._parts[taught.numbers].tolist(), strict=True))
        self._known = frozenset(uses)
        lemmas, parts = zip(*uses, strict=True)
        self._lemma_text = encode(lemmas, limit=None)
        self._lemmas_of_part = np.bincount(parts)
        self._spelling = EditNgrams.fit(
            self._lemma_text.words.with_edge_marks(), np.array(parts), max(parts) + 1, fewest=1
        )
        # A form's lemma is new about as often as an example's is met only once; but whole tables have none such.
        self._new_share = max((list(uses.values()).count(1) + 1) / (len(taught.lemmas) + 2), _LEAST_NEW_SHARE)

    def _propose(self, forms: list[str], bundle_logs: np.ndarray) -> _Candidates:
        listed = np.argsort(-bundle_logs, axis=1, kind="stable")[:, :_BUNDLES]
        rows = np.repeat(np.arange(len(forms)), listed.shape[1])
        bundles = listed.reshape(-1)
        asked = np.array(forms, object)[rows].tolist(), self._tags[bundles].tolist()
        found = []
        for reverser in self._reversers:
            guesses, lemmas, taught = reverser.answers(*asked, 2, self._select, explain=False)
            places = np.append(guesses.rows, np.array([row for row, own in taught.items() for _ in own], np.int64))
            lemmas += [lemma for own in taught.values() for lemma in own]
            found.append(_Candidates(rows[places], np.array(lemmas, object), bundles[places]))
        like_words, _ = self._like_words.nearest(forms, k=_LIKE_WORDS)
        found += [_Candidates(rows, self._their_lemmas[own][rows], bundles) for own in like_words.T]

        joined = _Candidates(*map(np.concatenate, zip(*found, strict=True)))
        _, lemma_numbers = encode(joined.lemmas.tolist(), limit=None).words.unique()
        return joined.take(first_places(number_pairs(number_pairs(joined.rows, joined.bundles), lemma_numbers)))

    def _spelling_logs(self, strings: list[str], parts: np.ndarray) -> np.ndarray:
        words = encode(strings, limit=None).in_alphabet(self._lemma_text.alphabet).words
        return self._spelling.log_probabilities(words.with_edge_marks(), parts, self._backend)

    def _lemma_logs(self, candidates: _Candidates) -> np.ndarray:
        """The log chance of each lemma: as one that was taught, or as a new one that is spelt like those."""
        lemmas = candidates.lemmas.tolist()
        parts = self._parts[candidates.bundles]
        as_new = np.log(self._new_share) + self._spelling_logs(lemmas, parts)
        is_known = np.fromiter(map(self._known.__contains__, zip(lemmas, parts.tolist(), strict=True)), bool)
        as_known = np.log((1 - self._new_share) / self._lemmas_of_part[parts])
        return np.where(is_known, np.logaddexp(as_new, as_known), as_new)

    def _form_logs(self, forms: list[str], candidates: _Candidates) -> np.ndarray:
        wanted = np.array(forms, object)[candidates.rows].tolist()
        asked = candidates.lemmas.tolist(), self._tags[candidates.bundles].tolist()
        _, made, taught = self._fitted.answers(*asked, None, self._select, explain=False)
        is_taught = np.zeros(len(made), bool)
        for place, own in taught.items():
            is_taught[place] = wanted[place] in own
            made[place] = wanted[place] if is_taught[place] else own[0]
        edits = edit_distances(self._backend, *encode(made + wanted, limit=None).words.split_at(len(made)))
        # A letter must not come cheaper as a known lemma's mistake than as part of a new lemma.
        letter_costs = -self._spelling_logs(wanted, self._parts[candidates.bundles]) / np.char.str_len(wanted)
        edit_costs = letter_costs + _EDIT_COST + _SMALL_LIST_COST / np.sqrt(len(self._known))
        return _TAUGHT_BONUS * is_taught - _MISMATCH_COST * (edits > 0) - edit_costs * edits

    def analyse(self, forms: list[str], k: int) -> list[list[Analysis]]:
        forms = composed(forms)
        bundle_logs = self._classifier.log_chances(forms)
        candidates = self._propose(forms, bundle_logs)
        logs = _BUNDLE_WEIGHT * bundle_logs[candidates.rows, candidates.bundles] + self._lemma_logs(candidates)
        checked = best_few_in_groups(candidates.rows, logs, max(_CHECKED, k))
        candidates = candidates.take(checked)
        logs = logs[checked] + self._form_logs(forms, candidates)

        totals = np.logaddexp.reduceat(logs, run_starts(candidates.rows)[:-1])
        best = best_few_in_groups(candidates.rows, logs, k)
        rows, lemmas, bundles = candidates.take(best)
        shares = np.exp(logs[best] - totals[rows]).tolist()
        return group(list(map(Analysis, lemmas.tolist(), self._tags[bundles].tolist(), shares)), run_starts(rows))
