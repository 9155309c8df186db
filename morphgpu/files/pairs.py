"""Bilingual word lists, alignments, and Candid's tables."""

from collections import defaultdict
from collections.abc import Mapping

from ..errors import shorten
from . import comparative
from .records import Records
from .source import ReadOptions, Source
from .table import Table

_ROLES = {
    "source": ("source", "source_word", "word", "from", "left"),
    "target": ("target", "target_word", "translation", "to", "right"),
}
_ALIGNED = {"source": ("source_segments",), "target": ("target_segments",)}
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
GAP, SPACE = "-", "␣"


def is_aligned(left: list[str], right: list[str]) -> bool:
    """Whether two columns hold rows of segments, as many on one side as on the other."""
    sample = [(len(one.split()), len(other.split())) for one, other in zip(left[:1000], right, strict=False)]
    return 10 * sum(one == other for one, other in sample) >= 9 * len(sample) and any(one > 1 for one, _ in sample)


def _two_columns(table: Table, roles: Mapping[str, tuple[str, ...]], aligned: bool) -> list[int]:
    places = list(table.named(roles).values())
    if len(places) < 2:
        table.drop_strays(2)
        places = table.textual()
        if len(places) > 2 and aligned and is_aligned(*(table.columns[place] for place in places[-2:])):
            places = places[-2:]  # as in our own output, and in BDPA
        if len(places) == 1 and len(table.columns) == 2:
            places = [0, 1]
        if len(places) != 2:
            raise table.unclear("the source and the target")
    table.require(places[0], "source")
    table.require(places[1], "target")
    return places


def read_pairs(path: str, options: ReadOptions, tokens: bool) -> Records:
    """Columns `source` and `target`. With `tokens`, gaps are dropped, so that gold alignments serve as input."""
    source = comparative.follow_metadata(Source(path, options))
    table = Table.read(source, _ROLES | comparative.ROLES)
    rows: list[tuple]
    if comparative.is_comparative(source, table):
        left, right = comparative.choose_languages(source, comparative.read_entries(source, tokens), 2)
        translations = defaultdict(list)
        for entry in right:
            translations[entry.concept].append(entry.form)
        rows = [(entry.line, entry.form, form) for entry in left for form in translations[entry.concept]]
    else:
        rows = list(table.rows(*_two_columns(table, _ROLES, tokens))) if table.lines else []
    if tokens:
        rows = [
            (line, *(" ".join(token for token in word.split() if token != GAP) for word in words))
            for line, *words in rows
        ]
        for line in (row[0] for row in rows if not all(row)):
            source.reject(line, "one side has nothing but gaps; fill it in or remove the row")
        rows = list(filter(all, rows))
    return Records.from_rows(source, list(_ROLES), rows)


def show_segments(segments: list[str]) -> str:
    return " ".join(f"\\{GAP}" if segment == GAP else segment.replace(" ", SPACE) or GAP for segment in segments)


def read_alignments(path: str, options: ReadOptions) -> Records:
    """Columns `source` and `target`, each a list of segments with "" for a gap."""
    table, rows = Table.read(Source(path, options), _ALIGNED | {"words": ("source", "target")}), []
    for line, *sides in table.rows(*_two_columns(table, _ALIGNED, aligned=True)) if table.lines else []:
        left, right = (
            [{GAP: "", f"\\{GAP}": GAP}.get(part, part.replace(SPACE, " ")) for part in side.split()] for side in sides
        )
        if len(left) == len(right):
            rows.append((line, left, right))
        else:
            table.source.reject(
                line, f"one side has {len(left)} segments and the other {len(right)}; write - for a gap"
            )
    return Records.from_rows(table.source, list(_ROLES), rows)


def read_triples(path: str, options: ReadOptions, bias: bool) -> list[tuple[str, str, float]]:
    """An affinity table, whose third cell is true or false, or a bias table, whose third cell is a score."""
    table = Table.read(Source(path, options), _ROLES | {"value": ("identical", "score")})
    if table.lines and len(table.columns) != 3:
        raise table.source.error(table.lines[0], "a row needs three cells: two strings and a value")
    rows = []
    for line, left, right, cell in table.rows(0, 1, 2) if table.lines else []:
        try:
            value = float(cell.replace(",", ".")) if bias else _TRUTH[cell.lower()]
            if not (0 <= value <= 100 and (left or right if bias else left and right)):
                raise ValueError
        except (KeyError, ValueError):
            wanted = "two strings (- for none) and a score from 0 to 100" if bias else "two symbols, then true or false"
            table.source.reject(line, f"{shorten(f'{left} {right} {cell}')} is not {wanted}; mend it")
        else:
            rows.append((left * (not bias or left != GAP), right * (not bias or right != GAP), value))
    table.source.report()
    return rows
