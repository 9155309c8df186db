"""Scoring the lemmas of a text, token by token."""

from collections import Counter
from collections.abc import Sequence

from morphgpu.errors import InputError

from .inflections import Triple
from .scores import Evaluation, percent


def _check_same_tokens(gold: Sequence[Triple], predicted: Sequence[Triple]) -> None:
    cure = "lemmatise the gold text itself"
    for number, ((_, form, _), (_, other, _)) in enumerate(zip(gold, predicted, strict=False), 1):
        if form != other:
            raise InputError(f"token {number:,} is {form!r} in the gold, and {other!r} in the predictions; {cure}")
    if len(gold) != len(predicted):
        raise InputError(f"there are {len(gold):,} gold tokens, and {len(predicted):,} predicted ones; {cure}")


def score_lemmas(gold: Sequence[Triple], predicted: Sequence[Triple]) -> Evaluation:
    """From rows of lemma, form and tags. A token with no gold lemma is not scored."""
    _check_same_tokens(gold, predicted)
    scored = [(form, lemma, found) for (lemma, form, _), (found, _, _) in zip(gold, predicted, strict=True) if lemma]
    errors = [(form, lemma, found) for form, lemma, found in scored if lemma != found]
    kinds = Counter(f"{form}: {found} for {lemma}" for form, lemma, found in errors)
    scores = {"accuracy": percent(len(scored) - len(errors), len(scored)), "rows": len(scored)}
    return Evaluation(scores, [form for form, _, found in errors if not found], errors, kinds.most_common())
