"""What a lemma's taught forms say of its other cells, by analogy with lemmas that were taught both.

If *contar* has *cuento* and *cuentas*, then for *soñar* with *sueño*, *sueñas* is likelier than *soñas*. Analogy only
chooses among the learner's own guesses: forms that it makes up itself are more often wrong than theirs.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import islice
from math import log, log1p, sqrt

from .state import Inflection
from .training_set import TaughtForms

_MOST_KNOWN = 8  # of a lemma's own forms, and
_MOST_MODELS = 40  # of the other lemmas, that are consulted for one cell
_WEIGHT = 2.0
_SURE = 0.995
_LEAST_SCORE = 1e-9

_Changes = tuple[tuple[str, str], ...]


def _changes(old: str, new: str) -> _Changes:
    """Every part that differs, wherever it is."""
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return tuple((old[a:b], new[c:d]) for kind, a, b, c, d in steps if kind != "equal")


class Analogies:
    def __init__(self, taught: TaughtForms) -> None:
        self.tables: dict[str, dict[int, str]] = {}  # each lemma's first form in each bundle
        self._having: dict[int, set[str]] = defaultdict(set)
        for lemma, form, bundle in zip(taught.lemmas, taught.forms, taught.numbers.tolist(), strict=True):
            self.tables.setdefault(lemma, {}).setdefault(bundle, form)
            self._having[bundle].add(lemma)
        self._seen: dict[tuple[int, int], Counter[_Changes]] = {}

    def _changes_between(self, known: int, cell: int) -> Counter[_Changes]:
        if (known, cell) not in self._seen:
            models = map(self.tables.__getitem__, sorted(self._having[known] & self._having[cell])[:_MOST_MODELS])
            self._seen[known, cell] = Counter(_changes(table[known], table[cell]) for table in models)
        return self._seen[known, cell]

    def choose(self, lemma: str, cell: int, guesses: Sequence[Inflection]) -> str:
        """Each known form speaks for a guess by how many lemmas go from that cell to this one by the same changes."""
        if guesses[0].score > _SURE:
            return guesses[0].form
        known = list(islice(self.tables[lemma].items(), _MOST_KNOWN))

        def worth(guess: Inflection) -> float:
            models = (self._changes_between(bundle, cell)[_changes(form, guess.form)] for bundle, form in known)
            support = sum(map(log1p, models)) / sqrt(len(known))  # the forms do not speak independently
            return log(guess.score + _LEAST_SCORE) + _WEIGHT * support

        return max(guesses, key=worth).form
