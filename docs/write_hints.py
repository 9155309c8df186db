"""Writes morphgpu/hints.py from the registries. `make docs` runs it, and a test keeps the file current."""

from collections import defaultdict
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from morphgpu.cognates.methods import options as align
from morphgpu.inflect import methods as inflect
from morphgpu.segment import methods as segment
from morphgpu.similarity.measures import MEASURES

PATH = Path(__file__).parent.parent / "morphgpu" / "hints.py"
_OPENING = """\
\"\"\"The registries as type hints, for editors and type checkers. `make docs` writes this file.\"\"\"

from collections.abc import Sequence
from typing import Literal, TypedDict

"""


def _literal(values: Any) -> str:
    return "Literal[" + ", ".join(f'"{value}"' for value in values) + "]"


def _types(spec: Field[Any]) -> list[str]:
    if spec.metadata["choices"]:
        return [_literal(spec.metadata["choices"])]
    if isinstance(spec.default, tuple):
        item = type(spec.default[0]).__name__
        return [item, f"Sequence[{item}]"]
    return [type(spec.default).__name__]


def _typed_dict(name: str, options: dict[str, type]) -> str:
    types = defaultdict(list)
    for kind in options.values():
        for spec in fields(kind):
            types[spec.name] += _types(spec)
    entries = "".join(f"    {option}: {' | '.join(dict.fromkeys(hints))}\n" for option, hints in types.items())
    return f"\n\nclass {name}(TypedDict, total=False):\n{entries}"


def hints() -> str:
    names = {
        "MeasureName": MEASURES,
        "SegmenterMethod": ["auto", *segment.METHODS],
        "InflectorMethod": ["auto", *inflect.METHODS],
    }
    options = {"SegmenterOptions": segment, "InflectorOptions": inflect, "AlignerOptions": align}
    literals = "".join(f"{name} = {_literal(values)}\n" for name, values in names.items())
    return _OPENING + literals + "".join(_typed_dict(name, registry.OPTIONS) for name, registry in options.items())


if __name__ == "__main__":
    PATH.write_text(hints(), "utf-8")
