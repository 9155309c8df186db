"""A cell that holds one or more segmentations of a word."""

import re

from morphgpu.text.segmentations import parse_segmentation, spells, split_morphs

from ..source import Source

_LABELLED = re.compile(r"((?:\\:|[^:\s])+):\S+")


def _morphs(word: str, segmentation: str, separator: str | None) -> list[str]:
    units = [_LABELLED.fullmatch(unit) for unit in segmentation.split()]
    if (
        ":" in segmentation and all(units) and not spells(word, segmentation.split())
    ):  # Morpho Challenge 2010: surface:label
        return [unit[1].replace("\\:", ":") for unit in units if unit and unit[1] != "~"]
    return split_morphs(segmentation, separator) if separator else parse_segmentation(word, segmentation.strip())


def parse_segmentations(word: str, cell: str, separator: str | None) -> list[list[str]]:
    segmentations = [cell] if "," in word else cell.split(",")
    found = [_morphs(word, segmentation, separator) for segmentation in segmentations]
    return list(filter(None, found)) or [[cell]]


def segmentations_remark(source: Source) -> str:
    """For a file of segmented words that is read as a word list."""
    cure = "read_examples reads them whole" if source.options.prefix is None else "--examples learns from them"
    return f"these look like segmented examples, of which only the words are read here; {cure}"
