"""Completing the public docstrings, which are in NumPy's style, so that a shared parameter is described once."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import fields
from inspect import Parameter, cleandoc, signature
from textwrap import fill, indent
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

SHARED = {
    "backend": 'Where the kernels run: "numpy", "native", "jax", "cupy", or "cupy:1" for a second GPU. "auto" takes a '
    "GPU for a job that is long enough to gain from one.",
    "threads": "The number of CPU threads. None is all that the process may use.",
    "device": 'Whether to give the backend\'s own arrays, from CuPy or JAX, with no copy to the host. Then "auto" '
    "takes any GPU; with none, they are NumPy's.",
    "client": "A `dask.distributed.Client` whose workers do the job. None runs it in this process.",
    "checkpoint": "A folder that keeps each finished task, so that the same call can resume. None keeps nothing.",
    "memory": "The host's budget for tiles and for the index, in MiB. None is 256, and lets a GPU size its tiles by "
    "its own free memory.",
    "seed": "The seed of every random choice. The same input and seed give the same result.",
    "language": 'The code of a built-in profile, such as "es" or "tr", or the path of a TOML profile. It gives the '
    "multigraphs, the casing, and the pronunciation rules of the Pérez measure. None has no rules.",
    "keep_case": "Whether capital and small letters differ. Otherwise words are compared in lower case.",
    "formula": 'How the Pérez measure combines order, letters and size: "average" or "product".',
    "fold": 'What else to ignore: any of "case" (by full Unicode folding), "marks", "punctuation" and "order" (of the '
    "words within an entry).",
    "max_length": "The most symbols in a word. The Pérez measure allows up to 128, and the others 10,000; "
    'but "ngram" takes any length, whatever this says.',
    "min_score": "The score cutoff, from 0 to 1; a pair that scores exactly this passes. None sets no cutoff.",
    "max_distance": 'The most edits in a pair, for the measures "levenshtein", "osa" and "indel". None sets no limit.',
    "rank": '"score" puts the best score first. "count" is a spelling corrector\'s order: the fewest edits, then the '
    "greatest count in a mapping of word to count. Ties go by position.",
    "include_self": "Whether a word that equals the query is a match. None is False, with a warning if that hides an "
    "exact match in a second list.",
    "allow_missing": "Whether None, NaN, NA and the empty string are allowed. Such an entry keeps its row in the "
    "result, and is otherwise ignored.",
    "tags": 'One feature bundle for all the words, such as "V;PST", or a list with one for each. None is no tags.',
    "ipa": "Whether the words are unspaced IPA, to be split into sounds with their modifiers.",
    "asjp": "Whether the words are in ASJP code. None recognises it by its digits.",
}

_SECTION = re.compile(r"\n\n(?=\w+\n-{3,}\n)")
_HEADING = "Parameters\n----------\n"


def describe_method_options(by_method: Mapping[str, type]) -> dict[str, str]:
    """The text of each option in some methods' dataclasses. The first method that has it describes it."""
    helps: dict[str, str] = {}
    defaults = defaultdict(list)
    for method, kind in by_method.items():
        for spec in fields(kind):
            choices = " or ".join(f'"{choice}"' for choice in spec.metadata["choices"])
            helps.setdefault(spec.name, spec.metadata["help"] + f" It is {choices}." * bool(choices))
            defaults[spec.name].append(f"{spec.default!r} for {method}")
    return {name: f"{text} None is {', '.join(defaults[name])}." for name, text in helps.items()}


def _with_keywords(function: Callable[..., Any], names: Mapping[str, str]) -> None:
    """Show these in its signature, in the place of `**options`."""
    original = signature(function)
    named = [parameter for parameter in original.parameters.values() if parameter.kind != Parameter.VAR_KEYWORD]
    added = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = original.replace(parameters=named + added)  # type: ignore[attr-defined]


def _entry(parameter: Parameter, text: str) -> str:
    default = parameter.default
    if default is not Parameter.empty:
        text += f" Default: `{default.__name__ if callable(default) else repr(default)}`."
    return f"{parameter.name}\n{indent(fill(text, 100), '    ')}"


def _completed(docstring: str, function: Callable[..., Any], texts: Mapping[str, str]) -> str:
    summary, *sections = _SECTION.split(cleandoc(docstring))
    listed = sections.pop(0).removeprefix(_HEADING) if sections and sections[0].startswith(_HEADING) else ""
    described = {name: " ".join(text.split()) for name, text in re.findall(r"(?m)^(\w+)\n((?: +.*\n?)+)", listed)}
    texts = {**texts, **described}
    parameters = [item for item in signature(function).parameters.values() if item.name != "self"]
    entries = [_entry(parameter, texts[parameter.name]) for parameter in parameters]
    return "\n\n".join([summary, _HEADING + "\n".join(entries), *sections])


def documented(options: Mapping[str, str] | None = None, shared: Mapping[str, str] | None = None) -> Callable[[F], F]:
    """For a public function, method or class. Its "Parameters" gain those that it leaves out, and each one's default.

    `options` describes the keywords that its `**options` takes, and `shared` what it has in common with its neighbours.
    """

    def complete(public: F) -> F:
        function = public.__init__ if isinstance(public, type) else public  # type: ignore[misc]
        if options:
            _with_keywords(function, options)
        if public.__doc__:  # which `python -OO` drops
            public.__doc__ = _completed(public.__doc__, function, {**SHARED, **(shared or {}), **(options or {})})
        return public

    return complete
