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
GAP = "-"
SPACE = "␣"
_ESCAPED_GAP = "\\-"  # a segment that is itself a hyphen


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


def _by_concept(source: Source, tokens: bool) -> list[tuple]:
    """Each form of one language with each form of another for the same concept."""
    left, right = comparative.choose_languages(source, comparative.read_entries(source, tokens), 2)
    translations = defaultdict(list)
    for entry in right:
        translations[entry.concept].append(entry.form)
    return [(entry.line, entry.form, form) for entry in left for form in translations[entry.concept]]


def _without_gaps(source: Source, rows: list[tuple]) -> list[tuple]:
    kept = []
    for line, *sides in rows:
        words = [" ".join(token for token in side.split() if token != GAP) for side in sides]
        if all(words):
            kept.append((line, *words))
        else:
            source.reject(line, "one side has nothing but gaps; fill it in or remove the row")
    return kept


def read_pairs(path: str, options: ReadOptions, tokens: bool) -> Records:
    """Columns `source` and `target`. With `tokens`, gaps are dropped, so that gold alignments serve as input."""
    source = comparative.follow_metadata(Source(path, options))
    table = Table.read(source, _ROLES | comparative.ROLES)
    rows = []
    if comparative.is_comparative(source, table):
        rows = _by_concept(source, tokens)
    elif table.lines:
        rows = list(table.rows(*_two_columns(table, _ROLES, tokens)))
    return Records.from_rows(source, list(_ROLES), _without_gaps(source, rows) if tokens else rows)


def show_segments(segments: list[str]) -> str:
    return " ".join(_ESCAPED_GAP if segment == GAP else segment.replace(" ", SPACE) or GAP for segment in segments)


def _parse_segments(cell: str) -> list[str]:
    special = {GAP: "", _ESCAPED_GAP: GAP}
    return [special.get(segment, segment.replace(SPACE, " ")) for segment in cell.split()]


def read_alignments(path: str, options: ReadOptions) -> Records:
    """Columns `source` and `target`, each a list of segments with "" for a gap."""
    source = Source(path, options)
    table = Table.read(source, _ALIGNED | {"words": ("source", "target")})
    rows = []
    for line, *cells in table.rows(*_two_columns(table, _ALIGNED, aligned=True)) if table.lines else []:
        left, right = map(_parse_segments, cells)
        if len(left) == len(right):
            rows.append((line, left, right))
        else:
            source.reject(line, f"one side has {len(left)} segments and the other {len(right)}; write - for a gap")
    return Records.from_rows(source, list(_ROLES), rows)


def _affinity(left: str, right: str, cell: str) -> tuple[str, str, float] | None:
    identical = _TRUTH.get(cell.lower())
    return (left, right, identical) if left and right and identical is not None else None


def _bias(left: str, right: str, cell: str) -> tuple[str, str, float] | None:
    try:
        score = float(cell.replace(",", "."))
    except ValueError:
        return None
    if not (0 <= score <= 100 and (left or right)):
        return None
    return "" if left == GAP else left, "" if right == GAP else right, score


def read_triples(path: str, options: ReadOptions, bias: bool) -> list[tuple[str, str, float]]:
    """An affinity table, whose third cell is true or false, or a bias table, whose third cell is a score."""
    source = Source(path, options)
    table = Table.read(source, _ROLES | {"value": ("identical", "score")})
    if not table.lines:
        return []
    if len(table.columns) != 3:
        raise source.error(table.lines[0], "a row needs three cells: two strings and a value")
    parse = _bias if bias else _affinity
    wanted = "two strings (- for none) and a score from 0 to 100" if bias else "two symbols, then true or false"
    rows = []
    for line, *cells in table.rows(0, 1, 2):
        if row := parse(*cells):
            rows.append(row)
        else:
            source.reject(line, f"{shorten(' '.join(cells))} is not {wanted}; mend it")
    source.report()
    return rows
