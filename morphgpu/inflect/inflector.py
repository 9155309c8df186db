"""The Inflector: strings and tags in and out, around whichever method's model."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, Self

import numpy as np

from ..devices import select_backend
from ..errors import InputError, check_choice, check_range
from ..files.archive import Arrays
from ..files.model_file import checked_strings, write_model
from ..inputs import as_columns, as_strings
from ..jobs import Execution
from ..jobs.models import apply_model
from ..options import make_options
from ..progress import note
from ..symbols import MAX_SYMBOLS, encode
from .methods import METHODS, MODELS
from .model import Guesses, Model, Queries
from .tags import Bundle, number_bundles, parse_bundle

MAX_BEST = 1000
_LONGEST_ALLOWED = 100_000


class Inflection(NamedTuple):
    form: str
    score: float
    steps: str  # the rules or actions that were applied


class Inflector:
    """Learns to inflect, or with `reverse` to lemmatise. `options` are the method's own, as in docs/inflect.md."""

    def __init__(
        self,
        method: str = "auto",
        *,
        reverse: bool = False,
        max_length: int = MAX_SYMBOLS,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Any,
    ) -> None:
        check_choice("method", method, METHODS)
        check_range("max_length", max_length, 1, _LONGEST_ALLOWED, whole=True)
        check_range("seed", seed, 0, whole=True)
        self.method, self.options, self.reverse, self.seed = method, options, bool(reverse), int(seed)
        self.max_length, self.backend, self.threads = int(max_length), backend, threads
        self._name = "transducer" if method == "auto" else method
        self._options: Any = make_options(MODELS[self._name].Options, self._name, options)
        self._fitted: Model | None = None

    def _check(self, strings: list[str]) -> list[str]:
        if max(map(len, strings), default=0) > self.max_length:
            encode(strings, limit=self.max_length)
        return strings

    def fit(self, examples: Any) -> Self:
        """Learn from pairs (lemma, form) or triples (lemma, form, tags)."""
        lemmas, forms, *tags = as_columns(examples, "examples", (2, 3))
        if not lemmas:
            raise InputError("there are no examples; give pairs (lemma, form) or triples (lemma, form, tags)")
        lemmas, forms = self._check(as_strings(lemmas, "lemmas")), self._check(as_strings(forms, "forms"))
        self._remember(lemmas, forms, *number_bundles(tags[0] if tags else None, len(lemmas)))
        sources, targets, numbers = self._lessons()
        kind = MODELS[self._name]
        text = kind.encode(sources + targets).by_frequency()
        queries = Queries(text.words.part(0, len(sources)), self._bundles, numbers, text.alphabet)
        backend = select_backend(self.backend, self.threads, len(sources) / kind.words_a_second)
        self._alphabet = text.alphabet
        self._fitted = kind.fit(
            self._options, queries, text.words.part(len(sources), len(text.words)), backend, self.seed
        )
        return self

    def _remember(self, lemmas: list[str], forms: list[str], bundles: list[Bundle], numbers: np.ndarray) -> None:
        self._lemmas, self._forms, self._numbers = lemmas, forms, numbers
        # A form is often lemmatised without its tags, so in reverse every example is learnt without them as well.
        self._untagged = self.reverse and () not in bundles
        self._bundles = [*bundles, ()] if self._untagged else bundles
        vars(self).pop("_taught", None)
        self._sources = frozenset(forms if self.reverse else lemmas)  # quicker to search than the keys of `_taught`

    def _lessons(self) -> tuple[list[str], list[str], np.ndarray]:
        sources, targets = (self._forms, self._lemmas) if self.reverse else (self._lemmas, self._forms)
        if not self._untagged:
            return sources, targets, self._numbers
        return sources * 2, targets * 2, np.append(self._numbers, np.full(len(sources), len(self._bundles) - 1))

    @cached_property
    def _taught(self) -> dict[str, dict[Bundle, list[str]]]:
        """What was taught for each word and bundle, most often taught first."""
        sources, targets, numbers = self._lessons()
        taught: dict[str, dict[Bundle, list[str]]] = {}
        for (source, target, number), _ in Counter(zip(sources, targets, numbers.tolist(), strict=True)).most_common():
            taught.setdefault(source, {}).setdefault(self._bundles[number], []).append(target)
        return taught

    @property
    def _model(self) -> Model:
        if self._fitted is None:
            raise InputError("this Inflector has learnt nothing yet; call fit, or open a saved one with morphgpu.load")
        return self._fitted

    @property
    def _known_bundles(self) -> list[Bundle]:
        return self._model.bundles

    def _guess(
        self, strings: list[str], tags: Any, k: int | None, explain: bool
    ) -> tuple[list[str], Guesses, dict[int, list[str]]]:
        """The model's forms, the rest of its guesses, and what was taught for those queries that were."""
        model, (bundles, numbers) = self._model, number_bundles(tags, len(strings))
        text = model.encode(strings).in_alphabet(self._alphabet)
        if text.words.longest > self.max_length:
            self._check(strings)
        backend = select_backend(self.backend, self.threads, len(strings) * (k or 1) / model.words_a_second)
        guesses = model.guess(Queries(text.words, bundles, numbers, text.alphabet), backend, k, explain)
        known = np.flatnonzero(np.frombuffer(bytes(map(self._sources.__contains__, strings)), bool)).tolist()
        taught = {row: forms for row in known if (forms := self._taught[strings[row]].get(bundles[numbers[row]]))}
        forms = model.decode(guesses.forms, text.alphabet)
        for place in np.flatnonzero(guesses.forms.lengths == 0).tolist():  # a word is never rewritten to nothing
            forms[place] = strings[guesses.rows[place]]
        return forms, guesses, taught

    def _queries(self, lemmas: Iterable[str], tags: Any) -> tuple[list[str], Any]:
        """The lemmas as a list, and the tags as one string or a list. Unseen bundles are reported here."""
        strings, known = as_strings(lemmas, "lemmas"), set(self._known_bundles)
        bundles, numbers = number_bundles(tags, len(strings))
        unseen = np.array([bundle not in known for bundle in bundles], bool)[numbers]
        written = [";".join(bundle) for bundle in bundles]
        if unseen.any():
            note(
                f"{unseen.sum():,} of {len(strings):,} queries have tags never seen together "
                f"({written[numbers[unseen.argmax()]] or 'no tags'}); they get the best guess"
            )
        return strings, written[0] if len(written) == 1 else np.array(written, object)[numbers].tolist()

    def inflect(
        self,
        lemmas: Iterable[str],
        tags: Any = None,
        *,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> list[str]:
        """A form for each lemma. `tags` is one bundle such as "V;PST" for all, or a list with one for each."""
        strings, tags = self._queries(lemmas, tags)
        if client is not None or checkpoint is not None:
            return self._spread(strings, tags, client, checkpoint, "_inflect")
        return self._inflect(strings, tags) if strings else []

    def _inflect(self, strings: list[str], tags: Any) -> list[str]:
        forms, _, taught = self._guess(strings, tags, None, explain=False)
        for row, given in taught.items():
            forms[row] = given[0]
        return forms

    def best(
        self,
        lemmas: Iterable[str],
        tags: Any = None,
        *,
        k: int,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> list[list[Inflection]]:
        """Up to `k` forms for each lemma as (form, score, steps). Forms that were taught come first, and score 1."""
        check_range("k", k, 1, MAX_BEST, whole=True)
        strings, tags = self._queries(lemmas, tags)
        if client is not None or checkpoint is not None:
            return [
                list(starmap(Inflection, row)) for row in self._spread(strings, tags, client, checkpoint, "_best", k)
            ]
        return self._best(strings, tags, k) if strings else []

    def _spread(
        self, strings: list[str], tags: Any, client: Any, checkpoint: Any, call: str, *arguments: Any
    ) -> list[Any]:
        columns = [self._check(strings), [tags] * len(strings) if isinstance(tags, str) else tags]
        return apply_model(self, call, columns, arguments, Execution(self.backend, self.threads, client, checkpoint))

    def _best(self, strings: list[str], tags: Any, k: int) -> list[list[Inflection]]:
        forms, guesses, taught = self._guess(strings, tags, k, explain=True)
        found: list[dict[str, Inflection]] = [{} for _ in strings]
        for row, form, score, steps in zip(
            guesses.rows.tolist(), forms, guesses.scores.tolist(), guesses.steps, strict=True
        ):
            found[row].setdefault(form, Inflection(form, score, steps))
        for row, given in taught.items():
            own = {
                form: Inflection(form, 1.0, found[row].pop(form).steps if form in found[row] else "as taught")
                for form in given
            }
            found[row] = own | found[row]
        return [list(options.values())[:k] for options in found]

    @property
    def examples(self) -> list[tuple[str, str, str]]:
        """What was taught, as (lemma, form, tags)."""
        tags = [";".join(bundle) for bundle in self._known_bundles]
        return list(zip(self._lemmas, self._forms, map(tags.__getitem__, self._numbers), strict=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_model(path, *self._stored())

    def _stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        arrays = self._model.store() | {"examples.bundles": self._numbers}
        header = {
            "kind": "inflector",
            "method": self._name,
            "options": asdict(self._options),
            "reverse": self.reverse,
            "max_length": self.max_length,
            "seed": self.seed,
            "alphabet": self._alphabet,
            "bundles": [";".join(bundle) for bundle in self._bundles[: len(self._bundles) - self._untagged]],
            "lemmas": self._lemmas,
            "forms": self._forms,
        }
        return header, arrays

    @classmethod
    def _restore(cls, header: dict[str, Any], arrays: Arrays, backend: str, threads: int | None) -> Self:
        settings = {name: header[name] for name in ("reverse", "max_length", "seed")}
        self = cls(header["method"], **settings, backend=backend, threads=threads, **header["options"])
        self._alphabet, bundles = checked_strings(header["alphabet"]), list(map(parse_bundle, header["bundles"]))
        lemmas, forms = (checked_strings(header[name], distinct=False) for name in ("lemmas", "forms"))
        if len(lemmas) != len(forms) or not lemmas:
            raise InputError("its examples do not pair up")
        self._remember(
            lemmas, forms, bundles, arrays.checked("examples.bundles", np.int64, (len(lemmas),), 0, len(bundles) - 1)
        )
        self._fitted = MODELS[self._name].restore(self._options, arrays, self._bundles, len(self._alphabet))
        return self

    def __repr__(self) -> str:
        if self._fitted is None:
            return f"Inflector({self.method!r}), not fitted"
        return f"Inflector({self._name!r}), {len(self._lemmas):,} examples, {len(self._bundles):,} tag bundles"

    def _repr_html_(self) -> str:
        from ..files.html import card

        samples = {tags: (tags, lemma, form) for lemma, form, tags in self.examples[::-1]} if self._fitted else {}
        return card(self, ["Tags", "A lemma", "Its form"], sorted(samples.values())[:20])
