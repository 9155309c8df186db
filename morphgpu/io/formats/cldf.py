"""CLDF word lists: a table of forms, perhaps one of cognates, and the JSON metadata that describes them."""

import csv
import io
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from morphgpu.errors import InputError

from ..atomic import PathLike, write_failure
from ..format import Decision, Format
from ..output import write_text
from ..schemas.cognates import Cognate, Morpheme, Original, distinct_ids, without_gaps
from ..sniff.markup import is_json
from ..source import Source
from .jsonl import is_json_lines

CLDF_FILES = ("forms.csv", "cognates.csv", "languages.csv", "parameters.csv", "Wordlist-metadata.json")
_FORMS_FILE, _COGNATES_FILE, _LANGUAGES_FILE, _PARAMETERS_FILE, _METADATA_FILE = CLDF_FILES
_TERMS = "http://cldf.clld.org/v1.0/terms.rdf#"
_TERMS_BY_TABLE = {
    "FormTable": {
        "ID": "id",
        "Language_ID": "languageReference",
        "Parameter_ID": "parameterReference",
        "Form": "form",
        "Segments": "segments",
    },
    "CognateTable": {
        "ID": "id",
        "Form_ID": "formReference",
        "Cognateset_ID": "cognatesetReference",
        "Alignment": "alignment",
        "Segment_Slice": "segmentSlice",
    },
    "LanguageTable": {"ID": "id", "Name": "name"},
    "ParameterTable": {"ID": "id", "Name": "name"},
}


def _sniff(source: Source) -> Decision | None:
    is_document = is_json(source) and not is_json_lines(source)
    return Decision("cldf", "it is JSON") if is_document and '"tables"' in source.head else None


CLDF = Format("cldf", sniff=_sniff, task="cognates", is_verbatim=True, layout="long")


def is_metadata(source: Source) -> bool:
    return source.format is CLDF and source.text.lstrip().startswith("{")


def has_table(metadata: Source, kind: str) -> bool:
    return f'#{kind}"' in metadata.text


def cldf_table(metadata: Source, kind: str, needed: Collection[str] = ()) -> tuple[Path, dict[str, str]]:
    """Its file, and its columns' names by their terms."""
    try:
        tables = json.loads(metadata.text)["tables"]
        table = next(table for table in tables if table.get("dc:conformsTo", "").endswith(f"#{kind}"))
        names = {_term(column): str(column["name"]) for column in table["tableSchema"]["columns"]}
        return Path(metadata.path).parent / table["url"], names | {term: names[term] for term in needed}
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError, StopIteration):
        problem = f"not CLDF metadata with a {kind}; give that table's own file"
        raise InputError(f"{metadata.name}: {problem}") from None


def _term(column: dict[str, str]) -> str:
    return column.get("propertyUrl", "").split("#")[-1]


def _cldf_column(name: str, term: str | None) -> dict[str, str]:
    column = {"name": name, **({"propertyUrl": _TERMS + term} if term else {}), "datatype": "string"}
    return column | {"separator": " "} if term in ("segments", "alignment", "segmentSlice") else column


def _description(kind: str, file: str, headings: Iterable[str]) -> dict[str, Any]:
    columns = [_cldf_column(name, _TERMS_BY_TABLE[kind].get(name)) for name in headings]
    schema: dict[str, Any] = {"columns": columns, "primaryKey": ["ID"]}
    if kind == "CognateTable":
        reference = {"resource": _FORMS_FILE, "columnReference": ["ID"]}
        schema["foreignKeys"] = [{"columnReference": ["Form_ID"], "reference": reference}]
    return {"url": file, "dc:conformsTo": _TERMS + kind, "tableSchema": schema}


def _write_csv(path: Path, names: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([names, *rows])
    write_text(str(path), [buffer.getvalue()])


def make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from None


def _partial_judgements(
    ids: list[str], alignments: list[list[str]], morphemes: list[list[Morpheme]]
) -> Iterator[tuple]:
    for form_id, alignment, parts in zip(ids, alignments, morphemes, strict=True):
        segments = without_gaps(alignment).split()
        for number, part in enumerate(parts, 1):
            sounds = iter(segments[part.first :])
            aligned = [next(sounds) if sound else "-" for sound in part.alignment]
            segment_slice = f"{part.first + 1}:{part.first + sum(map(bool, part.alignment))}"
            yield f"{form_id}-{number}", form_id, part.set, " ".join(aligned), segment_slice


def _names_table(ids: list[str], names: Mapping[str, str]) -> tuple[list[str], Iterable[tuple]]:
    return ["ID", "Name"], [(key, names.get(key, "")) for key in dict.fromkeys(ids)]


def write_cldf(
    folder: PathLike, words: Sequence[Cognate], morphemes: list[list[Morpheme]] | None, original: Original
) -> None:
    ids = distinct_ids(original.ids, r"\S+", len(words))
    alignments = original.alignments_of(words)
    made = {
        "ID": ids,
        "Language_ID": [word.language for word in words],
        "Parameter_ID": [word.concept for word in words],
        "Form": original.forms_of(words),
        "Segments": list(map(without_gaps, alignments)),
    }
    forms = original.added_to(made)
    judged = ["ID", "Form_ID", "Cognateset_ID", "Alignment"]
    tables: dict[tuple[str, str], tuple[list[str], Iterable[tuple]]] = {}
    tables["FormTable", _FORMS_FILE] = list(forms), zip(*forms.values(), strict=True)
    if morphemes is None:
        rows = zip(ids, ids, (word.set for word in words), map(" ".join, alignments), strict=True)
        tables["CognateTable", _COGNATES_FILE] = judged, rows
    else:
        tables["CognateTable", _COGNATES_FILE] = (
            [*judged, "Segment_Slice"],
            _partial_judgements(ids, alignments, morphemes),
        )
    if original.language_names:
        tables["LanguageTable", _LANGUAGES_FILE] = _names_table(made["Language_ID"], original.language_names)
    if original.concept_names:
        tables["ParameterTable", _PARAMETERS_FILE] = _names_table(made["Parameter_ID"], original.concept_names)

    make_folder(folder)
    for (_, file), (headings, table_rows) in tables.items():
        _write_csv(Path(folder, file), headings, table_rows)
    metadata = {
        "@context": ["http://www.w3.org/ns/csvw", {"@language": "en"}],
        "dc:conformsTo": _TERMS + "Wordlist",
        "dialect": {"commentPrefix": None},
        "tables": [_description(kind, file, headings) for (kind, file), (headings, _) in tables.items()],
    }
    write_text(str(Path(folder, _METADATA_FILE)), [json.dumps(metadata, indent=2), "\n"])
