"""The interactive loop's state: examples arrive one at a time, and the model is fitted again when it is asked."""

from ..errors import InputError, shorten
from ..learning.learner import is_fitted, learnt_by
from ..text.divisions import LEIPZIG, Example, split_morphs
from ..text.symbols import decode
from .defaults.crf import CrfModel
from .segmenter import Segmenter, encoder_for


class Teacher:
    def __init__(self, segmenter: Segmenter, words: list[str] | None) -> None:
        """A fitted segmenter goes on from its own examples, and with no `words` from its own list."""
        self._segmenter = segmenter
        self._words = words or []
        self.examples: list[Example] = []
        if is_fitted(segmenter):
            learnt = learnt_by(segmenter)
            if not learnt.model.taught:
                raise InputError(f"a {learnt.method} model takes no examples; give its word list in place of --model")
            if learnt.restorer:
                raise InputError(
                    "teach takes only divisions that spell their words; give a model that is not canonical"
                )
            if words is None and isinstance(learnt.model, CrfModel):
                self._words = decode(learnt.model.words, learnt.alphabet)
            self.examples = [("".join(morphs), morphs) for morphs in segmenter.examples]
        self._stale = words is not None or not self.examples

    def add(self, examples: list[Example]) -> None:
        self.examples += examples
        self._stale = True

    def teach(self, division: str) -> Example:
        morphs = split_morphs(division, LEIPZIG)
        example = ("".join(morphs), morphs)
        if not morphs or encoder_for(self._segmenter, [], [example]).examples([example], []).skipped:
            raise InputError(f"cannot learn {shorten(division)}; write a word with hyphens between whole symbols")
        self.add([example])
        return example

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
