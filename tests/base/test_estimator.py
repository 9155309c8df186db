"""scikit-learn's conventions, tried with scikit-learn itself."""

import inspect
import pickle
import subprocess
import sys

import pandas
import polars
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator
from sklearn.utils.validation import check_is_fitted

import morphgpu
from morphgpu import Glosser, Inflector, InputError, Lemmatiser, Segmenter
from morphgpu.io.interlinear.model import UNKNOWN
from tests.made_up import glossed_sentences, harmonic, invented_language

LANGUAGE = invented_language(400)
WORDS, CANDIDATES = list(LANGUAGE), list(LANGUAGE.values())
FORMS = harmonic(60, 0)
LEARNERS = {
    "segmenter": (lambda: Segmenter(language="tr", fineness=1).fit(WORDS, CANDIDATES[:30]), "predict", WORDS),
    "canonical": (lambda: Segmenter(canonical=True).fit(WORDS, CANDIDATES[:30]), "predict", WORDS[:9]),
    "transducer": (lambda: Inflector(updates=5).fit(FORMS), "predict", [("kamaz", "N;PL;LOC")]),
    "astra": (lambda: Inflector("astra", language="es").fit(FORMS), "predict", [("kamaz", "N;PL;LOC")]),
    "lemmatiser": (lambda: Lemmatiser(language="tr").fit(FORMS), "lemmatise", [["kamazlarda"]]),
    "constrained": (lambda: Segmenter("harris", whole=["cats"]).fit(["cats", "cat"]), "segment", ["cats"]),
    "glosser": (lambda: Glosser(seed=2).fit(glossed_sentences(9)), "gloss", ["tamulaki na"]),
}


@pytest.mark.parametrize(("make", "call", "queries"), LEARNERS.values(), ids=LEARNERS)
def test_cloning_and_pickling(make, call, queries, tmp_path):
    model = make()
    answers = getattr(model, call)(queries)
    assert getattr(pickle.loads(pickle.dumps(model)), call)(queries) == answers
    assert clone(model).get_params() == model.get_params()
    with pytest.raises(InputError, match="learnt nothing"):
        getattr(clone(model), call)(queries)
    model.save(tmp_path / "model")
    assert clone(morphgpu.load(tmp_path / "model")).get_params().get("seed") == model.get_params().get("seed")


def test_setting_parameters():
    segmenter = Segmenter().fit(WORDS)
    assert segmenter.set_params(threads=1).predict(WORDS[:1])
    with pytest.raises(InputError, match="no option"):
        segmenter.set_params(method="harris", fineness=1)
    assert segmenter.set_params(fineness=2).get_params()["fineness"] == 2
    assert "not fitted" in repr(segmenter)


def test_a_segmenter_leads_a_pipeline_and_ignores_its_labels():
    is_plural = ["lar" in morphs for morphs in CANDIDATES]
    pipeline = make_pipeline(Segmenter(), CountVectorizer(analyzer=str.split), LogisticRegression())
    assert cross_val_score(pipeline, WORDS, is_plural, cv=2).mean() > 0.9
    pipeline.fit(WORDS, is_plural, segmenter__examples=CANDIDATES[:40])
    assert pipeline[0].transform(["Bodaklarim, fikut!", "", "bodakim"]) == ["Bodak lar im fikut", "", "bodak im"]
    assert pipeline[0].transform(["x" * 200]) == ["x" * 200]


def test_searching_a_grid():
    search = GridSearchCV(Segmenter(), {"fineness": [-20, 0]}, cv=2).fit(WORDS[:60], CANDIDATES[:60])
    assert search.best_params_ == {"fineness": 0}
    assert search.score(WORDS, CANDIDATES) == search.best_estimator_.score(LANGUAGE) > 0.9
    queries, forms = [row[::2] for row in FORMS], [form for _, form, _ in FORMS]
    assert 0.2 < cross_val_score(Inflector("tasr"), queries, forms, cv=2).mean() < 1


def test_scores_by_hand():
    plurals = Inflector("tasr").fit(["cat", "dog"], ["cats", "dogs"])
    assert plurals.score([("hat", "hats"), ("ox", "oxen")]) == plurals.score(["hat", "ox"], ["hats", "oxen"]) == 0.5
    assert Inflector("tasr", reverse=True).fit(["cats", "dogs"], ["cat", "dog"]).score([("hat", "hats")]) == 1
    with pytest.raises(InputError, match="1 answers for 2 words"):
        plurals.score(["hat", "ox"], ["hats"])


ESTIMATORS = [Segmenter, Inflector, Glosser, Lemmatiser]
# scikit-learn's other checks fit on arrays of numbers, which are no words.
CHECKS_WITHOUT_DATA = [
    "check_estimator_cloneable",
    "check_estimator_tags_renamed",
    "check_valid_tag_types",
    "check_estimator_repr",
    "check_no_attributes_set_in_init",
    "check_estimators_unfitted",
    "check_mixin_order",
    "check_parameters_default_constructible",
    "check_get_params_invariance",
    "check_set_params",
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_scikit_learns_own_checks(kind):
    results = check_estimator(kind(), on_fail=None, on_skip=None)
    failures = {result["check_name"]: result["exception"] for result in results if result["status"] == "failed"}
    assert set(CHECKS_WITHOUT_DATA) <= {result["check_name"] for result in results}
    assert {name: failures[name] for name in CHECKS_WITHOUT_DATA if name in failures} == {}


@pytest.mark.parametrize(("make", "call", "queries"), LEARNERS.values(), ids=LEARNERS)
def test_fitting_is_repeatable_and_queries_change_nothing(make, call, queries, tmp_path):
    def saved(model):
        model.save(tmp_path / "model")
        return (tmp_path / "model").read_bytes()

    model = make()
    before = saved(model)
    parameters = model.get_params()
    answers = getattr(model, call)(queries)
    assert getattr(model, call)(queries[::-1]) == answers[::-1]
    assert getattr(model, call)(queries[:1]) == answers[:1]
    if isinstance(model, Inflector):
        confidences = model.confidences(["kamaz"], "N;PL;LOC")
        assert make().calibrate().confidences(["kamaz"], "N;PL;LOC") == confidences
    assert (saved(model), model.get_params()) == (before, parameters)
    assert saved(make()) == before
    check_is_fitted(model)


def test_a_new_fit_is_calibrated_afresh():
    inflector = Inflector("astra").fit(FORMS[:20])
    inflector.confidences(["kamaz"], "N;PL;LOC")
    expected = Inflector("astra").fit(FORMS).confidences(["kamaz"], "N;PL;LOC")
    assert inflector.fit(FORMS).confidences(["kamaz"], "N;PL;LOC") == expected


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_an_unfitted_estimator_raises_both_errors_and_hasattr_raises_neither(kind):
    with pytest.raises(NotFittedError, match="learnt nothing") as caught:
        kind().predict(["cats"])
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), InputError)
    assert not hasattr(kind(), "examples")
    assert inspect.getmembers(kind())


def test_a_property_of_another_method_is_absent():
    segmenter = Segmenter("harris").fit(WORDS)
    assert not hasattr(segmenter, "paradigms")
    assert "paradigms" not in dict(inspect.getmembers(segmenter))
    with pytest.raises(InputError, match="only method gelbukh"):
        segmenter.paradigms  # noqa: B018


def test_without_scikit_learn_the_error_is_still_an_attribute_error():
    code = "import sys, morphgpu; sys.modules['sklearn'] = None; assert not hasattr(morphgpu.Glosser(), 'glossary')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_methods_options_are_parameters():
    segmenter = Segmenter(penalty=2)
    assert (segmenter.penalty, segmenter.fineness, segmenter.options) == (2, None, {"penalty": 2})
    assert segmenter.get_params().keys() == inspect.signature(Segmenter).parameters.keys()
    assert "lock_threshold" in Segmenter.__doc__
    assert repr(segmenter) == "Segmenter('auto', penalty=2), not fitted"
    assert repr(Inflector("astra", guard=False, max_rules=0)) == "Inflector('astra', guard=False), not fitted"
    assert segmenter.set_params(penalty=None).options == {}
    assert Segmenter(population=4).set_params(method="kazakov").fit(WORDS).history is not None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Segmenter(pennalty=2), "no option pennalty"),
        (lambda: Segmenter(pennalty=None), "no option pennalty"),
        (lambda: Segmenter(penalty=-2), "penalty is -2"),
        (lambda: Segmenter("harris", penalty=2), "method harris has no option penalty"),
        (lambda: Segmenter().set_params(pennalty=2), "no option pennalty"),
        (lambda: Inflector(pennalty=None), "no option pennalty"),
    ],
)
def test_a_wrong_option_is_refused_at_once(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_fit_transform_takes_segmentations_of_its_words_as_fit_does():
    words, segmented = ["walked", "walks"], ["walk-ed", "walk-s"]
    assert Segmenter().fit_transform(words, segmented) == Segmenter().fit(words, segmented).transform(words)
    assert Segmenter().fit_transform(words, segmented) == ["walk ed", "walk s"]
    for labels in (["past-tense", "present-tense"], [0, 1], words):
        assert Segmenter().fit_transform(words, labels) == words


def pipeline():
    return make_pipeline(Segmenter(), CountVectorizer(analyzer=str.split), LogisticRegression())


def test_a_pipeline_names_its_features():
    fitted = pipeline().fit(WORDS, ["lar" in morphs for morphs in CANDIDATES], segmenter__examples=CANDIDATES[:40])
    assert {"lar", "im"} <= set(fitted[:-1].get_feature_names_out())


@pytest.mark.parametrize("library", [pandas, polars])
def test_the_output_may_be_a_series(library):
    steps = make_pipeline(Segmenter()).set_output(transform=library.__name__)
    texts = pandas.Series(["walked", "walks"], index=[7, 3])
    found = clone(steps).fit_transform(texts, segmenter__examples=["walk-ed", "walk-s"])
    assert (type(found), found.name, list(found)) == (library.Series, "morphs", ["walk ed", "walk s"])
    assert library is polars or list(found.index) == [7, 3]


def test_examples_are_routed_as_metadata():
    is_plural = ["lar" in morphs for morphs in CANDIDATES]
    with sklearn.config_context(enable_metadata_routing=True):
        assert pipeline().fit(WORDS, is_plural, examples=CANDIDATES[:40])[0].examples == CANDIDATES[:40]
        renamed = pipeline()
        renamed[0].set_fit_request(examples="gold")
        assert clone(renamed).fit(WORDS, is_plural, gold=CANDIDATES[:9])[0].examples == CANDIDATES[:9]


def test_a_glosser_predicts_and_scores():
    known = [("tamuki selo", "tamu-ki selo", "dog-PL sleep")]
    glosser = Glosser().fit(known)
    assert glosser.predict(["tamuki"]) == glosser.gloss(["tamuki"])
    assert glosser.score(known) == 1
    assert glosser.score([("tamuki selo", "tamu-ki selo", "cat-PL sleep")]) == 0.5
    partly_known = [("tamuki selo", "tamu-ki selo", f"{UNKNOWN}-PL sleep")]
    evaluated = morphgpu.evaluate(partly_known, glosser.gloss(["tamuki selo"]), task="gloss")
    assert glosser.score(partly_known) == evaluated.scores["word_accuracy"] / 100 == 1
    assert cross_val_score(Glosser(), glossed_sentences(20), cv=2).min() > 0.5
