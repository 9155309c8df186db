"""Paradigm completion by analogy: rerank a cell's candidates by the lemma's attested forms.

If *contar* has *cuento* and *cuentas*, then for *soñar* with *sueño*, *sueñas* is likelier than *soñas*. Analogy only
reranks the model's hypotheses, since forms that it generates itself are more often wrong.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import islice
from math import log, log1p, sqrt

from .state import Inflection
from .training_set import TrainingSet

_MAX_KNOWN = 8  # of a lemma's own forms, and
_MAX_MODELS = 40  # of the other lemmas, that are consulted for one cell
_WEIGHT = 2.0
_CONFIDENT = 0.995
_MIN_SCORE = 1e-9

_Changes = tuple[tuple[str, str], ...]


def _changes(old: str, new: str) -> _Changes:
    """Every part that differs, wherever it is."""
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return tuple((old[a:b], new[c:d]) for kind, a, b, c, d in steps if kind != "equal")


class Analogies:
    def __init__(self, training_set: TrainingSet) -> None:
        self.tables: dict[str, dict[int, str]] = {}  # each lemma's first form in each bundle
        self._having: dict[int, set[str]] = defaultdict(set)
        for lemma, form, bundle in zip(
            training_set.lemmas, training_set.forms, training_set.numbers.tolist(), strict=True
        ):
            self.tables.setdefault(lemma, {}).setdefault(bundle, form)
            self._having[bundle].add(lemma)
        self._seen: dict[tuple[int, int], Counter[_Changes]] = {}

    def _changes_between(self, known: int, cell: int) -> Counter[_Changes]:
        if (known, cell) not in self._seen:
            models = map(self.tables.__getitem__, sorted(self._having[known] & self._having[cell])[:_MAX_MODELS])
            self._seen[known, cell] = Counter(_changes(table[known], table[cell]) for table in models)
        return self._seen[known, cell]

    def choose(self, lemma: str, cell: int, hypotheses: Sequence[Inflection]) -> str:
        """The best hypothesis. Each attested form votes by how many lemmas relate the two cells by the same edits."""
        if hypotheses[0].score > _CONFIDENT:
            return hypotheses[0].form
        known = list(islice(self.tables[lemma].items(), _MAX_KNOWN))

        def score(hypothesis: Inflection) -> float:
            models = (self._changes_between(bundle, cell)[_changes(form, hypothesis.form)] for bundle, form in known)
            support = sum(map(log1p, models)) / sqrt(len(known))  # the votes are not independent
            return log(hypothesis.score + _MIN_SCORE) + _WEIGHT * support

        return max(hypotheses, key=score).form
