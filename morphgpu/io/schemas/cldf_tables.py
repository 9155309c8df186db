"""The tables that stand beside a CLDF list's forms: its cognate judgements, and the names of its ids."""

import re
from collections import defaultdict
from pathlib import Path

from morphgpu.errors import InputError
from morphgpu.progress import note

from ..formats.cldf import cldf_table, has_table, is_metadata
from ..opening import open_source
from ..options import ReadOptions
from ..source import Source
from ..table import Table

# Each kind of table has a usual file, and each term a usual heading.
_FILES = {"CognateTable": "cognates.csv", "LanguageTable": "languages.csv", "ParameterTable": "parameters.csv"}
_HEADINGS = {
    "id": "ID",
    "name": "Name",
    "formReference": "Form_ID",
    "cognatesetReference": "Cognateset_ID",
    "segmentSlice": "Segment_Slice",
}


def _read_columns(dataset: Source, kind: str, *terms: str) -> list[tuple[str, ...]]:
    """The rows of the table that the metadata names, or that stands beside the forms. A missing column is empty."""
    path = Path(dataset.path).with_name(_FILES[kind])
    headings = _HEADINGS
    if is_metadata(dataset) and has_table(dataset, kind):
        path, declared = cldf_table(dataset, kind)
        headings = headings | declared
    if not path.is_file():
        return []
    options = ReadOptions(format="csv", header=True, prefix=dataset.options.prefix)
    table = Table.read(open_source(str(path), options), {})
    columns = dict(zip(map(str.casefold, table.headings), table.columns, strict=False))
    blank = [""] * len(table.lines)
    return list(zip(*(columns.get(headings[term].casefold(), blank) for term in terms), strict=True))


def read_judgements(dataset: Source) -> dict[str, str]:
    """Each form's first set; or if its slices have sets of their own, those in order."""
    whole: dict[str, str] = {}
    by_slice: dict[str, dict[int, str]] = defaultdict(dict)
    rows = _read_columns(dataset, "CognateTable", "formReference", "cognatesetReference", "segmentSlice")
    for form, cognate_set, segment_slice in rows:
        whole.setdefault(form, cognate_set)
        if start := re.match("[0-9]{1,9}", segment_slice):
            by_slice[form].setdefault(int(start[0]), cognate_set)
    if not all(map(str.isdecimal, whole.values())):
        return whole
    return whole | {form: " ".join(sets[start] for start in sorted(sets)) for form, sets in by_slice.items()}


def read_names(dataset: Source, kind: str) -> dict[str, str]:
    """By id. The ids serve as well, so a table that cannot be read stops nothing."""
    try:
        return {key: name for key, name in _read_columns(dataset, kind, "id", "name") if name}
    except InputError as error:
        note(f"ids are shown in place of names, since {error}")
        return {}
