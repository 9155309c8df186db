"""Files of backslash-marked fields: Toolbox dictionaries and texts, and the SIGMORPHON 2023 glossing task's blocks."""

import re
from dataclasses import replace

from morphgpu.io.format import Decision, Format
from morphgpu.io.source import Source

from .reader import GLOSSING_NAME, read_backslashed, read_glossed
from .writer import BackslashRoundTrip

_MARKER = re.compile(r"\\([^\W\d][\w-]*)(?:\s|$)")


def _sniff(source: Source) -> Decision | None:
    """Fields wrap, so that many lines may have no marker."""
    markers = [found[1] for found in map(_MARKER.match, source.head_lines) if found]
    if 3 * len(markers) <= len(source.head_lines):
        return None
    is_glossing = set(markers) <= set("tmpgl") and "t" in markers
    return Decision(GLOSSING_NAME if is_glossing else "toolbox", "its lines start with markers")


TOOLBOX = Format(
    "toolbox",
    sniff=_sniff,
    task="segment",
    read_sentences=read_backslashed,
    read_glossed=read_glossed,
    is_table=False,
    open_round_trip=BackslashRoundTrip,
)
GLOSSING = replace(TOOLBOX, name=GLOSSING_NAME, sniff=None)
