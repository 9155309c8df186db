"""LingPy's word lists, which EDICTOR reads too."""

import os
import re
from collections.abc import Sequence

from ..atomic import PathLike
from ..format import Format
from ..output import write_text
from ..schemas.cognates import Cognate, aligned_sounds, distinct_ids, without_gaps

LINGPY = Format("lingpy", (".qlc",), task="cognates", layout="long")


def without_metadata(lines: list[str]) -> str:
    """The text with blank lines for its comments, its @ lines, and blocks such as <json> ... </json>."""
    kept = []
    in_block = False
    for line in lines:
        is_tag = line.startswith("<") and line.rstrip().endswith(">")
        kept.append("" if in_block or is_tag or line.startswith(("#", "@")) else line)
        if is_tag:
            in_block = not line.startswith("</")
    return "\n".join(kept)


def write_lingpy(path: PathLike, words: Sequence[Cognate], ids: list[str]) -> None:
    lines = ["ID\tDOCULECT\tCONCEPT\tFORM\tIPA\tTOKENS\tCOGID\tALIGNMENT\n"]
    for own_id, word in zip(distinct_ids(ids, "[1-9][0-9]*", len(words)), words, strict=True):
        aligned = aligned_sounds(word)
        segments = without_gaps(aligned)
        cells = own_id, *word[:3], segments.replace(" ", ""), segments, str(word.set), " ".join(aligned)
        lines.append("\t".join(re.sub(r"[\t\r\n]", " ", cell) for cell in cells) + "\n")
    write_text(os.fspath(path), lines)
