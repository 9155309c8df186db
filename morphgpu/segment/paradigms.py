"""Paradigms, as a segmentation method reports them."""

from typing import NamedTuple

from morphgpu.text.case import with_final_sigma, with_final_sigmas


class Paradigm(NamedTuple):
    """A set of affixes that several stems share.

    Attributes
    ----------
    side
        "suffix" or "prefix".
    affixes
        The affixes, with "" for none.
    stems
        The stems that take them.
    """

    side: str
    affixes: list[str]
    stems: list[str]


def restore_final_sigmas(paradigm: Paradigm) -> Paradigm:
    side, affixes, stems = paradigm
    if side == "suffix":
        return Paradigm(side, [with_final_sigmas(["-", affix])[1] for affix in affixes], stems)
    return Paradigm(side, affixes, list(map(with_final_sigma, stems)))
