"""Hunspell dictionaries."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..format import Decision, Format
from ..sniff.columns import mostly
from ..source import Source
from ..streams import read_bytes

_SIZE = re.compile(r"\d+(?:\s.*)?")  # the first line, perhaps with a remark
_STEM = re.compile(r"(.(?:\\/|[^/\t])*?)(?:/|\t| +\w\w:| +#|$)")


def _sniff(source: Source) -> Decision | None:
    has_size = re.fullmatch(r"\d+(?:\s+#.*)?", source.lines[0].strip())
    if has_size and mostly(re.compile(r"[^/\s]+/\w").match, source.lines[1:1000]):
        return Decision("hunspell", "it has a size, and then stems with flags")
    return None


def _declared_encoding(path: str) -> str | None:
    """What the affix file beside the dictionary declares."""
    affixes = Path(path).with_suffix(".aff")
    found = affixes.is_file() and re.search(rb"^SET\s+([\w-]+)", read_bytes(str(affixes)), re.MULTILINE)
    return found[1].decode().removeprefix("microsoft-") if found else None


def _read_stems(source: Source) -> Iterator[tuple[int, str, int]]:
    source.remark("a Hunspell list holds stems only, and its affix rules are not applied")
    is_first = True
    for line, text in enumerate(source.lines, 1):
        entry = text.strip()
        if not entry or text.startswith(("\t", "#", "/ ", "//")) or entry == "/":
            continue
        if not (is_first and _SIZE.fullmatch(entry)):
            found = _STEM.match(entry)
            yield line, (found[1] if found else entry).replace("\\/", "/").strip(), 1
        is_first = False


HUNSPELL = Format(
    "hunspell",
    (".dic",),
    sniff_words=_sniff,
    declared_encoding=_declared_encoding,
    read_words=_read_stems,
    is_table=False,
    splits_only_at_tabs=True,
)
