"""What `match` does. It is apart from its options so that `--help` imports little."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from morphgpu.errors import InputError, plural, shorten
from morphgpu.evaluation.matches import Labelled, Predicted, judged, score_matches
from morphgpu.io.output import Batch
from morphgpu.io.records import Records
from morphgpu.io.schemas.whole_tables import WholeTable, link_records
from morphgpu.progress import note
from morphgpu.reports.match import Shown, match_page
from morphgpu.runtime.execution import Execution
from morphgpu.similarity.matching.fields import Column
from morphgpu.similarity.matching.linking import Links, MatchOptions, Side, check_pairing, joined_names, link

from .shared import Shared

_ROWS_PER_BATCH = 2**14


def _split(names: str | None) -> list[str]:
    return [name.strip() for name in names.split(",")] if names else []


@dataclass(frozen=True)
class _Input:
    whole: WholeTable
    compared: list[int]
    blocking: list[int]

    @classmethod
    def of(cls, whole: WholeTable, on: str | None, block: str | None, prefix: str) -> "_Input":
        def find(names: str | None, flag: str) -> list[int]:
            is_one_heading = names in whole.headings  # which may have a comma
            return [whole.table.find(name, flag) for name in ([str(names)] if is_one_heading else _split(names))]

        compared = find(on, f"--{prefix}on") or [whole.column_of_names(f"--{prefix}on")]
        found = cls(whole, compared, find(block, f"--{prefix}block"))
        if not on and len(whole.headings) > 1:
            whole.source.remark(f"comparing {whole.table.label(compared[0])} (--{prefix}on chooses another)")
        whole.source.report()
        return found

    def _columns(self, places: list[int]) -> list[Column]:
        return [Column(self.whole.texts(place), self.whole.locate) for place in places]

    @property
    def side(self) -> Side:
        return Side(self._columns(self.compared), self._columns(self.blocking))

    @property
    def shown(self) -> Shown:
        whole = self.whole
        return Shown(
            [whole.headings[place] for place in self.compared], list(map(whole.texts, self.compared)), whole.line
        )

    def values(self) -> list[np.ndarray]:
        """Each column, with an empty cell at the end for a row that has no match."""
        places = range(len(self.whole.headings))
        return [np.fromiter([*self.whole.values(place), None], object) for place in places]

    def ids(self, labels: Records, role: str, column: str | None, flag: str) -> list[str]:
        """The column that has the labels' ids. A label whose id it lacks is rejected."""
        whole = self.whole
        place = whole.table.find(column, flag) if column else whole.column_holding(set(labels[role]) - {""})
        if place is None:
            raise InputError(f"{labels.source.name}: no column of {whole.source.name} has its {role} ids; check them")
        ids = whole.texts(place)
        known = {*ids, ""}
        for line, cell in zip(labels.lines, labels[role], strict=True):
            if cell not in known:
                cure = f"mend it, give {flag}, or if this is a header, {labels.source.flag('header', True)}"
                labels.source.reject(
                    line, f"{whole.source.name} has no {shorten(cell)} in {whole.table.label(place)}; {cure}"
                )
        labels.keep([cell in known for cell in labels[role]])
        return [*ids, ""]


def _batches(left: _Input, right: _Input, links: Links) -> Iterator[Batch]:
    ours, theirs = left.values(), right.values()
    for first in range(0, len(links.left), _ROWS_PER_BATCH):
        rows, others, scores = (column[first : first + _ROWS_PER_BATCH] for column in links)
        yield [*(column[rows].tolist() for column in ours), *(column[others].tolist() for column in theirs), scores]


@dataclass(frozen=True)
class _Labels:
    gold: list[Labelled]
    left_ids: list[str]
    right_ids: list[str]

    def suggest(self, links: Links) -> float | None:
        """A cutoff, which it also notes."""
        rows = zip(*(column.tolist() for column in links), strict=True)
        predicted = [Predicted(self.left_ids[row], self.right_ids[other], score) for row, other, score in rows]
        predicted = judged(self.gold, predicted)
        scores = score_matches(self.gold, predicted).scores
        if "best_min" not in scores:
            note("no labelled pair is among the matches, so no --min can be suggested")
            return None
        count = int(scores["rows"])
        rows_named = f"{count:,} labelled {plural('row', count)}"
        figures = ", ".join(
            f"{name} {scores[f'best_min_{name.lower()}']:.1f}" for name in ("precision", "recall", "F1")
        )
        note(f"suggested threshold: --min {scores['best_min']:g}; on {rows_named}, {figures}")
        if all(row.is_match and row.right for row in self.gold):
            note("every labelled row has a match, so that may be too low; add some with an empty right id")
        return scores["best_min"]


@dataclass
class Match:
    shared: Shared
    left: str
    right: str
    on: str | None
    right_on: str | None
    weights: str | None
    block: str | None
    right_block: str | None
    min_score: float | None
    top: int
    one_to_one: bool
    labels: str | None
    id_column: str | None
    right_id: str | None
    measure: str | None
    fold: str | None
    language: str | None
    keep_case: bool

    def _options(self) -> MatchOptions:
        try:
            weights = list(map(float, _split(self.weights))) or None
        except ValueError:
            raise InputError(f"--weights is {self.weights!r}; give numbers, such as 2,1") from None
        spelling = self.measure, self.language, self.keep_case, self.fold
        return MatchOptions(self.top, self.min_score, self.one_to_one, weights, *spelling)

    def _read_tables(self) -> tuple[_Input, _Input]:
        shared = self.shared
        if shared.reading.columns or shared.inputs["right"]["columns"]:
            raise InputError("match keeps every column; name those to compare with --on and --right-on")
        source = shared.open(self.left)
        left = _Input.of(WholeTable.read(source, _split(self.on) + _split(self.block)), self.on, self.block, "")
        on, block = self.right_on or self.on, self.right_block or self.block
        source = shared.open_other(self.right, "right", inherited=source.inheritance())
        right = _Input.of(WholeTable.read(source, _split(on) + _split(block)), on, block, "right-")
        check_pairing("on", left.compared, right.compared)
        check_pairing("block", left.blocking, right.blocking)
        return left, right

    def _read_labels(self, left: _Input, right: _Input) -> _Labels | None:
        if self.labels is None:
            return None
        records = link_records(self.shared.open_other(self.labels, "examples"))
        left_ids = left.ids(records, "left", self.id_column, "--id")
        right_ids = right.ids(records, "right", self.right_id, "--right-id")
        records.source.report()
        return _Labels([Labelled(*row) for row in records.rows("left", "right", "is_match")], left_ids, right_ids)

    def run(self) -> None:
        shared = self.shared
        options = self._options()
        if self.labels is None and (self.id_column or self.right_id):
            raise InputError("--id and --right-id say which columns the labelled pairs name; give --examples too")
        shared.check([self.left, self.right, self.labels, self.language])
        left, right = self._read_tables()
        labels = self._read_labels(left, right)
        with shared.scale() as scale:
            links = link(left.side, right.side, options, Execution(**shared.compute, **scale))

        right_names, score_name = joined_names(left.whole.headings, right.whole.headings)
        shared.write([*left.whole.headings, *right_names, score_name], _batches(left, right, links), headed=True)
        cutoff = labels.suggest(links) if labels else None
        if shared.report:
            shared.write_report(match_page(left.shown, right.shown, links, cutoff))
        note(links.summary())
