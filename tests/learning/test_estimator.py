"""scikit-learn's conventions, tried with scikit-learn itself."""

import pickle

import pytest
from sklearn.base import clone
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import morphgpu
from morphgpu import Glosser, Inflector, InputError, Segmenter

from ..made_up import glossed_sentences, harmonic, invented_language

LANGUAGE = invented_language(400)
WORDS, DIVISIONS = list(LANGUAGE), list(LANGUAGE.values())
FORMS = harmonic(60, 0)
LEARNERS = {
    "segmenter": (lambda: Segmenter(language="tr", fineness=1).fit(WORDS, DIVISIONS[:30]), "predict", WORDS),
    "canonical": (lambda: Segmenter(canonical=True).fit(WORDS, DIVISIONS[:30]), "predict", WORDS[:9]),
    "transducer": (lambda: Inflector(updates=5).fit(FORMS), "predict", [("kamaz", "N;PL;LOC")]),
    "astra": (lambda: Inflector("astra", language="es").fit(FORMS), "predict", [("kamaz", "N;PL;LOC")]),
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
    assert clone(morphgpu.load(tmp_path / "model")).seed == model.seed


def test_setting_parameters():
    segmenter = Segmenter().fit(WORDS)
    assert segmenter.set_params(threads=1).predict(WORDS[:1])
    with pytest.raises(InputError, match="no option"):
        segmenter.set_params(method="harris", fineness=1)
    assert segmenter.set_params(fineness=2).get_params()["fineness"] == 2
    assert "not fitted" in repr(segmenter)


def test_a_segmenter_leads_a_pipeline_and_ignores_its_labels():
    is_plural = ["lar" in morphs for morphs in DIVISIONS]
    pipeline = make_pipeline(Segmenter(), CountVectorizer(analyzer=str.split), LogisticRegression())
    assert cross_val_score(pipeline, WORDS, is_plural, cv=2).mean() > 0.9
    pipeline.fit(WORDS, is_plural, segmenter__examples=DIVISIONS[:40])
    assert pipeline[0].transform(["Bodaklarim, fikut!", "", "bodakim"]) == ["Bodak lar im fikut", "", "bodak im"]
    assert pipeline[0].transform(["x" * 200]) == ["x" * 200]


def test_searching_a_grid():
    search = GridSearchCV(Segmenter(), {"fineness": [-20, 0]}, cv=2).fit(WORDS[:60], DIVISIONS[:60])
    assert search.best_params_ == {"fineness": 0}
    assert search.score(WORDS, DIVISIONS) == search.best_estimator_.score(LANGUAGE) > 0.9
    queries, forms = [row[::2] for row in FORMS], [form for _, form, _ in FORMS]
    assert 0.2 < cross_val_score(Inflector("tasr"), queries, forms, cv=2).mean() < 1


def test_scores_by_hand():
    plurals = Inflector("tasr").fit(["cat", "dog"], ["cats", "dogs"])
    assert plurals.score([("hat", "hats"), ("ox", "oxen")]) == plurals.score(["hat", "ox"], ["hats", "oxen"]) == 0.5
    assert Inflector("tasr", reverse=True).fit(["cats", "dogs"], ["cat", "dog"]).score([("hat", "hats")]) == 1
    with pytest.raises(InputError, match="1 answers for 2 words"):
        plurals.score(["hat", "ox"], ["hats"])
