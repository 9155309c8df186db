"""How a project writes its analyses, so that a new text of it is filled alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Conventions:
    markers: tuple[str, str] = ("", "")  # Toolbox's, for morphs and for glosses
    gloss_languages: Mapping[str, str] = field(default_factory=dict)  # FLEx's code for each gloss

    def merged(self, later: "Conventions") -> "Conventions":
        """The earlier file prevails."""
        morphs, glosses = (first or second for first, second in zip(self.markers, later.markers, strict=True))
        return Conventions((morphs, glosses), {**later.gloss_languages, **self.gloss_languages})

    def store(self) -> dict[str, Any]:
        stored = {"markers": list(self.markers), "gloss_languages": dict(self.gloss_languages)}
        return {} if self == Conventions() else {"conventions": stored}

    @classmethod
    def restore(cls, header: Mapping[str, Any]) -> Self:
        if "conventions" not in header:
            return cls()
        (morphs, glosses), languages = header["conventions"]["markers"], header["conventions"]["gloss_languages"]
        names = [morphs, glosses, *languages.values()]
        if not all(isinstance(name, str) and name.isprintable() and " " not in name for name in names):
            raise ValueError("its markers or its language codes are not names")
        return cls((morphs, glosses), languages)
