"""Paradigms: the sets of affixes that several stems share, which Goldsmith calls signatures."""

from collections import defaultdict
from typing import NamedTuple

from morphgpu.text.case import with_final_sigma, with_final_sigmas
from morphgpu.text.prefixes import common_prefix_length

from .affixes import StemmedWords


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


def shown_affixes(affixes: list[str]) -> str:
    return " ".join(affix or "∅" for affix in affixes)


def _grouped_by_affixes(side: str, stems: list[str], affixes: list[str]) -> list[Paradigm]:
    """From each word's stem and affix."""
    affixes_by_stem = defaultdict(set)
    for stem, affix in zip(stems, affixes, strict=True):
        affixes_by_stem[stem].add(affix)
    stems_by_affixes = defaultdict(list)
    for stem, taken in affixes_by_stem.items():
        if len(taken) > 1:
            stems_by_affixes[frozenset(taken)].append(stem)
    return [Paradigm(side, sorted(taken), stems) for taken, stems in stems_by_affixes.items() if len(stems) > 1]


def _shifted(paradigm: Paradigm, size: int) -> Paradigm:
    """With so many letters, which all the affixes share, moved into the stems."""
    side, affixes, stems = paradigm
    if side == "suffix":
        return Paradigm(side, [affix[size:] for affix in affixes], [stem + affixes[0][:size] for stem in stems])
    kept = sorted(affix[: len(affix) - size] for affix in affixes)
    moved = affixes[0][len(affixes[0]) - size :]
    return Paradigm(side, kept, [moved + stem for stem in stems])


def without_shifted_copies(paradigms: list[Paradigm]) -> list[Paradigm]:
    """Merge each into any that it equals but for the boundary, as ca(t, ts) into cat(∅, s). Most stems first."""
    listed = {(side, *affixes) for side, affixes, _ in paradigms}
    stems_by_paradigm: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for paradigm in paradigms:
        from_stem = paradigm.affixes if paradigm.side == "suffix" else [affix[::-1] for affix in paradigm.affixes]
        shifts = (_shifted(paradigm, size) for size in range(common_prefix_length(from_stem), -1, -1))
        side, affixes, stems = next(shift for shift in shifts if (shift.side, *shift.affixes) in listed)
        stems_by_paradigm[side, *affixes].update(stems)
    merged = [Paradigm(side, affixes, sorted(stems)) for (side, *affixes), stems in stems_by_paradigm.items()]
    return sorted(merged, key=lambda paradigm: -len(paradigm.stems))


def list_paradigms(words: StemmedWords) -> list[Paradigm]:
    """A run of affixes counts as one, and the other side's affixes count as part of the stem."""
    starts, ends, sizes = words.stem_starts, words.stem_ends, words.morphs.lengths
    suffixes = _grouped_by_affixes("suffix", words.spell(0, ends), words.spell(ends, sizes))
    prefixes = _grouped_by_affixes("prefix", words.spell(starts, sizes), words.spell(0, starts))
    return without_shifted_copies(suffixes + prefixes)
