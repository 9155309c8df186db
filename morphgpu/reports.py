"""The page that `--report` writes for each command."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .cognates import Alignment
from .evaluation import Evaluation
from .files.html import MAX_ROWS, curve, heat_map, left_out, page, plain_table, searchable, section
from .inflect import Inflector
from .inflect.inflector import Inflection
from .segment import Segmenter, entropy_tables

_PROFILES, _GRID, _PARADIGMS, _NEIGHBOURS = 20_000, 30, 50, 10


def segment_page(segmenter: Segmenter, listed: list[str]) -> str:
    distinct = list(dict.fromkeys(listed))
    words = distinct[:MAX_ROWS]
    divisions, sure = segmenter.segment(words), segmenter._model.probabilistic
    rows: list[list[Any]] = [[morphs] for morphs in divisions]
    for row, cuts in zip(rows, segmenter.confidences(words) if sure else [], strict=False):
        row.append(" ".join(f"{value:.2f}" for value in cuts))
    users = defaultdict(list)
    for word, morphs in zip(words, divisions, strict=True):
        for morph in dict.fromkeys(morphs if segmenter.keep_case else map(str.lower, morphs)):
            users[morph].append(word)
    inventory = sorted(([morph, len(own), ", ".join(own[:3])] for morph, own in users.items()), key=lambda row: -row[1])  # type: ignore[operator]
    language: Any = segmenter._language
    tables = entropy_tables(distinct, language=language, keep_case=segmenter.keep_case, backend=segmenter.backend)
    text = language.encode(words[:_PROFILES], keep_case=True)
    sides = [
        table[:_PROFILES].round(2).tolist() for table in (tables.successor_entropies, tables.predecessor_entropies)
    ]
    spelt = text.cut(np.ones(len(text.words.symbols), bool))
    profiles = [
        [symbols, ahead[: len(symbols) + 1], behind[: len(symbols) + 1]]
        for symbols, ahead, behind in zip(spelt, *sides, strict=True)
    ]
    hint = "Pick a word to see how varied the list is around each of its places. " + left_out(
        _PROFILES, len(distinct), "profiles"
    )
    side = section("Entropy profile", '<div id="profile"></div>', note=hint)
    if segmenter.history is not None and len(segmenter.history):
        side += section("Fitness", curve("best fitness, by generation", segmenter.history))
    table = searchable(["Morphs", *["Confidence of each cut"] * sure], rows, profiles=profiles)
    return page(
        "Morphs",
        f"{len(distinct):,} words, divided by method {segmenter._name}.",
        section("Words", table, note=left_out(len(words), len(distinct), "words")),
        side + section("Morph inventory", searchable(["Morph", "Words", "Examples"], inventory)),
    )


class NeighbourLog:
    """Keeps the start of a stream of (word, neighbour, score) batches as they pass."""

    def __init__(self) -> None:
        self.neighbours: dict[str, list[str]] = defaultdict(list)
        self.seen = 0

    def watch(self, batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            self.seen += len(batch[0])
            for word, neighbour, score in zip(*batch, strict=True) if len(self.neighbours) < MAX_ROWS else []:
                if len(self.neighbours[word]) < _NEIGHBOURS:
                    self.neighbours[word].append(f"\u2068{neighbour}\u2069 {score:.2f}")
            yield batch


def similar_page(measure: str, total: int, log: NeighbourLog, ordered: Sequence[str], scores: np.ndarray) -> str:
    rows = [[word, " · ".join(own)] for word, own in islice(log.neighbours.items(), MAX_ROWS)]
    shown = sum(map(len, islice(log.neighbours.values(), MAX_ROWS)))
    others = scores[~np.eye(len(scores), dtype=bool)]
    low = float(np.median(others)) if others.size else 0.0
    grid = heat_map(ordered, ordered, scores, np.clip((scores - low) / max(1 - low, 1e-6), 0, 1))
    return page(
        "Similar words",
        f"{total:,} words, by the {measure} measure.",
        section("Neighbours", searchable(["Word", "Best first"], rows), note=left_out(shown, log.seen, "pairs")),
        section(
            "Like words side by side",
            grid,
            note=left_out(len(ordered), total, "words") + f"White is {low:.2f} or less.",
        ),
    )


def inflect_page(inflector: Inflector, words: list[str], tags: list[str], found: list[Inflection]) -> str:
    rows = [
        [word, bundle, best.form, f"{best.score:.2f}", best.steps]
        for word, bundle, best in zip(words, tags, found, strict=True)
    ]
    paradigms: dict[str, dict[str, str]] = defaultdict(dict)
    rules = defaultdict(list)
    for word, bundle, best in zip(words, tags, found, strict=True):
        lemma, form = (best.form, word) if inflector.reverse else (word, best.form)
        paradigms[lemma][bundle or form] = form
        for step in dict.fromkeys(best.steps.split("; ")):
            if not step.startswith("copy "):
                rules[step].append(f"{word} → {best.form}")
    fullest = sorted(paradigms.items(), key=lambda item: -len(item[1]))[:_PARADIGMS]
    tables = "".join(
        plain_table([lemma, "Form"], sorted(cells.items())[:500]) + f"<p>{left_out(500, len(cells), 'cells')}</p>"
        for lemma, cells in fullest
    )
    used = [[rule, len(own), ", ".join(own[:2])] for rule, own in sorted(rules.items(), key=lambda item: -len(item[1]))]
    return page(
        "Inflection",
        f"{len(words):,} queries, by method {inflector._name}.",
        section("Results", searchable(["Query", "Tags", "Result", "Score", "Steps"], rows)),
        section(
            "Paradigms", f'<div class="scroll">{tables}</div>', note=left_out(len(fullest), len(paradigms), "paradigms")
        )
        + section("Rules used", searchable(["Rule", "Queries", "Examples"], used)),
    )


def align_page(found: Alignment) -> str:
    rows = [
        [[part or "-" for part in left], [part or "-" for part in right], f"{score:.2f}"]
        for _, _, left, right, score in found
    ]
    rules = [
        [str(rule), rule.support, ", ".join(map(" ~ ".join, rule.examples))]
        for rule in sorted(found.rules, key=lambda rule: -rule.support)
    ]
    cells: Counter[tuple[str, str]] = Counter()
    sources, targets = Counter[str](), Counter[str]()
    for rule in found.rules:
        source, target = rule.source or "∅", rule.target or "∅"
        for counter, key in ((cells, (source, target)), (sources, source), (targets, target)):
            counter[key] += rule.support  # type: ignore[index]
    down, across = (sorted(name for name, _ in side.most_common(_GRID)) for side in (sources, targets))
    counts = np.array([[cells[source, target] for target in across] for source in down], float).reshape(
        len(down), len(across)
    )
    grid = heat_map(down, across, counts, np.log1p(counts) / np.log1p(counts.max(initial=1)))
    hint = "Source segments run down, and target segments across. " + left_out(
        len(down), len(sources), "source segments"
    )
    return page(
        "Sound correspondences",
        f"{len(found):,} pairs, aligned by method {found.method}.",
        section("Aligned pairs", searchable(["Source", "Target", "Score"], rows)),
        section("Rules", searchable(["Rule", "Count", "Examples"], rules))
        + section("Correspondences", grid, note=hint),
    )


def evaluate_page(found: Evaluation) -> str:
    scores = [
        [name.replace("_", " "), f"{value:,}" if isinstance(value, int) else f"{value:.2f}"]
        for name, value in found.scores.items()
    ]
    return page(
        "Evaluation",
        f"{len(found.errors):,} rows are wrong, of which {len(found.missing):,} are missing.",
        section("Scores", plain_table(["Score", "Value"], scores))
        + section("Commonest errors", searchable(["Error", "Count"], found.common_errors)),
        section("Wrong rows", searchable(["Item", "Gold", "Predicted"], found.errors)),
    )
