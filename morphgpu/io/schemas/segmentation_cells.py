"""A cell that holds one or more segmentations of a word."""

import re

from morphgpu.text.divisions import parse_division, spells, split_morphs

from ..source import Source

_LABELLED = re.compile(r"((?:\\:|[^:\s])+):\S+")


def _morphs(word: str, division: str, separator: str | None) -> list[str]:
    units = [_LABELLED.fullmatch(unit) for unit in division.split()]
    if ":" in division and all(units) and not spells(word, division.split()):  # Morpho Challenge 2010: surface:label
        return [unit[1].replace("\\:", ":") for unit in units if unit and unit[1] != "~"]
    return split_morphs(division, separator) if separator else parse_division(word, division.strip())


def parse_segmentations(word: str, cell: str, separator: str | None) -> list[list[str]]:
    divisions = [cell] if "," in word else cell.split(",")
    found = [_morphs(word, division, separator) for division in divisions]
    return list(filter(None, found)) or [[cell]]


def segmentations_remark(source: Source) -> str:
    """For a file of segmented words that is read as a word list."""
    cure = "read_examples reads them whole" if source.options.prefix is None else "--examples learns from them"
    return f"these look like segmented examples, of which only the words are read here; {cure}"
