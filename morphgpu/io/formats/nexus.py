"""A NEXUS matrix of cognate sets, for phylogenetic programs. It is only written."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count

from morphgpu.errors import InputError

from ..atomic import PathLike
from ..output import write_text
from ..schemas.cognates import Cognate
from .newick import quoted_name


def _nexus_word(name: str) -> str:
    """Some programs take no quotes, so a plain name has none."""
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name) else quoted_name(name)


def _distinct_words(names: Iterable[str]) -> list[str]:
    """NEXUS ignores case, and reads an underscore as a space. A name that would repeat another gets a number."""
    found: dict[str, str] = {}
    for name in names:
        for candidate in chain([name], (f"{name}_{number}" for number in count(2))):
            if (key := re.sub(r"[\s_]", " ", candidate).casefold()) not in found:
                found[key] = _nexus_word(candidate)
                break
    return list(found.values())


def write_nexus(path: PathLike, words: Sequence[Cognate]) -> None:
    """A character for each set: 1 if a language has it, 0 if it has others for the concept, and ? if it has none."""
    if not words:
        raise InputError(f"{path}: there are no words to make a matrix of; give some")
    concepts: dict[str, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for word in words:
        concepts[word.concept][word.set].add(word.language)
    states: dict[str, list[str]] = {word.language: [] for word in words}
    labels: list[str] = []
    charsets = []
    names = _distinct_words(f"concept_{concept}" for concept in concepts)
    for name, (concept, sets) in zip(names, concepts.items(), strict=True):
        charsets.append(f"    CHARSET {name} = {len(labels) + 1}-{len(labels) + len(sets)};")
        labels += [f"{concept}_{number}" for number in sets]
        attested = set().union(*sets.values())
        for language, characters in states.items():
            characters += [str(int(language in members)) if language in attested else "?" for members in sets.values()]

    lines = [
        "#NEXUS",
        "BEGIN DATA;",
        f"    DIMENSIONS NTAX={len(states)} NCHAR={len(labels)};",
        '    FORMAT DATATYPE=STANDARD MISSING=? GAP=- SYMBOLS="01";',
        "    CHARSTATELABELS",
        ",\n".join(f"        {number} {label}" for number, label in enumerate(_distinct_words(labels), 1)) + ";",
        "    MATRIX",
        *map("        {} {}".format, _distinct_words(states), map("".join, states.values())),
        "    ;",
        "END;",
        "BEGIN SETS;",
        *charsets,
        "END;",
    ]
    write_text(os.fspath(path), ["\n".join(lines), "\n"])
