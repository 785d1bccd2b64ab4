from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reliability.stats import InputError
from reliability.stats.planning import Judgment, ahp_weights, hierarchy_weights, weights_against_alpha

from .support import ABC, examples, through_json

REFERENCE = {
    1: (0.63699, 0.25828, 0.10473),
    0.5: (0.62788, 0.26388, 0.10824),
    0: (0.58833, 0.28764, 0.12403),
}


@pytest.mark.parametrize("alpha", REFERENCE)
def test_reference_weights(alpha):
    result = ahp_weights(ABC, alpha, optimism=0.5)
    assert result.weights == approx(dict(zip("ABC", REFERENCE[alpha], strict=True)), abs=5e-6)
    assert result.consistency_ratio == approx((3.03851 - 3) / 2 / 0.58, abs=5e-6)
    assert result.warning == ""


def test_reference_eigenvalue():
    assert ahp_weights(ABC, 1, 0.5).largest_eigenvalue == approx(3.03851, abs=5e-6)


def test_curve_against_alpha_passes_through_the_reference_weights():
    curve = through_json(weights_against_alpha(ABC, optimism=0.5))
    for alpha, expected in REFERENCE.items():
        at = curve["alphas"].index(alpha)
        assert [curve["weights"][item][at] for item in "ABC"] == approx(expected, abs=5e-6)


@pytest.mark.parametrize(
    ("strength", "optimism", "above", "below"),
    [(3, 1, 5, 1), (3, 0, 1, 1 / 5), (9, 1, 11, 1 / 7), (7, 0.25, 6, 0.25 / 5 + 0.75 / 9)],
)
def test_optimism_picks_a_point_in_each_interval(strength, optimism, above, below):
    # The principal eigenvector of [[1, a], [b, 1]] is (√a, √b).
    weights = ahp_weights([Judgment("A", "B", strength)], alpha=0, optimism=optimism).weights
    assert weights["A"] / weights["B"] == approx((above / below) ** 0.5)


def test_equal_is_one_to_three_minus_two_alpha_in_both_directions():
    result = ahp_weights([Judgment("A", "B", 1)], alpha=0.25, optimism=1)
    assert result.weights == approx({"A": 0.5, "B": 0.5})
    assert result.largest_eigenvalue == approx(1 + 2.5)


@st.composite
def complete_judgments(draw):
    pairs = combinations("ABCDEF"[: draw(st.integers(2, 6))], 2)
    return [Judgment(*draw(st.permutations(pair)), draw(st.sampled_from([1, 3, 5, 7, 9]))) for pair in pairs]


@examples
@given(complete_judgments(), st.floats(0, 1), st.floats(0, 1))
def test_the_order_of_writing_changes_nothing(judgments, alpha, optimism):
    rewritten = [Judgment(j.over, j.item, 1) if j.strength == 1 else j for j in reversed(judgments)]
    first, second = ahp_weights(judgments, alpha, optimism), ahp_weights(rewritten, alpha, optimism)
    assert second.weights == approx(first.weights)
    assert second.consistency_ratio == approx(first.consistency_ratio)
    assert sum(first.weights.values()) == approx(1)
    assert min(first.weights.values()) > 0
    if first.worst_judgment:
        worst = [{result.worst_judgment.item, result.worst_judgment.over} for result in (first, second)]
        assert worst[0] == worst[1]


def test_consistent_judgments_give_their_own_ratios():
    result = ahp_weights([Judgment("A", "B", 3), Judgment("B", "C", 3), Judgment("A", "C", 9)], 1, 0.5)
    assert result.weights == approx({"A": 9 / 13, "B": 3 / 13, "C": 1 / 13})
    assert (result.consistency_ratio, result.worst_judgment) == (0, None)


def test_the_warning_points_to_the_judgment_that_was_written_backwards():
    true = {"A": 9, "B": 3, "C": 3, "D": 1, "E": 1}
    sound = [Judgment(a, b, true[a] // true[b]) for a, b in combinations(true, 2) if (a, b) != ("B", "E")]
    result = ahp_weights([*sound, Judgment("E", "B", 5)], 0.5, 0.5)
    assert through_json(result)["worst_judgment"] == {"item": "E", "over": "B", "strength": 5}
    assert result.implied_strength == approx(1 / 3)
    assert "'E' is strongly more important than 'B'" in result.warning


def test_a_circle_of_preferences_is_weighed_with_a_warning():
    result = ahp_weights([Judgment("A", "B", 5), Judgment("B", "C", 5), Judgment("C", "A", 5)], 1, 0.5)
    assert result.consistency_ratio == approx((1 + 5 + 1 / 5 - 3) / 2 / 0.58)
    assert "disagree" in result.warning


def test_more_items_than_saatys_table_holds():
    judgments = [Judgment(a, b, 3) for a, b in combinations("ABCDEFGHIJKLMNO", 2)]
    result = ahp_weights(judgments, 1, 0.5)
    # The published random index for 15 items is 1.59.
    assert result.consistency_ratio == approx((result.largest_eigenvalue - 15) / 14 / 1.59, rel=0.005)


def test_a_repeated_judgment_counts_once():
    assert ahp_weights([*ABC, ABC[0]], 0.5, 0.5) == ahp_weights(ABC, 0.5, 0.5)
    both_ways = [Judgment("A", "B", 1), Judgment("B", "A", 1)]
    assert ahp_weights(both_ways, 0.5, 0.5).weights == approx({"A": 0.5, "B": 0.5})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ahp_weights(ABC[:2], 1, 0.5), "Missing: 'B' and 'C'"),
        (lambda: ahp_weights(ABC, 1, 0.5, items="ABCDEF"), "'A' and 'D'.*and 6 more"),
        (lambda: ahp_weights(ABC, 1, 0.5, items="AB"), "'C', which is not one of: A, B"),
        (lambda: ahp_weights([*ABC, Judgment("B", "A", 3)], 1, 0.5), "contradict.*'A'.*'B'"),
        (lambda: ahp_weights([*ABC, Judgment("A", "B", 5)], 1, 0.5), "contradict"),
        (lambda: ahp_weights([], 1, 0.5), "at least one judgment"),
        (lambda: ahp_weights(ABC, 1.5, 0.5), "α must be from 0 to 1"),
        (lambda: ahp_weights(ABC, 1, float("nan")), "optimism must be from 0 to 1"),
        (lambda: Judgment("A", "A", 1), "compared with itself"),
        (lambda: Judgment("A", "B", 4), "1, 3, 5, 7 or 9"),
        (lambda: Judgment("A", " ", 3), "two names"),
        (lambda: hierarchy_weights({"old": "ABC"}, [], {"old": ABC[:1]}, 1, 0.5), "group 'old'.*Missing"),
        (lambda: hierarchy_weights({"old": "ABC"}, [], {"new": ABC}, 1, 0.5), "'new', which has no members"),
    ],
)
def test_bad_judgments_are_refused_with_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_global_weight_is_group_weight_times_local_weight():
    members = {"old": ["A", "B", "C"], "new": ["A", "D"]}
    result = hierarchy_weights(members, [Judgment("old", "new", 3)], {"old": ABC}, alpha=1, optimism=0.5)
    weights = through_json(result)["global_weights"]
    assert list(weights["old"].values()) == approx([0.75 * weight for weight in REFERENCE[1]], abs=5e-6)
    assert weights["new"] == approx({"A": 0.125, "D": 0.125})


def test_a_lone_item_has_all_the_weight():
    assert hierarchy_weights({"only": ["A"]}, [], {}, 0.5, 0.5).global_weights == {"only": {"A": 1}}
