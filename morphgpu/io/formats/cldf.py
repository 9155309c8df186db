"""CLDF word lists: a table of forms, perhaps one of cognates, and the JSON metadata that describes them."""

import csv
import io
import json
from collections.abc import Collection, Iterable, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

from morphgpu.errors import InputError

from ..atomic import PathLike, write_failure
from ..format import Decision, Format
from ..output import write_text
from ..schemas.cognates import Cognate, aligned_sounds, distinct_ids, without_gaps
from ..sniff.markup import is_json
from ..source import Source
from .jsonl import is_json_lines

_FORMS_FILE, _COGNATES_FILE, _METADATA_FILE = CLDF_FILES = ("forms.csv", "cognates.csv", "Wordlist-metadata.json")
_TERMS = "http://cldf.clld.org/v1.0/terms.rdf#"
_FORM_TERMS = {
    "ID": "id",
    "Language_ID": "languageReference",
    "Parameter_ID": "parameterReference",
    "Form": "form",
    "Segments": "segments",
}
_COGNATE_TERMS = {
    "ID": "id",
    "Form_ID": "formReference",
    "Cognateset_ID": "cognatesetReference",
    "Alignment": "alignment",
}


def _sniff(source: Source) -> Decision | None:
    is_document = is_json(source) and not is_json_lines(source)
    return Decision("cldf", "it is JSON") if is_document and '"tables"' in source.head else None


CLDF = Format("cldf", sniff=_sniff, task="cognates", layout="long")


def is_metadata(source: Source) -> bool:
    return source.format is CLDF and source.text.lstrip().startswith("{")


def cldf_table(metadata: Source, kind: str, needed: Collection[str] = ()) -> tuple[Path, dict[str, str]]:
    """Its file, and its columns' names by their terms."""
    try:
        tables = json.loads(metadata.text)["tables"]
        table = next(table for table in tables if table.get("dc:conformsTo", "").endswith(f"#{kind}"))
        names = {_term(column): str(column["name"]) for column in table["tableSchema"]["columns"]}
        return Path(metadata.path).parent / table["url"], names | {term: names[term] for term in needed}
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError, StopIteration):
        problem = f"not CLDF metadata with a {kind}; give forms.csv or a table of words"
        raise InputError(f"{metadata.name}: {problem}") from None


def _term(column: dict[str, str]) -> str:
    return column.get("propertyUrl", "").split("#")[-1]


def _cldf_column(name: str, term: str) -> dict[str, str]:
    column = {"name": name, "propertyUrl": _TERMS + term, "datatype": "string"}
    return column | {"separator": " "} if term in ("segments", "alignment") else column


def _cldf_table(kind: str, url: str, terms: dict[str, str], **more: Any) -> dict[str, Any]:
    schema = {"columns": list(starmap(_cldf_column, terms.items())), "primaryKey": ["ID"], **more}
    return {"url": url, "dc:conformsTo": _TERMS + kind, "tableSchema": schema}


def _cldf_metadata() -> dict[str, Any]:
    to_forms = {"columnReference": ["Form_ID"], "reference": {"resource": _FORMS_FILE, "columnReference": ["ID"]}}
    return {
        "@context": ["http://www.w3.org/ns/csvw", {"@language": "en"}],
        "dc:conformsTo": _TERMS + "Wordlist",
        "dialect": {"commentPrefix": None},
        "tables": [
            _cldf_table("FormTable", _FORMS_FILE, _FORM_TERMS),
            _cldf_table("CognateTable", _COGNATES_FILE, _COGNATE_TERMS, foreignKeys=[to_forms]),
        ],
    }


def _write_csv(path: Path, names: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([names, *rows])
    write_text(str(path), [buffer.getvalue()])


def make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from None


def write_cldf(folder: PathLike, words: Sequence[Cognate], ids: list[str]) -> None:
    rows = list(zip(distinct_ids(ids, r"\S+", len(words)), words, map(aligned_sounds, words), strict=True))
    forms = [(form_id, *word[:3], without_gaps(sounds)) for form_id, word, sounds in rows]
    cognates = [(form_id, form_id, word.set, " ".join(sounds)) for form_id, word, sounds in rows]
    make_folder(folder)
    _write_csv(Path(folder, _FORMS_FILE), _FORM_TERMS, forms)
    _write_csv(Path(folder, _COGNATES_FILE), _COGNATE_TERMS, cognates)
    write_text(str(Path(folder, _METADATA_FILE)), [json.dumps(_cldf_metadata(), indent=2), "\n"])
