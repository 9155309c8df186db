"""Reduce-Transformation, and the leave-one-out that is built on it."""

import string

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from morphgpu.cognates.methods.candid.leave_out import costs_with
from morphgpu.cognates.methods.candid.reduce import FullRules, reduce_rules
from morphgpu.core.numbering import dense_numbers
from morphgpu.text.symbols import encode

from ..reference import alignment as reference


@st.composite
def buckets(draw):
    """Consistent rules (target, left, right)."""
    side = st.text("ab", max_size=4)
    targets = draw(st.dictionaries(st.tuples(side, side), st.sampled_from(["p", "qq", ""]), min_size=2, max_size=14))
    return [(target, f"#{left}", f"{right}#") for (left, right), target in targets.items()]


def as_arrays(rules):
    """Rules (target, left, right) for the source `x`."""
    marked = encode([f"{left[1:]}x{right[:-1]}" for _, left, right in rules]).words.with_edge_marks()
    targets = dense_numbers(np.array([target for target, _, _ in rules]))
    starts = np.array([len(left) for _, left, _ in rules])
    costs = np.array([reference.rule_cost("x", target) for target, _, _ in rules])
    return marked, FullRules(0 * starts, targets, costs, np.arange(len(rules)), starts, starts + 1)


def reduced(rules, backend=None):
    found = reduce_rules(*as_arrays(rules), backend)
    return {
        (target, left[len(left) - before :], right[:after])
        for (target, left, right), before, after in zip(rules, found.left, found.right, strict=True)
    }


def test_the_reduction_examples_of_the_thesis():
    assert reduced([("eu", "#fl", "r#"), ("ou", "#c", "rto#"), ("eau", "#nuev", "#")]) == {
        ("eu", "l", ""),
        ("ou", "c", ""),
        ("eau", "v", ""),
    }
    letters = string.ascii_lowercase[:24]
    rules = [("a", f"#{letter}", "a#") for letter in letters] + [("a", "#a", f"{letter}#") for letter in letters[1:]]
    assert reduced([*rules, ("b", "#y", "z#")]) == {("b", "y", ""), *(("a", letter, "") for letter in letters)}


@settings(max_examples=150)
@given(buckets())
def test_the_reduction_is_the_tree_search(rules):
    assert reduced(rules) == reference.reduce_transformation("x", rules)


@given(buckets())
def test_the_kernel_finds_the_same_path(kernel_backend, rules):
    assert reduced(rules, kernel_backend) == reference.reduce_transformation("x", rules)
    np.testing.assert_array_equal(*(reduce_rules(*as_arrays(rules), on).paths for on in (kernel_backend, None)))


def test_a_path_of_more_moves_than_a_limb_has_bits(kernel_backend):
    rules = [("p", "#a" + "c" * 70, "c" * 50 + "#"), ("qq", "#b" + "c" * 70, "c" * 50 + "#")]
    assert reduced(rules, kernel_backend) == {("p", "a" + "c" * 70, ""), ("qq", "b" + "c" * 70, "")}


@given(buckets())
def test_the_quick_leave_one_out_is_exact_when_a_word_asks_for_its_own_rule(bucket):
    marked, rules = as_arrays(bucket)
    quick, exact = (costs_with(marked, rules, reduce_rules(marked, rules), rules, budget) for budget in (0, 10**6))
    np.testing.assert_array_equal(quick, exact)
