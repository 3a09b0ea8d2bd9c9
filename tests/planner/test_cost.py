"""The check that every plan passes before it is returned."""

import pytest

from stalc.planner.cost import StepCost, find_fault, step_costs
from tests.planner.oracle import make

TERMS = {"min_robots": 2, "shortfall_cost": 10, "teaming_reward": 3}


def routes(*texts):
    return {f"r{index}": [tuple(at) for at in text.split()] for index, text in enumerate(texts)}


@pytest.mark.parametrize(
    ("crossing", "watching", "weights", "expected"),
    [
        (1, 0, {}, StepCost(40, 10, 0, 0, 1, 0)),
        (4, 1, {}, StepCost(40, 0, -6, -10, 1, 0.5)),
        (2, 3, {}, StepCost(40, 0, 0, -24, 1, 1.5)),
        (4, 9, {}, StepCost(40, 0, -6, -33, 1, 4.5)),  # The edge costs its floor of 1.
        (1, 1, {"traversal_weight": 2, "overwatch_weight": 3}, StepCost(80, 20, 0, -30, 1, 0.5)),
    ],
)
def test_a_step_is_split_into_its_terms(crossing, watching, weights, expected):
    watch = ("a", "ab", 20, {"full_robots": 2, "extra_reward": 4})
    start = {"a": crossing + watching}
    problem = make([("ab", 40, TERMS)], start, {"b": 1}, [watch], wait_cost={"a": 0.5}, **weights)
    team = routes(*["aa ab bb"] * crossing, *["aa aa aa"] * watching)
    assert step_costs(problem, team) == [StepCost(), expected, StepCost()]


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        ("aa ab bc cc", None),
        ("aa ab bc", "span the horizon"),
        ("bb bb bc cc", "begin at the starts"),
        ("aa aa bc cc", "jumps from 'a' to 'b'"),
        ("aa ac cc cc", "no edge"),
        ("aa aa ab bc", "0 robots end at 'c'"),
    ],
)
def test_each_kind_of_fault_is_found(route, fault):
    found = find_fault(make([("ab", 1), ("bc", 1)], {"a": 1}, {"c": 1}, horizon=4), routes(route))
    assert fault in found if fault else found is None
