"""What `similar` does for each choice of its options. It is apart from them so that `--help` imports little."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from morphgpu.errors import InputError, plural
from morphgpu.io.atomic import STDOUT
from morphgpu.io.schemas.pairs import pair_records
from morphgpu.io.source import Source
from morphgpu.progress import note
from morphgpu.reports.similar import NeighbourLog, groups_page, pairs_page, similar_page
from morphgpu.runtime.execution import Execution, rules_of
from morphgpu.similarity import results
from morphgpu.similarity.corpus import Corpus, corpus_and_queries
from morphgpu.similarity.functions import score_rows
from morphgpu.similarity.groups import find_groups
from morphgpu.similarity.index import Index, index_state
from morphgpu.similarity.index_state import save_index_state
from morphgpu.similarity.measures.base import Measure, make_measure
from morphgpu.similarity.ops.query import Query, Rank
from morphgpu.similarity.ordering import greedy_chain
from morphgpu.similarity.results import Pairs
from morphgpu.similarity.search import Search
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import conflicts
from .entries import Entries, Layout
from .shared import Shared, binary_output

_DEFAULT_TOP = 10


def _marking(found: Iterable[Pairs], has_match: np.ndarray) -> Iterator[Pairs]:
    for batch in found:
        has_match[batch.words] = True
        yield batch


def _note_what_a_join_lacks(unmatched: int, other_columns: int) -> None:
    if other_columns > 1:
        note("--keep-columns keeps the first table's columns alone; `morphgpu match` gives both tables'")
    if unmatched:
        left_out = f"{unmatched:,} {plural('row', unmatched)} with no match {plural('is', unmatched, 'are')} left out"
        note(f"{left_out}; `morphgpu match` keeps every row")


@dataclass
class Similar:
    shared: Shared
    words: str
    against: str | None
    memory: float | None
    # how words are compared
    measure: str
    formula: str
    fold: str | None
    max_length: int | None
    language: str | None
    keep_case: bool
    # which pairs
    top: int | None
    min_score: float | None
    max_distance: int | None
    rank: Rank
    include_self: bool
    distance: bool
    once: bool
    # tables
    rows: bool
    id_column: str | None
    against_id: str | None
    groups: bool
    chain: bool
    keep_columns: bool
    allow_missing: bool
    # other jobs
    pairs: bool
    matrix: str | None
    order: bool

    @property
    def _by_rows(self) -> bool:
        has_ids = self.id_column is not None or self.against_id is not None
        return self.rows or self.keep_columns or self.allow_missing or has_ids

    @property
    def _has_threshold(self) -> bool:
        return self.min_score is not None or self.max_distance is not None

    def _refuse_conflicts(self) -> None:
        shared = self.shared
        threshold = {"min": self.min_score, "max_distance": self.max_distance}
        ranking = {"top": self.top, "rank": self.rank != "score", "once": self.once}
        by_rows = {"rows": self.rows, "id": self.id_column, "keep_columns": self.keep_columns}
        by_rows["allow_missing"] = self.allow_missing
        other_list = {"against": self.against, "model": shared.model}
        other_jobs = {"matrix": self.matrix, "order": self.order, "pairs": self.pairs}
        for name, value in (ranking | threshold | by_rows).items():
            conflicts.one_of(**{name: value}, **other_jobs)
        conflicts.one_of(**other_jobs, groups=self.groups)
        conflicts.none_with({"distance": self.distance}, groups=self.groups, order=self.order)
        conflicts.none_with({"groups": self.groups}, **ranking, include_self=self.include_self)
        for name in ("order", "pairs", "groups", "once"):
            conflicts.one_of(**{name: getattr(self, name)}, **other_list)
        conflicts.none_with({"save": shared.save}, **other_list, pairs=self.pairs)
        conflicts.not_with_scaling(shared, order=self.order, pairs=self.pairs)
        conflicts.not_with_model(shared, "measure", "formula", "fold", "max_length", "language", "keep_case")
        if self.groups and not self._has_threshold:
            raise InputError("--groups needs to know which words are duplicates; give --min or --max-distance")
        if self.chain and not self.groups:
            raise InputError("--chain says how groups are joined; give --groups too")

    def run(self) -> None:
        with rules_of(self.shared.checkpoint):
            self._run()

    def _run(self) -> None:
        shared = self.shared
        self._refuse_conflicts()
        self.matrix = binary_output(self.matrix, "--matrix")
        if self.matrix == STDOUT and (shared.output in ("-", STDOUT) or shared.report in ("-", STDOUT)):
            raise InputError("--matrix cannot share standard output with a result; give a file for one of them")
        prints = not self.matrix and (not shared.save or self._asks_for_results())
        shared.check([self.words, self.against, self.language], [self.matrix], prints)
        measure, right = self._measure_and_index()
        query = self._query()
        measure.adapt(query)  # refuses a distance for a measure that has none
        if self.distance:
            measure.check_has_distance("--distance")
        if self.pairs:
            return self._score_pairs(measure)

        listed, against = self._read_lists(measure)
        left = listed.without_missing()
        right = against.without_missing() if against else right
        measure = measure.fitted((right or left).text)
        if shared.save:
            save_index_state(left.as_index(measure), shared.save)
            if not self._asks_for_results():
                return None
        if self.groups:
            return self._group(measure, listed, query)
        if self.matrix or self.order:
            return self._score_all(measure, left.without_repeats(), right and right.without_repeats())
        return self._find_neighbours(measure, listed, right, query)

    def _measure_and_index(self) -> tuple[Measure, Entries | None]:
        if self.shared.model:
            indexed = index_state(self.shared.load(Index))
            return indexed.measure, Entries.of_index(self.shared.model, indexed)
        longest = MAX_SYMBOLS if self.max_length is None else self.max_length
        return make_measure(self.measure, self.language, self.formula, self.keep_case, self.fold, longest), None

    def _query(self) -> Query:
        k = self.top or (None if self._has_threshold else _DEFAULT_TOP)
        return Query.of(k, self.min_score, self.max_distance, self.rank, self.include_self)

    def _asks_for_results(self) -> bool:
        shared = self.shared
        return any([self.top, self._has_threshold, self.matrix, self.order, shared.output, shared.report])

    def _read_lists(self, measure: Measure) -> tuple[Entries, Entries | None]:
        source = self.shared.open(self.words)
        left = self._read(source, measure, self.id_column)
        if self.against is None:
            return left, None
        source = self.shared.open_other(self.against, "against", inherited=source.inheritance())
        return left, self._read(source, measure, self.against_id)

    def _read(self, source: Source, measure: Measure, id_column: str | None) -> Entries:
        if self._by_rows:
            return Entries.of_rows(source, measure, id_column, self.keep_columns, self.allow_missing)
        return Entries.of_words(source, measure)

    def _layout(self, left: Entries, right: Entries, role: str) -> Layout:
        if self.keep_columns:
            return Layout.with_cells(left, right, role)
        return (Layout.with_ids if self._by_rows else Layout.plain)(left, right, role)

    @contextmanager
    def _execution(self) -> Iterator[Execution]:
        with self.shared.scale() as scale:
            yield Execution(**self.shared.compute, **scale)

    def _corpus_and_queries(self, measure: Measure, left: Entries, right: Entries | None) -> tuple[Corpus, Text | None]:
        counts = (right or left).counts
        against = right.text if right else None
        return corpus_and_queries(measure, left.text, against, counts, self.memory, keep_repeats=self._by_rows)

    def _find_neighbours(self, measure: Measure, listed: Entries, right: Entries | None, query: Query) -> None:
        shared = self.shared
        left = listed.without_missing()
        prefers_typed = right is not None and self.include_self
        named = right
        if not self._by_rows:
            cure = "; --rows keeps them all"
            # A query that differs from another only by what is folded away still gets its own answer.
            left = left.each_spelling_once() if right and measure.folds else left.without_repeats(cure)
            right = right and right.without_repeats(cure)
        named = (named if prefers_typed else right) or left  # the entries by which neighbours are numbered
        layout = self._layout(left, named, "neighbour")
        log = NeighbourLog(left.typed, named.typed)
        has_match = np.zeros(left.size, bool)
        with self._execution() as execution:
            search = Search.sparse(*self._corpus_and_queries(measure, left, right), query)
            if right and (hidden := results.hidden_matches(search)):
                note(hidden)
            found = (results.unordered_pairs if self.once else results.pairs)(search, execution)
            if prefers_typed:
                found = named.typed_first(left, found, has_repeats=self._by_rows)
            watched = _marking(log.watch(found) if shared.report else found, has_match)
            batches = layout.batches(self._with_values(measure, left.text, named.text, watched))
            shared.write(layout.names(self._value_name), batches, headed=self.keep_columns)
        if right and self.keep_columns:
            _note_what_a_join_lacks(listed.size - int(has_match.sum()), len(right.cells))
        if shared.report:
            shared.write_report(similar_page(measure, left.typed, log, **shared.compute_here))

    @property
    def _value_name(self) -> str:
        return "distance" if self.distance else "score"

    def _with_values(self, measure: Measure, left: Text, right: Text, found: Iterable[Pairs]) -> Iterator[Pairs]:
        for rows, columns, values in found:
            if self.distance:
                values = measure.distances_from_scores(values, left.words.lengths[rows], right.words.lengths[columns])
            yield Pairs(rows, columns, values)

    def _group(self, measure: Measure, entries: Entries, query: Query) -> None:
        if not self._by_rows:
            spellings = entries.each_spelling_once()
            if repeats := entries.size - spellings.size:
                note(f"{repeats:,} exact {plural('repeat', repeats)} left out; --rows keeps them all")
            entries = spellings
        filled, words = entries.filled, entries.without_missing()
        with self._execution() as execution:
            found = find_groups(measure, words.text, words.counts, query, self.chain, self.memory, execution)
        leaders = np.full(entries.size, -1)
        leaders[filled] = filled[found]
        layout = self._layout(entries, entries, "group")
        batches = layout.batches([(np.arange(entries.size), leaders)])
        self.shared.write(layout.names(), batches, headed=self.keep_columns)
        if self.shared.report:
            self.shared.write_report(groups_page(measure, words.typed, words.ids if self._by_rows else None, found))

    def _score_all(self, measure: Measure, left: Entries, right: Entries | None) -> None:
        shared = self.shared
        words = left.typed
        with self._execution() as execution:
            corpus, queries = self._corpus_and_queries(measure, left, right)
            if self.order:
                words = words[greedy_chain(corpus, execution)]
            else:
                results.save_matrix(Search.dense(corpus, queries, self.distance), execution, str(self.matrix))
        if self.order or shared.output:
            shared.write(["word"], [[words.tolist()]])
        if shared.report:
            shared.write_report(similar_page(measure, words, None, **shared.compute_here))

    def _score_pairs(self, measure: Measure) -> None:
        shared = self.shared
        listed = pair_records(shared.open(self.words), as_typed=True).checked(measure.encode, "source", "target")
        lefts, rights = listed["source"], listed["target"]
        left, right = measure.encode(lefts), measure.encode(rights)
        values = scores = score_rows(measure, left, right, Execution(**shared.compute))
        if self.distance:
            values = measure.distances_from_scores(scores, left.words.lengths, right.words.lengths)
        shared.write(["left", "right", self._value_name], [[lefts, rights, values]])
        if shared.report:
            shared.write_report(pairs_page(measure, lefts, rights, scores))
