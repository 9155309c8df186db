"""Segment-Score in kernels: the last hypothesis as tables, and one launch that scores all of a batch's segments."""

from typing import Any

import numpy as np

from morphgpu.backends import Array, Backend, kernels
from morphgpu.cognates.ops.naive_score import UNIT, Affinities
from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import offsets, row_splits_of, starts_run
from morphgpu.core.trie import ABSENT

from .hypothesis import Hypothesis, core_cost
from .leave_out import afresh, is_within_budget
from .reduce import FullRules, packed
from .segment_score import SegmentBatch

_SPAN_SECONDS = 1e-6  # for a source string against all its target's, on one CPU thread


def _segment_tables(cell: Hypothesis, affinities: Affinities) -> dict[str, np.ndarray]:
    """The used segments and the known ones."""
    dictionary = cell.dictionary
    shadow_keys, casters = cell.shadows(affinities)
    keys, numbers = np.unique(np.append(cell.keys, shadow_keys), return_inverse=True)
    known, shadows = np.split(numbers, [len(cell.keys)])
    sources, targets = dictionary.segment_nodes(keys)

    def of_casters(values: np.ndarray) -> np.ndarray:
        column = np.full(len(keys), -1)
        column[shadows] = values[casters]
        return column

    group = dense_numbers(cell.reduced.groups)
    has_one_word = np.bincount(group, cell.words != cell.words[cell.leaders][group]) == 0
    own_costs = np.zeros(len(known), np.int64)
    own_costs[cell.leaders] = cell.rule_costs * has_one_word
    is_known_target = np.zeros(len(dictionary.target_strings.trie), np.uint8)
    is_known_target[targets] = 1
    return {
        "used_segments": kernels.pack(
            "UsedSegment", source=cell.source.nodes, target=cell.target.nodes, known=known, own_cost=own_costs
        ),
        "segment_starts": cell.aligned.starts,
        "known_segments": kernels.pack(
            "KnownSegment",
            target=targets,
            uses=np.bincount(known, minlength=len(keys)),
            rule_costs=np.bincount(known[cell.leaders], cell.rule_costs, len(keys)),
            caster=of_casters(known),
            caster_size=of_casters(cell.source.sizes + cell.target.sizes),
            caster_cost=of_casters(cell.rules.costs),
        ),
        "known_starts": row_splits_of(sources, len(dictionary.source_strings.trie)),
        "is_known_target": is_known_target,
    }


def _rule_tables(cell: Hypothesis, backend: Backend) -> dict[str, Any]:
    """The rules of each bucket, sorted by their contexts."""
    rules = cell.rules
    marked = cell.dictionary.marked
    paths = cell.reduced.paths
    bucket_starts = row_splits_of(rules.buckets)
    order, spare = backend.put(
        (np.argsort(rules.buckets, kind="stable").astype(np.int32), np.empty(len(rules.words), np.int32))
    )
    tables = bucket_starts, marked.values, marked.row_splits, paths.view(np.uint8), paths.shape[1]
    backend.launch("sort_contexts", len(paths), *backend.put((packed(rules), *tables)), order, spare)
    rules = rules.take(backend.get(order))

    opens_run = starts_run(rules.buckets) | starts_run(rules.targets)
    edges = np.append(np.flatnonzero(opens_run), [len(opens_run)])
    run = offsets(opens_run)[1:]
    node_buckets = np.full(len(cell.dictionary.source_strings.trie), -1, np.int32)
    node_buckets[cell.bucket_nodes] = np.arange(len(paths))
    return dict(zip(("bucket_starts", "symbols", "row_splits", "paths", "steps"), tables, strict=True)) | {
        "node_buckets": node_buckets,
        "sorted_rules": packed(rules),
        "runs": np.column_stack([edges[run - 1], edges[run] - 1]).astype(np.int32),
    }


def _most_exact_size(cell: Hypothesis, longest: int, budget: int) -> int:
    """No larger bucket is within the budget, since each segment that another word used too is itself a query."""
    uses = dense_numbers(cell.keys)
    some_word = np.zeros(uses.max() + 1, np.int64)
    some_word[uses] = cell.words
    is_shared = np.bincount(uses, cell.words != some_word[uses])[uses] > 0
    # Insertions are left out, since equal ones at one place are one query.
    is_query = is_shared & (cell.source.sizes > 0) & (np.maximum(cell.source.sizes, cell.target.sizes) <= longest)
    sizes = np.bincount(cell.rules.buckets)[cell.rules.buckets[is_query]]
    return int(sizes[~is_within_budget(sizes, budget)].min(initial=len(uses) + 1)) - 1


class FusedSegmentScores:
    def __init__(
        self, cell: Hypothesis, batches: list[SegmentBatch], affinities: Affinities, exact_rules: int, backend: Backend
    ) -> None:
        self._cell = cell
        self._batches = batches
        self._backend = backend
        self._sizes = max(len(batch.source_nodes) for batch in batches)
        self._targets = len(cell.dictionary.target_strings.trie)
        tables = {
            **_segment_tables(cell, affinities),
            **_rule_tables(cell, backend),
            "key_sizes": self._sizes,
            "key_targets": self._targets,
            "strengths": np.log2(np.arange(2 * len(cell.keys) + 4) / 2 + 1),
            "naive_share": cell.alignment_cost / (cell.alignment_cost + cell.segment_cost),
            "unit": UNIT,
        }
        self._tables = self._put(tables)
        self._target_uses = backend.put(np.bincount(cell.target.nodes, minlength=self._targets).astype(np.int32))
        self._exact = self._put(self._exact_costs(exact_rules))

    def _put(self, arguments: dict[str, Any]) -> dict[str, Any]:
        return dict(zip(arguments, self._backend.put(tuple(arguments.values())), strict=True))

    def _launch(self, batch: SegmentBatch, **arguments: Any) -> None:
        sizes, ends, pairs = batch.source_nodes.shape
        nodes = self._backend.put((batch.source_nodes, batch.target_nodes, batch.words))
        self._backend.launch(
            "segment_scores",
            batch.source_nodes.size,
            *(*nodes, pairs, sizes, ends),
            **self._tables,
            **arguments,
            item_seconds=_SPAN_SECONDS,
        )

    def _query_keys(self, batch: SegmentBatch, exact_size: int) -> np.ndarray:
        """Of the rules that a batch asks of the buckets up to this size."""
        xp = self._backend.xp
        unused = {"exact_costs": xp.empty(0), "factors": xp.empty(0, np.float32)}
        unused |= dict.fromkeys(("naive", "scores"), xp.empty(0, np.int32))
        count = batch.source_nodes.size
        while True:  # a second time, if there was no room
            keys = xp.empty(count, np.int64)
            listed = xp.zeros(1, np.uint64)
            listing = {"exact_size": exact_size, "exact_keys": keys, "exact_count": count, "listed": listed}
            self._launch(batch, is_listing=True, **listing, **unused)
            (count,) = self._backend.get(listed).tolist()
            if count <= len(keys):
                return self._backend.get(keys[:count])

    def _queries(self, keys: np.ndarray) -> FullRules:
        dictionary = self._cell.dictionary
        marked = dictionary.marked
        spans, targets = np.divmod(keys, self._targets)
        places, sizes = np.divmod(spans, self._sizes)
        words = marked.row_ids[places]
        starts = marked.positions[places]
        sources = dictionary.source_strings.at(dictionary.sources.row_splits[words] + starts - 1, sizes)
        target_sizes = np.where(targets == ABSENT, 0, dictionary.target_strings.trie.depths[targets])
        buckets = np.searchsorted(self._cell.bucket_nodes, sources)
        return FullRules(buckets, targets, core_cost(sizes, target_sizes), words, starts, starts + sizes)

    def _exact_costs(self, budget: int) -> dict[str, Any]:
        """For the queries of the smallest buckets, as `costs_with` has them."""
        cell = self._cell
        most = _most_exact_size(cell, self._sizes - 1, budget)
        by_batch = self._backend.map(lambda batch: self._query_keys(batch, most), self._batches)
        keys = np.sort(np.concatenate(list(by_batch)))
        keys = keys[starts_run(keys)]
        queries = self._queries(keys)
        sizes = np.bincount(cell.rules.buckets)[queries.buckets]
        is_exact = is_within_budget(sizes, budget)
        costs = np.zeros(0)
        if is_exact.any():
            costs = afresh(cell.dictionary.marked, cell.rules, queries.take(is_exact), self._backend)
        exact_size = int(sizes[is_exact].max(initial=0))
        return {"exact_size": exact_size, "exact_keys": keys[is_exact], "exact_count": len(costs), "exact_costs": costs}

    def of(self, number: int) -> Array:
        """The scores of one batch, shaped like its naive ones, on the backend."""
        backend = self._backend
        batch = self._batches[number]
        _, ends, pairs = batch.target_nodes.shape
        nodes, words, naive = backend.put((batch.target_nodes, batch.words, batch.naive))
        with backend.scope():
            factors = backend.xp.empty(nodes.shape, np.float32)
            scores = backend.xp.zeros(naive.shape, np.int32)
            listed = backend.xp.empty(0, np.uint64)
        tables = map(self._tables.get, ("used_segments", "segment_starts", "strengths", "naive_share"))
        backend.launch("target_factors", nodes.size, nodes, words, pairs, ends, self._target_uses, *tables, factors)
        self._launch(batch, **self._exact, is_listing=False, listed=listed, factors=factors, naive=naive, scores=scores)
        return scores
