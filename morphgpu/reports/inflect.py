"""The page of `inflect`: the results, the paradigms that they make up, and the rules that were used."""

from collections import defaultdict

from ..files.html import plain_table
from ..inflect.inflector import Inflection, Inflector
from ..learning.learner import learnt_by
from .page import left_out, page, searchable, section

_PARADIGMS = 50
_CELLS = 500

_Result = tuple[str, str, Inflection]  # a query's word, its tags, and its best form


def _paradigms(results: list[_Result], reverse: bool) -> str:
    paradigms: dict[str, dict[str, str]] = defaultdict(dict)
    for word, tags, best in results:
        lemma, form = (best.form, word) if reverse else (word, best.form)
        paradigms[lemma][tags or form] = form
    fullest = sorted(paradigms, key=lambda lemma: -len(paradigms[lemma]))[:_PARADIGMS]
    tables = ""
    for lemma in fullest:
        cells = sorted(paradigms[lemma].items())
        tables += plain_table([lemma, "Form"], cells[:_CELLS]) + f"<p>{left_out(_CELLS, len(cells), 'cells')}</p>"
    hint = left_out(len(fullest), len(paradigms), "paradigms")
    return section("Paradigms", f'<div class="scroll">{tables}</div>', hint)


def _rules_used(results: list[_Result]) -> str:
    users = defaultdict(list)
    for word, _, best in results:
        for step in dict.fromkeys(best.steps.split("; ")):
            if not step.startswith("copy "):
                users[step].append(f"{word} → {best.form}")
    commonest = sorted(users, key=lambda rule: -len(users[rule]))
    rows = [[rule, len(users[rule]), ", ".join(users[rule][:2])] for rule in commonest]
    return section("Rules used", searchable(["Rule", "Queries", "Examples"], rows))


def inflect_page(inflector: Inflector, words: list[str], tags: list[str], found: list[Inflection]) -> str:
    results = list(zip(words, tags, found, strict=True))
    rows = [[word, bundle, best.form, f"{best.score:.2f}", best.steps] for word, bundle, best in results]
    return page(
        "Inflection",
        f"{len(words):,} queries, by method {learnt_by(inflector).method}.",
        section("Results", searchable(["Query", "Tags", "Result", "Score", "Steps"], rows)),
        _paradigms(results, inflector.reverse) + _rules_used(results),
    )
