"""The interactive loop's state: examples arrive one at a time, and the model is fitted again when it is asked."""

from ..divisions import Example, split_morphs
from ..errors import InputError, shorten
from .segmenter import Segmenter


class Teacher:
    def __init__(self, segmenter: Segmenter, words: list[str] | None) -> None:
        self._segmenter = segmenter
        self._words = segmenter._word_list() if words is None else words
        known = segmenter.examples if segmenter._fitted else []
        if segmenter._fitted and not segmenter._fitted.taught:
            raise InputError(f"a {segmenter.method} model takes no examples; give its word list in place of --model")
        self.examples: list[Example] = [("".join(morphs), morphs) for morphs in known]
        self._stale = words is not None or not known

    def add(self, examples: list[Example]) -> None:
        self.examples += examples
        self._stale = True

    def teach(self, division: str) -> None:
        morphs = split_morphs(division, "-")
        example = ("".join(morphs), morphs)
        if not morphs or self._segmenter._divided([example], [])[2]:
            raise InputError(f"cannot learn {shorten(division)}; write a word with hyphens between whole symbols")
        self.add([example])

    @property
    def segmenter(self) -> Segmenter:
        if self._stale:
            self._segmenter.fit(self._words, self.examples or None)
            self._stale = False
        return self._segmenter

    def ask(self, word: str) -> list[str]:
        if not self.examples and not (self._words and self._segmenter.method == "auto"):
            return [word]
        return self.segmenter.segment([word])[0]

    def propose(self) -> list[str]:
        if not self._words:
            raise InputError("there are no words to propose; start again as `morphgpu teach WORDS`")
        return self.segmenter.least_certain(self._words)
