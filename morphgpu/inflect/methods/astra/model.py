"""Learning ASTRA's atomic rules from the segments in which each lemma and its form differ."""

from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import pair_tiles
from morphgpu.core.numbering import number_pairs
from morphgpu.core.ragged import Ragged, run_numbers, run_positions
from morphgpu.core.trie import Trie, TrieBuilder
from morphgpu.rewrite.matching import occurrences
from morphgpu.rewrite.ops.rules import best_invariant
from morphgpu.rewrite.rewriter import Queries
from morphgpu.rewrite.rules import RuleModel, Rules, count_rules, number_targets

from . import AstraOptions

_EDGE_SHARE = 0.1
_NEAR_EDGE = 3  # symbols
_MIN_INFIXES = 3


class Segments(NamedTuple):
    """Parts of pairs of marked words, by their positions. One entry a segment."""

    pairs: np.ndarray
    starts: np.ndarray  # in the lemma
    ends: np.ndarray
    form_starts: np.ndarray
    form_ends: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        return self.ends - self.starts

    @property
    def form_sizes(self) -> np.ndarray:
        return self.form_ends - self.form_starts

    def take(self, rows: np.ndarray) -> "Segments":
        return Segments(*(column[rows] for column in self))

    def in_lemmas(self, lemmas: Ragged) -> Ragged:
        return lemmas.slices(lemmas.row_splits[self.pairs] + self.starts, self.sizes)

    def in_forms(self, forms: Ragged) -> Ragged:
        return forms.slices(forms.row_splits[self.pairs] + self.form_starts, self.form_sizes)


def _joined(parts: list[Segments]) -> Segments:
    return Segments(*map(np.concatenate, zip(*parts, strict=True)))


def _invariants(segments: Segments, lemmas: Ragged, forms: Ragged, backend: Backend) -> Segments:
    """Within each segment, the fittest run that both sides share. It is empty if none is fit enough."""
    found = np.zeros((3, len(segments.pairs)), np.int64)
    rows = np.flatnonzero((segments.sizes > 0) & (segments.form_sizes > 0))
    two_sided = segments.take(rows)
    for left, right in pair_tiles(backend, two_sided.in_lemmas(lemmas), two_sided.in_forms(forms), cell_bytes=1):
        found[:, rows[left.rows]] = backend.call(best_invariant, left.codes, right.codes)
    in_lemma, in_form, sizes = found
    starts = segments.starts + in_lemma
    form_starts = segments.form_starts + in_form
    return Segments(segments.pairs, starts, starts + sizes, form_starts, form_starts + sizes)


def variant_segments(lemmas: Ragged, forms: Ragged, backend: Backend) -> Segments:
    """Where marked pairs differ. The fittest shared run is invariant, and so on in what lies to each side of it."""
    past_mark = np.ones(len(lemmas), np.int64)
    waiting = Segments(np.arange(len(lemmas)), past_mark, lemmas.lengths - 1, past_mark, forms.lengths - 1)
    done = []
    while len(waiting.pairs):
        shared = _invariants(waiting, lemmas, forms, backend)
        splits = shared.sizes > 0
        is_empty = (waiting.sizes == 0) & (waiting.form_sizes == 0)
        done.append(waiting.take(~splits & ~is_empty))
        before = waiting._replace(ends=shared.starts, form_ends=shared.form_starts)
        after = waiting._replace(starts=shared.ends, form_starts=shared.form_ends)
        waiting = _joined([before.take(splits), after.take(splits)])

    # A change at the edge of the word takes in the mark.
    pairs, starts, ends, form_starts, form_ends = _joined(done)
    opens = (starts == 1) & (form_starts == 1)
    closes = (ends == lemmas.lengths[pairs] - 1) & (form_ends == forms.lengths[pairs] - 1)
    return Segments(pairs, starts - opens, ends + closes, form_starts - opens, form_ends + closes)


class _Atoms(NamedTuple):
    """Each occurrence of an atomic rule: a variant segment with some context."""

    segments: np.ndarray
    leads: np.ndarray  # symbols of context before it
    trails: np.ndarray

    def take(self, rows: np.ndarray) -> "_Atoms":
        return _Atoms(*(column[rows] for column in self))


def _atomic_rules(variants: Segments, symbols_after: np.ndarray, max_context: int) -> _Atoms:
    """The core rule, then one more symbol on each side for as long as either side has any."""
    has_core = variants.sizes > 0  # an insertion needs some context
    counts = np.minimum(np.maximum(variants.starts, symbols_after), max_context) + has_core
    segments = run_numbers(counts)
    reach = run_positions(counts) + ~has_core[segments]
    return _Atoms(segments, np.minimum(reach, variants.starts[segments]), np.minimum(reach, symbols_after[segments]))


def _tied_to_edges(atoms: _Atoms, variants: Segments, symbols_after: np.ndarray, bundles: np.ndarray) -> _Atoms:
    """An infix that most of its bundle has near one edge is placed from that edge, as -um- is after a first consonant.

    Its contexts then all reach the edge, and grow on the other side from nothing.
    """
    is_inserted_inside = (variants.sizes == 0) & (variants.starts > 0) & (symbols_after > 0)
    for side, (near, far) in enumerate([(variants.starts, symbols_after), (symbols_after, variants.starts)]):
        is_near = is_inserted_inside & (near <= 1 + _NEAR_EDGE) & (near <= far)  # with the mark
        counts = np.bincount(bundles, is_near)
        is_tied = is_near & ((2 * counts > np.bincount(bundles)) & (counts >= _MIN_INFIXES))[bundles]
        tied = np.flatnonzero(is_tied)
        segments = np.repeat(tied, far[tied] + 1)
        reaches = near[segments], run_positions(far[tied] + 1)
        chosen = _Atoms(segments, *(reaches[::-1] if side else reaches))
        atoms = _Atoms(*map(np.append, atoms.take(~is_tied[atoms.segments]), chosen))
    return atoms


def _reliable(rules: Rules, trie: Trie, seen: np.ndarray) -> np.ndarray:
    """Whether some rule changes the same place at least half the times that a rule's context occurs."""
    closes = rules.leads + rules.sizes == trie.depths[rules.contexts]
    sites = number_pairs(rules.contexts, np.where(closes, 0, rules.leads + 1))
    return 2 * np.bincount(sites, rules.support)[sites] >= seen[rules.contexts]


def _is_usual_infix(variants: Segments, symbols_after: np.ndarray, bundles: np.ndarray) -> np.ndarray:
    """Whether each segment lies inside its word, and has a bundle that seldom changes anything else."""
    at_edge = (variants.starts == 0) | (symbols_after == 0)
    changes_insides = np.bincount(bundles, at_edge) < _EDGE_SHARE * np.bincount(bundles)
    return ~at_edge & changes_insides[bundles]


class AstraModel(RuleModel):
    @classmethod
    def fit(cls, options: AstraOptions, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        return cls.learn_rules(options, sources, targets, backend, tie_infixes=options.guard)

    @classmethod
    def learn_rules(
        cls, options: AstraOptions, sources: Queries, targets: Ragged, backend: Backend, tie_infixes: bool
    ) -> Self:
        lemmas = sources.words.with_edge_marks()
        forms = targets.with_edge_marks()
        variants = variant_segments(lemmas, forms, backend)
        replacements, replacement_of = number_targets(variants.in_forms(forms))
        symbols_after = lemmas.lengths[variants.pairs] - variants.ends
        atoms = _atomic_rules(variants, symbols_after, options.max_context)
        if tie_infixes and len(variants.pairs):
            atoms = _tied_to_edges(atoms, variants, symbols_after, sources.numbers[variants.pairs])

        chosen = variants.take(atoms.segments)
        firsts = lemmas.row_splits[chosen.pairs] + chosen.starts - atoms.leads
        builder = TrieBuilder(lemmas.values, len(sources.bundles))
        trie, contexts = builder.add(firsts, atoms.leads + chosen.sizes + atoms.trails, sources.numbers[chosen.pairs])

        # A context that occurs twice in its own lemma cannot say where the change goes.
        seen, repeated = occurrences(trie, lemmas, sources.numbers, backend)
        is_unambiguous = ~np.isin(chosen.pairs * len(trie) + contexts, repeated)
        segments, leads, trails = atoms.take(is_unambiguous)
        contexts = contexts[is_unambiguous]
        rules, rule_of = count_rules(contexts, leads, variants.sizes[segments], replacement_of[segments])

        if options.guard and len(rule_of):
            is_infix, reaches_edge = np.zeros((2, len(rules.support)), bool)
            is_infix[rule_of] = _is_usual_infix(variants, symbols_after, sources.numbers[variants.pairs])[segments]
            reaches_edge[rule_of] = (leads == variants.starts[segments]) | (trails == symbols_after[segments])
            is_attested = reaches_edge | (rules.support > 1)
            rules = rules.take(is_infix | (is_attested & _reliable(rules, trie, seen)))
        return cls.ranked(options, sources.bundles, trie, rules, replacements)
