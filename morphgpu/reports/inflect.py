"""The pages of `inflect`: forms with the rules that were used, whole paradigms, and analyses."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from morphgpu.base.model import fitted_state
from morphgpu.inflect.analysis import Analysis
from morphgpu.inflect.inflector import Inflector
from morphgpu.inflect.paradigms import Cell
from morphgpu.inflect.state import Inflection
from morphgpu.io.html import isolated
from morphgpu.text.tags import parse_bundle, with_features_apart, write_bundle

from .page import left_out, page, searchable, section

_PARADIGMS = 50
_CELLS = 500
_MAX_COLUMNS = 6
_KEY = "Attested forms are in bold; the others are predicted. "

_Result = tuple[str, str, Inflection]  # a query's word, its tags, and its best form


def _column_tags(bundles: Sequence[frozenset[str]]) -> list[str]:
    """Tags that take turns in bundles that are otherwise the same, as SG and PL do. Those that do so most often."""
    turns = defaultdict(list)
    for bundle in bundles:
        for tag in sorted(bundle):
            turns[bundle - {tag}].append(tag)
    together = {pair for bundle in bundles for pair in combinations(sorted(bundle), 2)}
    apart = (tuple(tags) for tags in turns.values() if together.isdisjoint(combinations(sorted(tags), 2)))
    uses = Counter(tags for tags in apart if 1 < len(tags) <= _MAX_COLUMNS)
    return list(min(uses, key=lambda tags: (-uses[tags], len(tags)), default=()))


def _shown(cells: list[Cell], span: int = 1) -> str:
    forms = (isolated("b" if cell.is_taught else "span", cell.form) for cell in cells)
    return f'<td colspan="{span}">{", ".join(forms)}</td>'


def _grid(lemma: str, cells: list[Cell]) -> str:
    bundles = [frozenset(parse_bundle(cell.tags)) for cell in cells]
    columns = _column_tags(list(dict.fromkeys(bundles)))
    rows: dict[tuple[str, bool], dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    for cell, bundle in zip(cells, bundles, strict=True):
        column = next((tag for tag in columns if tag in bundle), "")
        rows[write_bundle(tuple(sorted(bundle - {column}))), bool(column)][column].append(cell)
    head = "".join(isolated("th", name) for name in [lemma, *(columns or ["Form"])])
    body = ""
    for (tags, is_split), row in rows.items():
        forms = "".join(_shown(row[column]) for column in columns) if is_split else _shown(row[""], len(columns) or 1)
        body += f"<tr>{isolated('td', tags)}{forms}</tr>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _paradigms(tables: Mapping[str, list[Cell]]) -> str:
    fullest = sorted(tables, key=lambda lemma: -len(tables[lemma]))[:_PARADIGMS]
    drawn = ""
    for lemma in fullest:
        cells = tables[lemma]
        drawn += f"<div>{_grid(lemma, cells[:_CELLS])}<p>{left_out(_CELLS, len(cells), 'cells')}</p></div>"
    hint = _KEY + left_out(len(fullest), len(tables), "paradigms")
    return section("Paradigms", f'<div class="tables">{drawn}</div>', hint)


def _as_tables(inflector: Inflector, results: list[_Result]) -> dict[str, list[Cell]]:
    attested = {(lemma, form, parse_bundle(tags)) for lemma, form, tags in inflector.examples}
    tables: dict[str, dict[Cell, None]] = defaultdict(dict)
    for word, tags, best in results:
        lemma, form = (best.form, word) if inflector.reverse else (word, best.form)
        tables[lemma][Cell(form, tags, (lemma, form, parse_bundle(with_features_apart(tags))) in attested)] = None
    return {lemma: list(cells) for lemma, cells in tables.items()}


def _rules_used(results: list[_Result]) -> str:
    examples_by_rule = defaultdict(list)
    for word, _, best in results:
        for step in dict.fromkeys(best.steps.split("; ")):
            if not step.startswith("copy "):
                examples_by_rule[step].append(f"{word} → {best.form}")
    commonest = sorted(examples_by_rule, key=lambda rule: -len(examples_by_rule[rule]))
    rows = [[rule, len(examples_by_rule[rule]), ", ".join(examples_by_rule[rule][:2])] for rule in commonest]
    return section("Rules used", searchable(["Rule", "Queries", "Examples"], rows))


def inflect_page(inflector: Inflector, words: list[str], tags: list[str], found: list[Inflection]) -> str:
    results = list(zip(words, tags, found, strict=True))
    rows = [[word, bundle, best.form, f"{best.score:.2f}", best.steps] for word, bundle, best in results]
    table = section("Results", searchable(["Query", "Tags", "Result", "Score", "Steps"], rows))
    return page(
        "Inflection",
        f"{len(words):,} queries, by method {fitted_state(inflector).method}.",
        table + _paradigms(_as_tables(inflector, results)) + _rules_used(results),
    )


def paradigm_page(inflector: Inflector, lemmas: list[str], tables: list[list[Cell]]) -> str:
    summary = f"{len(lemmas):,} lemmas, by method {fitted_state(inflector).method}."
    return page("Inflection", summary, _paradigms(dict(zip(lemmas, tables, strict=True))))


def analysis_page(forms: list[str], found: list[list[Analysis]]) -> str:
    by_form = zip(forms, found, strict=True)
    rows = [[form, lemma, tags, f"{score:.2f}"] for form, analyses in by_form for lemma, tags, score in analyses]
    table = searchable(["Form", "Lemma", "Tags", "Score"], rows)
    return page("Analysis", f"{len(forms):,} forms.", section("Results", table))
