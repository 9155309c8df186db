"""Cognate sets for other programs: a LingPy word list, a CLDF dataset, and a NEXUS matrix."""

import csv
import io
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .atomic import PathLike, write_failure
from .output import write_text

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


class Cognate(NamedTuple):
    """One word with its cognate set.

    Attributes
    ----------
    language
        Its language.
    concept
        Its concept.
    form
        Its form.
    set
        The number of its set, from 1, or 0 for a missing form.
    alignment
        Its sounds in the columns of its set, with "" for a gap.
    """

    language: str
    concept: str
    form: str
    set: int
    alignment: list[str]


def _aligned(word: Cognate) -> list[str]:
    """As both formats write them: - is a gap, _ divides words, and + morphemes."""
    marks = {"": "-", "-": "+"}
    return [marks.get(sound) or re.sub(r"\s", "_", sound) for sound in word.alignment]


def _segments(aligned: list[str]) -> str:
    return " ".join(sound for sound in aligned if sound != "-")


def _distinct_ids(ids: list[str], pattern: str, count: int) -> list[str]:
    if len(set(ids)) == count and all(re.fullmatch(pattern, own) for own in ids):
        return ids
    return list(map(str, range(1, count + 1)))


def write_lingpy(path: PathLike, words: Sequence[Cognate], ids: list[str]) -> None:
    lines = ["ID\tDOCULECT\tCONCEPT\tFORM\tIPA\tTOKENS\tCOGID\tALIGNMENT\n"]
    for own_id, word in zip(_distinct_ids(ids, "[1-9][0-9]*", len(words)), words, strict=True):
        aligned = _aligned(word)
        segments = _segments(aligned)
        cells = own_id, *word[:3], segments.replace(" ", ""), segments, str(word.set), " ".join(aligned)
        lines.append("\t".join(re.sub(r"[\t\r\n]", " ", cell) for cell in cells) + "\n")
    write_text(os.fspath(path), lines)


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
    rows = list(zip(_distinct_ids(ids, r"\S+", len(words)), words, map(_aligned, words), strict=True))
    forms = [(own, *word[:3], _segments(sounds)) for own, word, sounds in rows]
    cognates = [(own, own, word.set, " ".join(sounds)) for own, word, sounds in rows]
    make_folder(folder)
    _write_csv(Path(folder, _FORMS_FILE), _FORM_TERMS, forms)
    _write_csv(Path(folder, _COGNATES_FILE), _COGNATE_TERMS, cognates)
    write_text(str(Path(folder, _METADATA_FILE)), [json.dumps(_cldf_metadata(), indent=2), "\n"])


def _nexus_word(name: str) -> str:
    """Some programs take no quotes, so a plain name has none."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name):
        return name
    return "'" + re.sub(r"\s", " ", name).replace("'", "''") + "'"


def write_nexus(path: PathLike, words: Sequence[Cognate]) -> None:
    """A character for each set: 1 if a language has it, 0 if it has others for the concept, and ? if it has none."""
    if not words:
        raise InputError(f"{path}: there are no words to make a matrix of; give some")
    concepts: dict[str, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for word in words:
        concepts[word.concept][word.set].add(word.language)
    states: dict[str, list[str]] = {word.language: [] for word in words}
    labels: list[str] = []
    charsets = []
    for concept, sets in concepts.items():
        name = _nexus_word(f"concept_{concept}")
        charsets.append(f"    CHARSET {name} = {len(labels) + 1}-{len(labels) + len(sets)};")
        labels += [_nexus_word(f"{concept}_{number}") for number in sets]
        attested = set().union(*sets.values())
        for language, own in states.items():
            own += [str(int(language in members)) if language in attested else "?" for members in sets.values()]

    lines = [
        "#NEXUS",
        "BEGIN DATA;",
        f"    DIMENSIONS NTAX={len(states)} NCHAR={len(labels)};",
        '    FORMAT DATATYPE=STANDARD MISSING=? GAP=- SYMBOLS="01";',
        "    CHARSTATELABELS",
        ",\n".join(f"        {number} {label}" for number, label in enumerate(labels, 1)) + ";",
        "    MATRIX",
        *(f"        {_nexus_word(language)} {''.join(own)}" for language, own in states.items()),
        "    ;",
        "END;",
        "BEGIN SETS;",
        *charsets,
        "END;",
    ]
    write_text(os.fspath(path), ["\n".join(lines), "\n"])
