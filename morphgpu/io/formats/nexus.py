"""A NEXUS matrix of cognate sets, for phylogenetic programs. It is only written."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence

from morphgpu.errors import InputError

from ..atomic import PathLike
from ..output import write_text
from ..schemas.cognates import Cognate


def _nexus_word(name: str) -> str:
    """Some programs take no quotes, so a plain name has none."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name):
        return name
    return "'" + re.sub(r"\s", " ", name).replace("'", "''") + "'"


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
    for concept, sets in concepts.items():
        name = _nexus_word(f"concept_{concept}")
        charsets.append(f"    CHARSET {name} = {len(labels) + 1}-{len(labels) + len(sets)};")
        labels += [_nexus_word(f"{concept}_{number}") for number in sets]
        attested = set().union(*sets.values())
        for language, characters in states.items():
            characters += [str(int(language in members)) if language in attested else "?" for members in sets.values()]

    lines = [
        "#NEXUS",
        "BEGIN DATA;",
        f"    DIMENSIONS NTAX={len(states)} NCHAR={len(labels)};",
        '    FORMAT DATATYPE=STANDARD MISSING=? GAP=- SYMBOLS="01";',
        "    CHARSTATELABELS",
        ",\n".join(f"        {number} {label}" for number, label in enumerate(labels, 1)) + ";",
        "    MATRIX",
        *(f"        {_nexus_word(language)} {''.join(characters)}" for language, characters in states.items()),
        "    ;",
        "END;",
        "BEGIN SETS;",
        *charsets,
        "END;",
    ]
    write_text(os.fspath(path), ["\n".join(lines), "\n"])
