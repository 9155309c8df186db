"""All the words of a comparative list, for `cognates`: from a long table, a wide sheet, CLDF or LingPy."""

from typing import NamedTuple

from morphgpu.core.strings import as_rows
from morphgpu.errors import InputError, first_few, plural, shorten
from morphgpu.text.alternatives import says_no_form, split_outside_brackets
from morphgpu.text.sounds import looks_segmented

from ..formats.cldf import is_metadata
from ..formats.lingpy import settings_lines
from ..output import texts_of
from ..records import Records
from ..sniff.columns import holds_ids, holds_tags, is_number, mostly
from ..sniff.headings import CONCEPT, LANGUAGE, OTHER, heading, unique_headings
from ..source import Source
from ..table import Table
from .cldf_tables import read_judgements, read_names
from .cognates import Original
from .comparative import LONG_ROLES, follow_metadata, read_table
from .variants import one_form_a_row

COLUMNS = ("language", "concept", "form", "set", "id", "partial")
_SETS = (*LONG_ROLES["cognates"], "set", "cognate_set", "cognateset", "cognate", "cognates", "cognate_class", "class")
_CHOSEN = {"language": LANGUAGE, "concept": CONCEPT, "form": LONG_ROLES["form"], "set": _SETS}  # as --columns has them
_NAMED = _CHOSEN | {"tokens": LONG_ROLES["tokens"], "id": ("id",), "partial": ("cogids",)}
_ALIASES_OF_TOKENS = ("ipatokens", "tokenized_counterpart")  # LingPy takes no list with two such columns
_NOT_FORMS = (
    *OTHER,
    *CONCEPT,
    "concepticon_id",
    "concepticon_gloss",
    "glottocode",
    "iso",
    "family",
    "source",
    "remarks",
)


class _Row(NamedTuple):
    """A line, and then the COLUMNS."""

    line: int
    language: str
    concept: str
    form: str
    set: str = ""
    id: str = ""
    partial: str = ""  # the sets of its morphemes, if the word has one of its own too


def _unheaded_columns(table: Table) -> list[int]:
    places = table.filled()
    return places[1:] if len(places) > 3 and holds_ids(table.columns[places[0]]) else places


def _repeats(cells: list[str]) -> bool:
    return 2 * len(set(cells)) <= len(cells)


def _is_long(table: Table) -> bool:
    """With no known headings. In a wide sheet neither of the first two columns repeats much."""
    places = _unheaded_columns(table)
    if len(places) < 3:
        return False
    languages, concepts = (table.columns[place] for place in places[:2])
    are_filled = 10 * sum(map(all, zip(languages, concepts, strict=True))) >= 9 * len(languages)
    is_too_short_to_repeat = len(places) == 3 and len(languages) < 4 and not table.headings
    return are_filled and (_repeats(languages) or _repeats(concepts) or is_too_short_to_repeat)


def holds_cognate_sets(table: Table) -> bool:
    """Whether a gold file's rows are of language, concept, form and set."""
    if {"language", "concept", "set"} <= table.named(_NAMED).keys() and not table.source.options.columns:
        return True
    columns = [table.columns[place] for place in _unheaded_columns(table)]
    if len(columns) < 4 or any(map(holds_tags, columns[1:3])):
        return False
    return all(len(set(cells)) < len(cells) for cells in columns[:2]) and mostly(is_number, columns[3])


def _take_header(table: Table, because: str) -> None:
    source = table.source
    table.headings = [cells[0] for cells in table.columns]
    source.reading.header = table.lines[0]
    source.reading.evidence["header"] = because
    shown = shorten(" | ".join(filter(None, table.headings)))
    source.remark(f"took line {table.lines[0]}, {shown}, for a header, since {because}")
    table.columns = [cells[1:] for cells in table.columns]
    table.lines = table.lines[1:]


def _places_by_content(table: Table) -> dict[str, int]:
    places = _unheaded_columns(table)
    names = [table.columns[place] for place in places[:2]]
    forms = table.columns[places[2]]
    if any(forms) and _repeats(forms) and min(map(len, map(set, names))) > len(set(forms)) + 1:
        raise table.unclear("the language, the concept and the form", "head them so")
    stand_alone = all(cells[0] not in cells[1:] and _repeats(cells[1:]) for cells in names)
    if stand_alone and not table.headings and table.source.options.header is None:
        _take_header(table, "no other row has its language or its concept")
    return dict(zip(_CHOSEN, places, strict=False))


def _long_rows(table: Table, places: dict[str, int], tokens: bool | None, with_sets: bool) -> tuple[list[_Row], bool]:
    """The rows, and whether their forms come from a column of segments."""
    source = table.source
    has_segments = "tokens" in places and any(table.columns[places["tokens"]])
    from_segments = has_segments and (tokens is not False or "form" not in places)
    if from_segments:
        places["form"] = places["tokens"]
    if not places.keys() >= {"language", "concept", "form"}:
        cure = f"name them, in this order, with {source.flag('columns')}"
        raise InputError(f"{source.name}: cannot find the columns of language, concept and form; {cure}")
    used = {role: places[role] for role in COLUMNS if role in places and (with_sets or role not in ("set", "partial"))}
    table.use(used, _NAMED)
    table.require(places["language"], "language")
    table.require(places["concept"], "concept")
    table.require_text(places["form"], "form")
    blank = [""] * len(table.lines)
    columns = [table.columns[used[role]] if role in used else blank for role in COLUMNS]
    return as_rows(_Row, table.lines, *columns), from_segments


def _wide_rows(table: Table) -> list[_Row]:
    source = table.source
    if not table.headings:
        if source.options.header is False:
            raise table.unclear("the language, the concept and the form", "give a header that names the languages")
        _take_header(table, "a wide sheet needs one")
    if not table.lines:
        return []
    texts = table.textual()
    labels = [place for place in table.filled() if table.name(place) in LANGUAGE + CONCEPT] or texts
    others = [place for place in texts if place != labels[0] and table.name(place) not in _NOT_FORMS]
    if len(others) < 2 or not all(table.headings[place] for place in others):
        raise table.unclear("the language, the concept and the form", "head a column for each language")
    is_by_language = table.name(labels[0]) in LANGUAGE
    down, across = ("language", "concept") if is_by_language else ("concept", "language")
    source.remark(f"each row is a {down}, and each column a {across}")
    table.use({down: labels[0]}, _NAMED, others)
    table.require(labels[0], down)
    for place in others:
        table.require_text(place, "form")

    rows: list[_Row] = []
    for line, label, *cells in table.rows(labels[0], *others):
        for place, cell in zip(others, cells, strict=True):
            language, concept = (label, table.headings[place]) if is_by_language else (table.headings[place], label)
            if cell:
                rows.append(_Row(line, language, concept, cell))
    return rows


def _of_chosen_languages(source: Source, rows: list[_Row]) -> list[_Row]:
    wanted = set(map(heading, source.options.languages))
    if not wanted:
        return rows
    names = {language: heading(language) for language in dict.fromkeys(row.language for row in rows)}
    if unknown := wanted - set(names.values()):
        cure = f"choose from {first_few(list(names), 30)} with {source.flag('languages')}"
        raise InputError(f"{source.name}: it has no language {min(unknown)!r}; {cure}")
    return [row for row in rows if names[row.language] in wanted]


def _one_form_a_row(source: Source, rows: list[_Row], are_segments: bool) -> list[tuple]:
    """Among segments, only a comma parts synonyms."""
    if empty := [row.line for row in rows if not row.form or says_no_form(row.form)]:
        cells = f"{len(empty):,} {plural('cell', len(empty))}"
        source.remark(f"left out {cells} with no form, the first on line {empty[0]}")
        rows = [row for row in rows if row.form and not says_no_form(row.form)]
    if not are_segments:
        return one_form_a_row(source, list(rows), form=_Row._fields.index("form"))
    synonyms = (row._replace(form=form.strip()) for row in rows for form in split_outside_brackets(row.form, ","))
    return [row for row in synonyms if row.form.strip(" -")]


def _places(table: Table, is_described: bool) -> dict[str, int] | None:
    """Of a long table's columns; None for a wide sheet. `is_described` says that CLDF metadata has chosen them."""
    source = table.source
    if is_described:
        return table.named(LONG_ROLES) | ({"id": table.find("id")} if "id" in table.names else {})
    if source.options.columns:
        chosen = table.named(_CHOSEN)
        has_ids = "id" in table.names and table.find("id") not in chosen.values()
        return chosen | ({"id": table.find("id")} if has_ids else {})
    named = table.named(_NAMED)
    if {"language", "concept"} <= named.keys() or source.format.layout == "long":
        spare = [place for place in table.textual() if place not in named.values() and table.name(place) not in OTHER]
        return named if len(spare) != 1 or "tokens" in named else {"form": spare[0]} | named
    has_labels = "concept" in named or "language" in named
    is_headed_as_wide = has_labels and "form" not in named and len(table.textual()) > 4
    if source.format.layout == "wide" or is_headed_as_wide or not _is_long(table):
        return None
    return _places_by_content(table)


class FamilyList(NamedTuple):
    records: Records  # the COLUMNS
    tokens: bool | None  # as far as the file settles it
    dataset: Source
    table: Table
    places: dict[str, int]  # of the roles in a long table
    from_segments: bool = False


def family_records(dataset: Source, tokens: bool | None = None, with_sets: bool = False) -> FamilyList:
    """A column of segments is taken, unless `tokens` is False."""
    source = follow_metadata(dataset)
    if not source.format.is_table:
        raise source.refuse_as("words by language and concept")
    table = read_table(source, _NAMED)
    rows: list[_Row] = []
    from_segments = False
    places = _places(table, is_described=source is not dataset) if table.lines else {}
    if places is None:
        rows = _wide_rows(table)
    elif table.lines:
        rows, from_segments = _long_rows(table, dict(places), tokens, with_sets)
        tokens = from_segments or tokens
    rows = _of_chosen_languages(source, rows)
    are_segments = looks_segmented([row.form for row in rows]) if tokens is None else tokens
    records = Records.from_rows(source, COLUMNS, _one_form_a_row(source, rows, are_segments))

    if with_sets and not any(records["set"]):
        records.columns["set"], records.columns["partial"] = records["partial"], [""] * len(records)
    if with_sets and not any(records["set"]) and any(records["id"]):
        judgements = read_judgements(dataset)
        records.columns["set"] = [judgements.get(form, "") for form in records["id"]]
    if with_sets and rows and not any(records["set"]):
        cure = f"head a column COGID, or name four with {source.flag('columns')}: language, concept, form, set"
        raise InputError(f"{source.name}: it gives no cognate sets; {cure}")
    return FamilyList(records, tokens, dataset, table, places or {}, from_segments)


def _other_columns(listed: FamilyList) -> dict[int, list[str]]:
    """By their places: all but those that an export has under other names."""
    records, table, places = listed.records, listed.table, listed.places
    if not (places and table.headings):
        return {}
    rows = table.cells.rows_on(records.lines)
    read = places["tokens" if listed.from_segments else "form"]
    others = [place for place in range(len(table.columns)) if place not in (places["language"], places["concept"])]
    columns = {place: texts_of([table.cells.values[place][row] for row in rows]) for place in others}
    if table.name(read) in _ALIASES_OF_TOKENS:
        columns.pop(read, None)
    elif len(set(records.lines)) < len(records):  # a cell of synonyms has given several rows
        columns[read] = records["form"]
    return columns


def original_of(listed: FamilyList, are_segments: bool, has_given_sets: bool) -> Original:
    """For the records that are still there, once their forms have been checked."""
    table, places = listed.table, listed.places
    columns = _other_columns(listed)
    headings = unique_headings(name.strip() or f"column_{place + 1}" for place, name in enumerate(table.headings))
    is_cldf = is_metadata(listed.dataset) or ("language" in places and table.name(places["language"]) == "language_id")
    return Original(
        ids=listed.records["id"],
        columns={headings[place]: cells for place, cells in columns.items()},
        forms=columns.get(places["form"]) if listed.from_segments and "form" in places else None,
        are_segments=are_segments,
        has_given_sets=has_given_sets,
        settings=settings_lines(listed.dataset.lines) if table.source.reading.format != "csv" else (),
        language_names=read_names(listed.dataset, "LanguageTable") if is_cldf else {},
        concept_names=read_names(listed.dataset, "ParameterTable") if is_cldf else {},
    )
