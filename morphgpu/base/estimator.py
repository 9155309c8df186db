"""scikit-learn's conventions, kept without importing it."""

import hashlib
import json
import sys
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields
from inspect import Parameter, signature
from operator import eq
from typing import Any, ClassVar, Self

from morphgpu.docstrings import documented
from morphgpu.errors import InputError
from morphgpu.text.languages import Language, from_profile

from .model import State, StoredModel

WHERE_IT_RUNS = ("backend", "threads")


class Estimator(StoredModel[State]):
    """Each parameter of the constructor is kept as an attribute, as it was given. A method's option may be None."""

    _transforms: ClassVar[bool] = False
    _options_by_method: ClassVar[Mapping[str, type]] = {}  # each method's dataclass
    _settings: ClassVar[tuple[str, ...]] = ()  # private attributes, less their underscore, that a clone has too
    _language = Language()  # as its `language` parameter gives it

    @classmethod
    def _option_names(cls) -> list[str]:
        return list(dict.fromkeys(spec.name for kind in cls._options_by_method.values() for spec in fields(kind)))

    def _keep_options(self, options: Mapping[str, Any]) -> None:
        names = self._option_names()
        if unknown := options.keys() - set(names):
            raise InputError(f"{type(self).__name__} has no option {min(unknown)}; its methods have {', '.join(names)}")
        vars(self).update(dict.fromkeys(names), **options)

    @property
    def options(self) -> dict[str, Any]:
        """The method's options that were given, by name."""
        values = {name: getattr(self, name) for name in self._option_names()}
        return {name: value for name, value in values.items() if value is not None}

    def _shown(self, method: str, kind: type) -> str:
        """The class with its method, and the options that differ from that method's defaults."""
        defaults = {spec.name: spec.default for spec in fields(kind)}
        changed = [f"{name}={value!r}" for name, value in self.options.items() if value != defaults.get(name)]
        return f"{type(self).__name__}({', '.join([repr(method), *changed])})"

    @documented()
    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the arguments that would make a new estimator like this one.

        Parameters
        ----------
        deep
            Ignored, since no parameter is itself an estimator.

        Returns
        -------
        dict
            Every parameter by name. A method's option that was left to its default is None.
        """
        arguments = signature(type(self)).parameters.values()
        named = {
            parameter.name: getattr(self, parameter.name)
            for parameter in arguments
            if parameter.kind != Parameter.VAR_KEYWORD
        }
        return named | self.options

    @documented()
    def set_params(self, **params: Any) -> Self:
        """Change some parameters. What was learnt is dropped, unless only `backend` or `threads` change.

        Parameters
        ----------
        params
            Any of the constructor's parameters. They are checked at once.

        Returns
        -------
        Self
            This estimator.
        """
        changed = self._with_params(params)
        if params.keys() <= set(WHERE_IT_RUNS):
            vars(self).update(params)
        else:
            vars(self).update(vars(changed))
        return self

    def _with_params(self, params: Mapping[str, Any]) -> Self:
        other = type(self)(**{**self.get_params(), **params})
        vars(other).update({f"_{name}": copy(getattr(self, f"_{name}")) for name in self._settings})
        return other

    def clone(self) -> Self:
        """Make a new estimator with the same parameters.

        Returns
        -------
        Self
            An estimator that is not fitted.
        """
        return self._with_params({})

    def _digest_of_fit(self, *training_data: Any) -> str:
        """By this a checkpoint knows a later fit for the same one, even if a later release fits another model.

        Parameters that have their defaults are left out, so that a release may add some.
        """
        defaults = {name: parameter.default for name, parameter in signature(type(self)).parameters.items()}
        params = self._portable_params() | {"language": self._language.profile or None}
        given = {name: value for name, value in params.items() if value != defaults.get(name)}
        given = {name: value for name, value in given.items() if name not in WHERE_IT_RUNS}
        return hashlib.sha256(json.dumps([given, training_data], sort_keys=True, default=str).encode()).hexdigest()

    def _portable_params(self) -> dict[str, Any]:
        """A loaded model's language is no code or path, so it is given as its profile."""
        params = self.get_params()
        return {name: dict(value.profile) if isinstance(value, Language) else value for name, value in params.items()}

    def __getstate__(self) -> dict[str, Any]:
        params = self._portable_params()
        added = {name: value for name, value in vars(self).items() if name not in params and not name.startswith("_")}
        return super().__getstate__() | {
            "params": params,
            "profile": dict(self._language.profile),
            "settings": {name: getattr(self, f"_{name}") for name in self._settings},
            "attributes": added,
            "training_digest": self._training_digest,
        }

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        params = dict(pickled["params"])
        language = params.get("language")
        if language is not None:  # a profile's file may not be on this machine
            params["language"] = from_profile(pickled["profile"])
        type(self).__init__(self, **params)
        if not isinstance(language, dict | None):
            vars(self)["language"] = language
        vars(self).update({f"_{name}": value for name, value in pickled["settings"].items()} | pickled["attributes"])
        self._training_digest = pickled["training_digest"]
        if "header" in pickled:
            self._commit(self._unpickled(pickled)._fitted)

    def __sklearn_clone__(self) -> Self:
        return self.clone()

    def __sklearn_is_fitted__(self) -> bool:
        return self._state is not None

    def __sklearn_tags__(self) -> Any:
        kinds = sys.modules["sklearn.utils"]  # only scikit-learn calls this
        return kinds.Tags(
            estimator_type=None,
            target_tags=kinds.TargetTags(required=False),
            transformer_tags=kinds.TransformerTags() if self._transforms else None,
            input_tags=kinds.InputTags(one_d_array=True, string=True),
        )


def accuracy(answers: Sequence[object], predictions: Sequence[object]) -> float:
    if len(answers) != len(predictions) or not answers:
        raise InputError(f"there are {len(answers):,} answers for {len(predictions):,} words; give one for each")
    return sum(map(eq, answers, predictions)) / len(answers)
