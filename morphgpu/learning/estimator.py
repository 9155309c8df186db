"""scikit-learn's conventions, kept without importing it."""

import sys
from collections.abc import Sequence
from inspect import Parameter, signature
from operator import eq
from typing import Any, ClassVar, Self

from ..errors import InputError
from .learner import L, Learner

_WHERE_IT_RUNS = ("backend", "threads")


class Estimator(Learner[L]):
    """Each named argument of the constructor is kept as an attribute, and any others in `options`."""

    _transforms: ClassVar[bool] = False

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments that would make a new one like this."""
        arguments = signature(type(self)).parameters.values()
        named = {own.name: getattr(self, own.name) for own in arguments if own.kind != Parameter.VAR_KEYWORD}
        return named | getattr(self, "options", {})

    def set_params(self, **params: Any) -> Self:
        """Change some arguments. What was learnt is dropped, unless only `backend` or `threads` change."""
        changed = type(self)(**self.get_params() | params)
        if params.keys() <= set(_WHERE_IT_RUNS):
            vars(self).update(params)
        else:
            vars(self).update(vars(changed))
        return self

    def clone(self) -> Self:
        """A new one with the same arguments, which has learnt nothing."""
        return type(self)(**self.get_params())

    def __sklearn_clone__(self) -> Self:
        return self.clone()

    def __sklearn_is_fitted__(self) -> bool:
        return self._record is not None

    def __sklearn_tags__(self) -> Any:
        kinds = sys.modules["sklearn.utils"]  # only scikit-learn calls this
        return kinds.Tags(
            estimator_type=None,
            target_tags=kinds.TargetTags(required=False),
            transformer_tags=kinds.TransformerTags() if self._transforms else None,
            input_tags=kinds.InputTags(one_d_array=True, string=True),
        )


def share_right(answers: Sequence[object], guesses: Sequence[object]) -> float:
    if len(answers) != len(guesses) or not answers:
        raise InputError(f"there are {len(answers):,} answers for {len(guesses):,} words; give one for each")
    return sum(map(eq, answers, guesses)) / len(answers)
