import datetime
import decimal
import random
from itertools import permutations

import numpy as np
import pandas
import polars
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA
from sklearn.feature_extraction.text import TfidfVectorizer

import morphgpu
from morphgpu import InputError, ModelError
from morphgpu.similarity.matching import job
from morphgpu.similarity.matching.assignment import assign
from morphgpu.similarity.searcher import Searcher


def table(names, **more):
    return pandas.DataFrame({"name": names, "row": range(len(names)), **more})


def partners(left, right, **options):
    joined = morphgpu.match(table(left), table(right), on="name", **options)
    return joined["row_right"].fillna(-1).tolist()


def made_up_names(seed, count):
    chance = random.Random(seed)
    words = ["ana", "anna", "berg", "borg", "carl", "karl", "dahl", "x20", "x21", "1999", "eriksson", "ericson"]
    return [" ".join(chance.choices(words, k=chance.randint(1, 3))) for _ in range(count)]


def blend(left, right):
    """The manual's definition, for names in small letters with no punctuation."""

    def weighted(name):
        words = list(dict.fromkeys(name.split()))
        return " ".join(words + [word for word in words if not (word.isalpha() or word.isdigit())])

    vectors = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3)).fit_transform(map(weighted, left + right))
    scores = (vectors[: len(left)] @ vectors[len(left) :].T).toarray()
    for order in (list, sorted):
        for row, column in np.ndindex(scores.shape):
            pair = ["".join(order(name.split())) for name in (left[row], right[column])]
            if OSA.distance(*pair) <= 2 and OSA.normalized_similarity(*pair) >= 0.7 - 1e-9:
                scores[row, column] = max(scores[row, column], OSA.normalized_similarity(*pair))
    return scores


@pytest.fixture(params=["scan", "index", "all pairs"])
def every_way(request, monkeypatch):
    monkeypatch.setattr(Searcher, "_index_is_cheaper", lambda *_: request.param == "index")
    monkeypatch.setattr(job, "_SMALL_BLOCK_PAIRS", 10**9 if request.param == "all pairs" else 0)
    monkeypatch.setattr(job, "_SMALL_BLOCK_COLUMNS", 0)


@pytest.mark.parametrize("min_score", [None, 0.7])
def test_the_best_rows_are_those_of_the_definition(every_way, min_score):
    left, right = made_up_names(0, 90), made_up_names(1, 70)
    expected = blend(left, right)
    joined = morphgpu.match(table(left), table(right), on="name", k=3, min_score=min_score)
    for row, found in joined.groupby("row"):
        best = [score for score in np.sort(expected[row])[::-1][:3] if score >= (min_score or 0.01) - 1e-7]
        found = found.dropna()
        assert found["score"].tolist() == pytest.approx(best, abs=1e-6)
        assert found["score"].tolist() == pytest.approx(expected[row, found["row_right"].tolist()], abs=1e-6)
    assert joined["row"].drop_duplicates().tolist() == list(range(90))


def test_blank_repeated_and_unmatched_rows_all_come_back(every_way, caplog):
    left = ["Tarn Foods", None, "zzz", "  ", "Tarn\nFoods", "---", "José Núñez"]
    assert partners(left, ["", "NUNEZ, Jose", "Tarn Foods", None, "---"]) == [2, -1, -1, -1, 2, 4, 1]
    assert "3 of 7 left rows found no match" in caplog.text


def test_a_row_that_is_typed_alike_wins_a_tie(every_way):
    right = ["WELL"] * 30 + ["we'll", "well", "well"]
    assert partners(["well", "we'll", "Well"], right) == [31, 30, 0]
    assert partners(["well", "we'll"], right, measure="osa", fold="punctuation") == [31, 30]


@pytest.mark.parametrize(("left", "right"), [([], ["a"]), (["a"], []), ([], []), ([None], [None])])
def test_nothing_to_match(left, right):
    assert partners(left, right, one_to_one=True) == [-1] * len(left)


def test_blocks_are_joined_as_if_apart(every_way):
    chance = random.Random(0)
    left, right = (
        table(made_up_names(seed, 120), town=chance.choices(["Oslo", "OSLO ", "Pisa", "Bonn", None], k=120))
        for seed in (0, 1)
    )
    options = {"on": "name", "measure": "indel"}
    joined = morphgpu.match(left, right, block="town", **options)
    assert joined["row_right"][left["town"].isna()].isna().all()
    for town in ("oslo", "pisa", "bonn"):
        ours, theirs = (side[side["town"].str.lower().str.strip() == town] for side in (left, right))
        assert joined["row_right"][ours.index].tolist() == morphgpu.match(ours, theirs, **options)["row_right"].tolist()


def test_a_block_of_numbers_agrees_whatever_their_type():
    left, right = table(["a b", "a b"], zip=[4223.0, None]), table(["a b", "a b"], code=["1", "4223"])
    joined = morphgpu.match(left, right, on="name", block="zip", right_block="code")
    assert joined["row_right"].fillna(-1).tolist() == [1, -1]


def test_several_columns_give_their_weighted_mean(every_way):
    left = table(["abcd", "abcd", None], town=["wxyz", None, "wxyz"])
    right = table(["abcq", "abcd", None, "abqq"], town=["wxyz", "wqqq", "wxyz", None])
    joined = morphgpu.match(left, right, on=["name", "town"], weights=[3, 1], measure="osa", k=4)
    found = {(row, other): score for row, other, score in joined[["row", "row_right", "score"]].to_numpy().tolist()}
    first, second = {(0, 0): 0.8125, (0, 1): 0.8125, (0, 2): 0.25, (0, 3): 0.5}, {(1, 0): 0.75, (1, 1): 1, (1, 3): 0.5}
    assert found == first | second | {(2, 0): 0.25, (2, 1): 0.0625, (2, 2): 0.25}


def test_a_row_that_is_first_in_no_column_is_found_by_both(every_way):
    right = table(["anna berg"] * 15 + ["x"] * 15 + ["anna berg"], town=["y"] * 15 + ["oslo"] * 16)
    assert morphgpu.match(table(["Anna Berg"], town=["Oslo"]), right, on=["name", "town"])["row_right"].tolist() == [30]


@given(st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 3)), st.integers(1, 6), min_size=1))
def test_an_assignment_has_the_greatest_weight(edges):
    rows, columns = np.array(list(edges)).T
    weights = np.array(list(edges.values()))
    is_taken = assign(rows, columns, weights)
    assert len(set(rows[is_taken])) == len(set(columns[is_taken])) == is_taken.sum()
    best = max(sum(edges.get(edge, 0) for edge in enumerate(order)) for order in permutations(range(4)))
    assert weights[is_taken].sum() == best


def test_one_to_one(every_way):
    left, right = ["Acme Tools", "Acme Tools Ltd", "Acme"], ["Acme Tools Ltd", "Acme Toolshed"]
    assert partners(left, right) == [0, 0, 0]
    assert partners(left, right, one_to_one=True) == [1, 0, -1]
    assert sorted(partners(["Cafe"] * 50, ["Cafe"] * 48, one_to_one=True)) == [-1, -1, *range(48)]


TYPED = pyarrow.table(
    {
        "name": ["Tarn Foods", "Quay Optics"],
        "big": [2**60 + 1, 3],
        "small": pyarrow.array([1, 2], pyarrow.uint8()),
        "open": [True, False],
        "price": [decimal.Decimal("2.50"), None],
        "since": [datetime.datetime(2020, 1, 2, 3), None],
        "tags": [["a"], []],
        "score": [0.5, 1.5],
    }
)


@pytest.mark.parametrize("convert", [lambda arrow: arrow, polars.from_arrow, pyarrow.Table.to_pandas])
def test_cells_keep_their_values_and_types(convert):
    left = convert(pyarrow.table({"name": ["zzz", "Tarn Food"], "name_right": [1, 2]}))
    right = convert(TYPED)
    joined = morphgpu.match(left, right, on="name")
    assert type(joined) is type(left)
    found, expected = pyarrow.table(joined), pyarrow.table(right)
    assert found.column_names == ["name", "name_right", "name_right_", *TYPED.column_names[1:], "score_"]
    for name in TYPED.column_names[1:]:
        assert found[name].type == expected[name].type
        assert found[name].to_pylist() == [None, expected[name][0].as_py()]
    assert found["score_"].to_pylist() == [None, pytest.approx(8 / 9)]


def test_pandas_keeps_the_left_index_and_plain_types_where_it_can():
    left = table(["b b", "a a"]).set_axis(["x", "x"])
    right = table(["a a", "b b"], kind=pandas.Categorical(["p", "q"])).set_axis([7, 5])
    joined = morphgpu.match(left, right, on="name")
    assert joined.index.tolist() == ["x", "x"]
    assert joined["kind"].tolist() == ["q", "p"]
    assert joined.dtypes[["row_right", "kind"]].tolist() == right.dtypes[["row", "kind"]].tolist()


def test_a_checkpoint_resumes_and_knows_its_job(tmp_path, caplog):
    left, right = made_up_names(0, 200), made_up_names(1, 100)
    expected = partners(left, right, one_to_one=True)
    assert partners(left, right, one_to_one=True, checkpoint=tmp_path) == expected
    (tmp_path / "00000001.tile").unlink()
    assert partners(left, right, one_to_one=True, checkpoint=tmp_path) == expected
    assert "3 of 4 tiles are already done" in caplog.text
    for other, options in [(right, {}), (right, {"one_to_one": True, "min_score": 0.5}), (left, {"one_to_one": True})]:
        with pytest.raises(ModelError, match="another job"):
            partners(left, other, checkpoint=tmp_path, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "nome"}, "left table has no column 'nome'; give on from name, row"),
        ({"on": []}, "names no column"),
        ({"right_on": ["name", "row"]}, "as many of each"),
        ({"right_block": "row"}, "as many of each"),
        ({"weights": [1, 2]}, "give 1 number"),
        ({"weights": [0]}, "not all 0"),
        ({"weights": [-1]}, "at least 0"),
        ({"k": 2, "one_to_one": True}, "leave out k"),
        ({"min_score": 80}, "from 0 to 1"),
        ({"fold": "marks"}, "need measure"),
        ({"measure": "perez"}, "the right table, position 1: "),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(InputError, match=message):
        morphgpu.match(table(["a"]), table(["a", "b" * 200]), **{"on": "name"} | options)


def test_only_tables_of_one_kind_are_taken():
    with pytest.raises(TypeError, match="left is list; give a pandas"):
        morphgpu.match(["a"], ["a"], on="name")
    with pytest.raises(TypeError, match="two libraries"):
        morphgpu.match(table(["a"]), TYPED, on="name")


def test_a_join_is_scored_by_its_pairs():
    gold = [(1, "a"), (2, "b"), (3, "c"), (4, None), (5, "e")]
    predicted = [(1, "a", 0.9), (2, "x", 0.5), (3, "c", 0.7), (4, "d", 0.4), (6, None, None)]
    found = morphgpu.evaluate(gold, predicted, task="match")
    assert found.scores == {
        "rows": 5,
        "first_match_accuracy": 50,
        "pair_precision": 50,
        "pair_recall": 50,
        "pair_f1": 50,
        "best_min": 0.6,
        "best_min_precision": 100,
        "best_min_recall": 50,
        "best_min_f1": pytest.approx(200 / 3),
    }
    assert found.missing == ["5"]
    assert sorted(found.errors) == [("2", "b", "x"), ("4", "", "d"), ("5", "e", "")]
