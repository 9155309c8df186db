"""Every option changes some result, survives `save`, and changes a checkpoint's identity.

Each option of each method has a case here, and a test fails if one is added without.
"""

import inspect
from dataclasses import fields
from functools import cache

import numpy as np
import pytest

import morphgpu
from morphgpu import Index, Inflector, InputError, ModelError, Segmenter
from morphgpu.cognates.methods import options as align_options
from morphgpu.inflect import methods as inflect_options
from morphgpu.io import corpora
from morphgpu.runtime.job import join
from morphgpu.segment import methods as segment_options
from morphgpu.segment.methods.gelbukh import GelbukhOptions
from morphgpu.segment.methods.gelbukh import search as gelbukh_search

from .made_up import harmonic, invented_family, invented_language

# These say where a job runs or how its input is given, and must change no result.
NEUTRAL = {"backend", "threads", "client", "checkpoint", "memory", "path", "allow_missing"}


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY} - NEUTRAL


def cases(table):
    """From {method: (the options of the baseline, {option: another value})}."""
    rows = [(method, name) for method, (_, changes) in table.items() for name in changes]
    return pytest.mark.parametrize(("method", "name"), rows)


def check_model(baseline, changed, name, value, apply, tmp_path):
    """`apply(model, **checkpoint)` gives its answers."""
    answers = apply(changed)
    assert answers != apply(baseline)

    changed.save(tmp_path / "model")
    loaded = morphgpu.load(tmp_path / "model")
    assert apply(loaded) == answers
    if name not in ("language", "symbols"):  # these come back within the language's profile
        assert loaded.get_params()[name] == (list(value) if name in ("known", "whole") else value)

    apply(baseline, checkpoint=tmp_path / "work")
    with pytest.raises(ModelError, match="another job"):
        apply(changed, checkpoint=tmp_path / "work")


LANGUAGE = invented_language(500)
SPANISH = corpora.words("spanish.txt")[3000:3400]
WORDS = [*LANGUAGE, *(f"ke{word}" for word in list(LANGUAGE)[::2]), *SPANISH]
EXAMPLES = corpora.pairs("perez.train.tsv")[:40]
QUERIES = [*WORDS[::7], "Perritas", "havlamos"]

DEFAULTS = {"fineness": 2.0, "affixes": "prefixes"}
PEREZ = {"positions": False, "formula": "product"}
SEGMENTERS = {
    "lexicon": ({}, DEFAULTS | {"known": ("perr",), "whole": ("perritas",)}),
    "crf": ({"iterations": 4}, DEFAULTS | {"penalty": 30.0, "iterations": 8, "keep_case": True, "canonical": True}),
    "perez": ({}, PEREZ | {"language": "es"}),
    "perez-genetic": (
        {"population": 4, "generations": 30, "patience": 30, "mutation": 0.2},
        PEREZ | {"population": 6, "generations": 1, "patience": 1, "mutation": 0.9, "seed": 1},
    ),
    "harris": (
        {},
        {"direction": "reverse", "by": "entropy", "plateaus": False, "suffix_matching": "length", "min_suffix": 3},
    ),
    "kazakov": (
        {"generations": 5},
        {"population": 4, "generations": 20, "tournament": 1, "mutation": 0.1, "lock_threshold": 1.0, "seed": 1},
    ),
    "gelbukh": (
        {"generations": 6, "population": 8, "paradigm_threshold": 1},
        {
            "prefixes": True,
            "filter": False,
            "paradigm_threshold": 6,
            "gene_cost": 5.0,
            "population": 12,
            "generations": (20,),
            "replacement": (0.2,),
            "mutation": (1.0,),
            "crossover": (40,),
            "seed": 1,
        },
    ),
}


@cache
def segmenter(method, *changes):
    baseline, _ = SEGMENTERS[method]
    examples = EXAMPLES if method.startswith(("crf", "perez")) else None
    return Segmenter(method, **baseline | dict(changes)).fit(WORDS, examples)


@cases(SEGMENTERS)
def test_a_segmenters_option(method, name, tmp_path):
    def apply(model, **checkpoint):
        return model.best(QUERIES, k=2, **checkpoint), method == "gelbukh" and model.history.tolist()

    value = SEGMENTERS[method][1][name]
    check_model(segmenter(method), segmenter(method, (name, value)), name, value, apply, tmp_path)


@pytest.mark.parametrize("method", ["lexicon", "crf"])
def test_more_fineness_gives_more_morphs(method):
    fitted = (segmenter(method, ("fineness", fineness)) for fineness in (-2.0, 0.0, 2.0))
    coarse, usual, fine = (sum(map(len, segmenter.segment(WORDS))) for segmenter in fitted)
    assert coarse < usual < fine


def test_a_lock_threshold_of_zero_locks_no_boundary():
    def history(threshold):
        return segmenter("kazakov", ("lock_threshold", threshold)).history.tolist()

    assert history(0.0) == history(1000.0) != history(1.0)


def test_gelbukhs_mutation_falls_to_zero_within_each_pass():
    options = GelbukhOptions(generations=(4, 2), mutation=(0.8, 0.5))
    rates = [odds / 2**32 for stage in gelbukh_search._passes(options) for odds in stage.odds]
    assert rates == pytest.approx([0.8, 0.6, 0.4, 0.2, 0.5, 0.25])


@pytest.mark.parametrize(("words", "k"), [(QUERIES, 3), (QUERIES[::-1], 2)], ids=["k", "words"])
def test_a_models_checkpoint_knows_its_arguments(words, k, tmp_path):
    segmenter("harris").best(QUERIES, k=2, checkpoint=tmp_path)
    with pytest.raises(ModelError, match="another job"):
        segmenter("harris").best(words, k=k, checkpoint=tmp_path)


def test_the_segmenters_symbols(tmp_path):
    def fitted(symbols):
        return Segmenter("harris", symbols=symbols).fit([stem + end for stem in "कखग" for end in ("मा", "मी", "मे")])

    def apply(model, **checkpoint):
        return model.best(["कमा"], k=4, **checkpoint)

    check_model(fitted("clusters"), fitted("fine"), "symbols", "fine", apply, tmp_path)


FORMS = [*harmonic(80, 0), ("kes", "kesi", "N;ACC"), ("taq", "tuqda", "N;SG;LOC"), ("saq", "saqda", "N;SG;LOC")]
LEMMAS, _, TAGS = map(list, zip(*harmonic(30, 1), *FORMS[-3:], strict=True))
INFLECTORS = {
    "transducer": ({"updates": 5}, {"updates": 10, "seed": 1}),
    "neural": ({"updates": 1, "networks": 1}, {"updates": 2, "networks": 2}),
    "astra": ({}, {"max_rules": 1, "max_context": 1, "guard": False, "reverse": True, "language": "tr"}),
}


@cache
def inflector(method, *changes):
    baseline, _ = INFLECTORS[method]
    return Inflector(method, **baseline | dict(changes)).fit(FORMS)


@cases(INFLECTORS)
def test_an_inflectors_option(method, name, tmp_path):
    def apply(model, **checkpoint):
        return model.best([*LEMMAS, "MES", "mataq"], [*TAGS, "N;ACC", "N;SG;LOC"], k=2, **checkpoint)

    value = INFLECTORS[method][1][name]
    check_model(inflector(method), inflector(method, (name, value)), name, value, apply, tmp_path)


def test_the_inflectors_length_limit_survives_saving(tmp_path):
    inflector("astra", ("max_length", 12)).save(tmp_path / "model")
    assert inflector("astra").inflect(["kamaz" * 3])
    with pytest.raises(InputError, match="12"):
        morphgpu.load(tmp_path / "model").inflect(["kamaz" * 3])


ALIGNERS = {
    "candid": ({"iterations": 3}, {"iterations": 1, "max_segment": 2, "segment_cost": 30, "exact_rules": 0}),
    "symbols": ({}, {"iterations": 0}),
}


@cases(ALIGNERS)
def test_an_aligners_option(method, name, tmp_path):
    forms = [form.replace(" ", "") for _, _, form, _ in invented_family(40)]
    pairs = list(zip(forms[1::4], forms[2::4], strict=True))
    baseline, changes = ALIGNERS[method]
    changed = morphgpu.align(pairs, method=method, **baseline | {name: changes[name]})
    unchanged = morphgpu.align(pairs, method=method, **baseline)
    assert (list(changed), changed.history) != (list(unchanged), unchanged.history)
    changed.save(tmp_path / "model")
    assert list(morphgpu.load(tmp_path / "model")) == list(changed)


def test_an_alignment_on_the_score_cutoff_is_kept():
    pairs = [("pater", "fater"), ("noche", "nuit"), ("casa", "casa")]
    scores = sorted(pair.score for pair in morphgpu.align(pairs, method="symbols"))
    assert sorted(pair.score for pair in morphgpu.align(pairs, method="symbols", min_score=scores[1])) == scores[1:]


GENERATING = {
    "min_support": 40,
    "min_stem": 7,
    "max_affix": 1,
    "max_rules": 3,
    "prefixes": False,
    "language": "tr",
    "keep_case": True,
}


@pytest.mark.parametrize("name", sorted(keywords(morphgpu.generate)))
def test_an_option_of_generation(name):
    words = [*WORDS, "Idaklar"]
    assert list(morphgpu.generate(words, **{name: GENERATING[name]})) != list(morphgpu.generate(words))


def test_the_most_rules_counts_those_of_both_ends_together():
    assert len(morphgpu.generate(WORDS, max_rules=3).rules) == 3


@pytest.mark.parametrize(
    ("table", "options", "constructor", "tested_apart"),
    [
        (SEGMENTERS, segment_options.OPTIONS, Segmenter, {"symbols"}),
        (INFLECTORS, inflect_options.OPTIONS, Inflector, {"max_length"}),
        (ALIGNERS, align_options.OPTIONS, None, set()),
    ],
)
def test_every_option_of_a_method_has_a_case(table, options, constructor, tested_apart):
    for method, kind in options.items():
        _, changes = table.get(method, ({}, {}))
        assert {spec.name for spec in fields(kind)} <= changes.keys(), method
    if constructor:
        assert keywords(constructor) <= tested_apart.union(*(changes for _, changes in table.values()))


COUNTS = {"vaca": 1, "baca": 9, "Vaca": 2, "vacá": 5, "avca": 30, "vacas": 3, "bacas": 4, "bocas": 8, "toros": 7}
OSA = {"measure": "osa"}
MEASURING = {  # the options of the baseline, and another value
    "measure": ({"measure": "levenshtein"}, "osa"),
    "language": ({}, "es"),
    "formula": ({}, "product"),
    "keep_case": ({}, True),
    "fold": (OSA, ["marks"]),
}
SEARCHING = {
    "k": ({}, 2),
    "min_score": ({}, 0.9),
    "max_distance": (OSA, 1),
    "rank": (OSA, "count"),
    "include_self": ({}, True),
    "chain": (OSA | {"max_distance": 1}, True),
}
SEARCHES = {  # each function with the options that it cannot do without
    morphgpu.similarity_matrix: {},
    morphgpu.nearest: {"k": 4},
    morphgpu.similar_pairs: {"min_score": 0.45},
    morphgpu.group_words: {"min_score": 0.45},
    morphgpu.order_words: {},
}


def as_lists(result):
    arrays = join(result) if inspect.isgenerator(result) else result if isinstance(result, tuple) else [result]
    return [np.nan_to_num(array).tolist() for array in arrays]


@pytest.mark.parametrize("name", MEASURING | SEARCHING)
def test_a_searchs_option(name, tmp_path):
    baseline, value = (MEASURING | SEARCHING)[name]
    has_changed = {}
    for search, needed in SEARCHES.items():
        if name not in keywords(search):
            continue
        before = needed | baseline
        after = before | {name: value}
        has_changed[search.__name__] = as_lists(search(COUNTS, **after)) != as_lists(search(COUNTS, **before))
        if "checkpoint" in inspect.signature(search).parameters and name != "chain":  # which only groups the pairs
            folder = tmp_path / search.__name__
            as_lists(search(COUNTS, **before, checkpoint=folder))
            with pytest.raises(ModelError, match="another job"):
                as_lists(search(COUNTS, **after, checkpoint=folder))
    has_changed.pop("order_words", None)  # too coarse to show every option
    assert has_changed.pop("group_words", True) or name in MEASURING
    assert all(has_changed.values()), has_changed


@pytest.mark.parametrize("name", MEASURING)
def test_an_indexs_option(name, tmp_path):
    def answers(index):
        return as_lists(index.nearest(["Vaca", "avca"], k=9)), as_lists(index.nearest(["vacb"], rank="count"))

    baseline, value = MEASURING[name]
    changed = Index(COUNTS, **baseline | {name: value})
    assert answers(changed) != answers(Index(COUNTS, **baseline))
    changed.save(tmp_path / "index")
    assert answers(morphgpu.load(tmp_path / "index")) == answers(changed)


def test_an_indexs_length_limit_survives_saving(tmp_path):
    Index(COUNTS, measure="osa", max_length=200).save(tmp_path / "index")
    assert morphgpu.load(tmp_path / "index").nearest(["a" * 200]).indexes.size
    with pytest.raises(InputError, match="200"):
        morphgpu.load(tmp_path / "index").nearest(["a" * 201])


@pytest.mark.parametrize("function", [*SEARCHES, Index])
def test_every_option_of_a_search_has_a_case(function):
    assert keywords(function) <= {*MEASURING, *SEARCHING, "max_length", "device"}  # those two have their own tests
