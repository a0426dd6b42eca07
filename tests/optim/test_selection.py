"""Ranking and selection, and dichotomy."""

import pytest

from waterapp.optim import ModelError, dichotomy, select


def independent(means):
    """Each alternative has its own noise, so common random numbers are no help."""
    return lambda index, rng: means[index] + rng.normal(size=len(means))[index]


def test_it_is_right_as_often_as_it_promises_in_the_hardest_case():
    f, right = independent([0.5, 0.5, 0.0, 0.5, 0.5]), 0
    for seed in range(200):
        result = select(f, range(5), confidence=0.9, indifference=0.5, first_stage=10, seed=seed)
        assert result.confidence == 0.9
        right += result.x == 2
    assert right >= 180


def test_clear_losers_are_dropped_early():
    result = select(independent([0, 0.3, *[9] * 20]), range(22), indifference=0.3)
    assert result.x == 0 and result.spent < 22 * 20 + 2 * 400


def test_it_promises_nothing_when_the_budget_runs_out():
    result = select(independent([0, 0.001]), range(2), indifference=0.001, budget=500)
    assert (result.confidence, result.stopped_by) == (None, "budget") and result.spent <= 500


def test_dichotomy_finds_the_bottom_of_a_noisy_valley_among_few_alternatives():
    tried = set()

    def valley(week, rng):
        tried.add(week)
        return (week - 37 - rng.normal()) ** 2

    assert dichotomy(valley, range(100)).x == 37
    assert len(tried) <= 14


@pytest.mark.parametrize("bottom", [0, 3, 50, 97, 99])
def test_dichotomy_crosses_a_plateau(bottom):
    assert dichotomy(lambda x, rng: min(abs(x - bottom), 9), range(100), first_stage=1).x == bottom


def test_a_failing_alternative_is_named():
    with pytest.raises(ModelError, match="At the alternative 'b', the objective raised KeyError"):
        select(lambda name, rng: {"a": 1.0}[name], ["a", "b"])
