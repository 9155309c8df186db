"""Bilingual word lists, alignments, and Candid's tables."""

from collections import defaultdict

from morphgpu.errors import shorten

from ..records import Records
from ..sniff.header import Roles
from ..sniff.headings import CORRECTION, OTHER, SOURCE, TARGET, TYPO
from ..source import Source
from ..table import Table
from . import comparative
from .comparative import WordListEntry
from .variants import one_form_a_row

_ROLES = {"source": SOURCE, "target": TARGET}
_TYPOS = {"source": (*TYPO, "word"), "target": CORRECTION}
_ALIGNED = {"source": ("source_segments",), "target": ("target_segments",)}
TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
GAP = "-"
SPACE = "␣"
_ESCAPED_GAP = "\\-"  # a segment that is itself a hyphen


def is_aligned(left: list[str], right: list[str]) -> bool:
    """Whether two columns hold rows of segments, as many on one side as on the other."""
    sample = [(len(one.split()), len(other.split())) for one, other in zip(left[:1000], right, strict=False)]
    return 10 * sum(one == other for one, other in sample) >= 9 * len(sample) and any(one > 1 for one, _ in sample)


def _two_columns(table: Table, roles: Roles, aligned: bool) -> tuple[int, int]:
    """With `aligned`, segments are wanted, and else words. Our own output has both."""
    places = list(table.named(roles).values())
    if len(places) < 2:
        table.drop_strays(2)
        places = table.textual()
        if len(places) > 2 and is_aligned(*(table.columns[place] for place in places[-2:])):
            places = places[-2:] if aligned else places[:-2]
        if len(places) > 2:
            places = [place for place in places if table.name(place) not in OTHER]
        if len(places) == 1 and len(table.columns) == 2:
            places = [0, 1]
        if len(places) != 2:
            raise table.unclear(
                "the source and the target", f"name two languages with {table.source.flag('languages')}"
            )
    source, target = places
    table.use({"source": source, "target": target}, roles)
    table.require(source, "source")
    table.require(target, "target")
    return source, target


def _by_concept(left: list[WordListEntry], right: list[WordListEntry]) -> list[tuple]:
    """Each form of one language with each form of another for the same concept, unless they are judged unrelated."""
    translations = defaultdict(list)
    for entry in right:
        translations[entry.concept].append(entry)
    pairs = ((entry, other) for entry in left for other in translations[entry.concept])
    return [(entry.line, entry.form, other.form) for entry, other in pairs if entry.may_be_cognate_of(other)]


def _without_gaps(source: Source, rows: list[tuple]) -> list[tuple]:
    kept = []
    for line, *sides in rows:
        words = [" ".join(token for token in side.split() if token != GAP) for side in sides]
        if all(words):
            kept.append((line, *words))
        else:
            source.reject(line, "one side has nothing but gaps; fill it in or remove the row")
    return kept


def pair_records(source: Source, tokens: bool = False, as_typed: bool = False) -> Records:
    """Columns `source` and `target`. With `tokens`, gaps are dropped, so that gold alignments serve as input.

    A cell with a dash gives no pair and one with synonyms several, unless the rows are wanted `as_typed`.
    """
    source = comparative.follow_metadata(source)
    if not source.format.is_table:
        raise source.refuse_as("pairs of words")
    table = comparative.read_table(source, _ROLES)
    rows = []
    if (languages := comparative.read_languages(table, tokens, count=2)) is not None:
        rows = _by_concept(*languages)
    elif table.lines:
        rows = list(table.rows(*_two_columns(table, _ROLES, tokens)))
        if not (tokens or as_typed):
            rows = one_form_a_row(source, one_form_a_row(source, rows, form=2, beside=1), form=1, beside=2)
    return Records.from_rows(source, list(_ROLES), _without_gaps(source, rows) if tokens else rows)


def typo_records(source: Source) -> Records:
    """Columns `source` and `target`: a misspelling, and its correction."""
    if not source.format.is_table:
        raise source.refuse_as("pairs of words")
    table = Table.read(source, _TYPOS)
    rows = list(table.rows(*_two_columns(table, _TYPOS, aligned=False))) if table.lines else []
    return Records.from_rows(source, list(_TYPOS), rows)


def show_segments(segments: list[str]) -> str:
    return " ".join(_ESCAPED_GAP if segment == GAP else segment.replace(" ", SPACE) or GAP for segment in segments)


def _parse_segments(cell: str) -> list[str]:
    special = {GAP: "", _ESCAPED_GAP: GAP}
    return [special.get(segment, segment.replace(SPACE, " ")) for segment in cell.split()]


def alignment_records(source: Source) -> Records:
    """Columns `source` and `target`, each a list of segments with "" for a gap."""
    if not source.format.is_table:
        raise source.refuse_as("alignments")
    table = Table.read(source, {f"{role}_segments": names for role, names in _ALIGNED.items()} | _ROLES)
    rows = []
    for line, *cells in table.rows(*_two_columns(table, _ALIGNED, aligned=True)) if table.lines else []:
        left, right = map(_parse_segments, cells)
        if len(left) == len(right):
            rows.append((line, left, right))
        else:
            source.reject(line, f"one side has {len(left)} segments and the other {len(right)}; write - for a gap")
    return Records.from_rows(source, list(_ROLES), rows)


def _affinity(left: str, right: str, cell: str) -> tuple[str, str, float] | None:
    identical = TRUTH.get(cell.lower())
    return (left, right, identical) if left and right and identical is not None else None


def _bias(left: str, right: str, cell: str) -> tuple[str, str, float] | None:
    try:
        score = float(cell.replace(",", "."))
    except ValueError:
        return None
    if not (0 <= score <= 100 and (left or right)):
        return None
    return "" if left == GAP else left, "" if right == GAP else right, score


def read_triples(source: Source, bias: bool) -> list[tuple[str, str, float]]:
    """An affinity table, whose third cell is true or false, or a bias table, whose third cell is a score."""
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
