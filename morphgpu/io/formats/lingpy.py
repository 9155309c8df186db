"""LingPy's word lists, which EDICTOR reads too."""

import os
import re
from collections.abc import Iterator, Sequence

from morphgpu.text.sounds import bare_segments

from ..atomic import PathLike
from ..format import Format
from ..output import write_text
from ..schemas.cognates import Cognate, Morpheme, Original, distinct_ids, without_gaps

LINGPY = Format("lingpy", (".qlc",), task="cognates", layout="long")


def settings_lines(lines: list[str]) -> list[str]:
    """LingPy's `@key: value`, and EDICTOR's `#@key=value`."""
    return [line for line in lines if line.startswith(("@", "#@"))]


def metadata_lines(lines: list[str]) -> Iterator[int]:
    """The numbers of its comments, its @ lines, and the lines of blocks such as <json> ... </json>."""
    in_block = False
    for number, line in enumerate(lines, 1):
        is_tag = line.startswith("<") and line.rstrip().endswith(">")
        if in_block or is_tag or line.startswith(("#", "@")):
            yield number
        if is_tag:
            in_block = not line.startswith("</")


def _given_numbers(original: Original, heading: str, pattern: str) -> list[str] | None:
    """The list's own judgements, if the run has used them and LingPy can read them."""
    cells = original.column(heading) if original.has_given_sets else None
    return cells if cells and any(cells) and all(re.fullmatch(pattern, cell) for cell in cells) else None


def write_lingpy(
    path: PathLike, words: Sequence[Cognate], morphemes: list[list[Morpheme]] | None, original: Original
) -> None:
    alignments = original.alignments_of(words)
    segments = list(map(without_gaps, alignments))
    made = {
        "ID": distinct_ids(original.ids, "[1-9][0-9]*", len(words)),
        "DOCULECT": [word.language for word in words],
        "CONCEPT": [word.concept for word in words],
        "FORM": original.column("FORM") or original.forms_of(words),
        "IPA": original.column("IPA") or [bare_segments(sounds).replace(" ", "") for sounds in segments],
        "TOKENS": segments,
        "COGID": _given_numbers(original, "COGID", "-?[0-9]+") or [str(word.set) for word in words],
        "ALIGNMENT": list(map(" ".join, alignments)),
    }
    if morphemes is not None:
        numbers = [" ".join(str(part.set) for part in parts) for parts in morphemes]
        made["COGIDS"] = _given_numbers(original, "COGIDS", "[0-9 ]*") or numbers
    columns = original.added_to(made)
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    table = ["\t".join(re.sub(r"[\t\r\n]", " ", cell) for cell in row) for row in rows]
    above = [line for line in original.settings if line.startswith("@")]
    below = [line for line in original.settings if not line.startswith("@")]
    write_text(os.fspath(path), ["\n".join([*above, *table, *below, ""])])
