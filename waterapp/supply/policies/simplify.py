"""Taking from a policy whatever saves nothing significant, and rounding what is left."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.running.monitor import Monitor
from waterapp.supply.policies.draft import CUTS, TERMS, Draft, Key
from waterapp.supply.policies.paired import PairedRuns, Score

_NEGLIGIBLE, _MOST_GIVEN_UP = 0.001, 0.0025
"""Shares of the cost: that one part may save and still go, and that all of them together may."""
_GRAINS = (0.05, 0.01)
_STAGE = "Simplifying the rules"

Cut = dict[Key, Vector | None]


def simplified(draft: Draft, runs: PairedRuns, affordable: int, monitor: Monitor) -> Draft:
    """Backward elimination: each part is tried alone, and then they go, the least useful first.

    It scores at most `affordable` policies.
    """
    cuts = list(_cuts(draft))[: max(0, affordable - 1 - len(_GRAINS)) // 2]
    projects = [draft.project(), *(draft.with_curves(cut).project() for cut in cuts)]
    full, *alone = runs.score(projects, _STAGE)
    score, size = full, abs(full.cost)

    def acceptable(new: Score, old: Score) -> bool:
        if not new.serves_as_well_as(old):
            return False
        if not old.serves_as_well_as(new):
            return True
        slight = new.cost - old.cost <= max(new.doubt(old), _NEGLIGIBLE * size)
        return slight and new.cost <= max(full.cost + _MOST_GIVEN_UP * size, old.cost)

    def attempt(change: Callable[[Draft], Draft]) -> bool:
        nonlocal draft, score
        if monitor.stopping or (simpler := change(draft)).project() == draft.project():
            return False
        [new] = runs.score([simpler.project()], _STAGE)
        if accepted := acceptable(new, score):
            draft, score = simpler, new
        return accepted

    for cut, tried in sorted(zip(cuts, alone, strict=True), key=lambda pair: pair[1].cost):
        if acceptable(tried, full):
            left = {key: curve for key, curve in cut.items() if key in draft.curves}
            attempt(lambda each, left=left: each.with_curves(left))  # type: ignore[misc]
    for grain in _GRAINS:
        if attempt(lambda each, grain=grain: replace(each, grain=grain)):  # type: ignore[misc]
            return draft
    # Nobody reads a reservoir to a thousandth, but a target may hang on it.
    return draft if len(runs.limits) else replace(draft, grain=_GRAINS[-1])


def most_trials(draft: Draft) -> int:
    """How many policies `simplified` may score, once every curve has seasons."""
    seasonal = draft.with_curves({key: np.ones(TERMS) for key in draft.curves})
    return 2 * len(list(_cuts(seasonal))) + 1 + len(_GRAINS)


def _cuts(draft: Draft) -> Iterator[Cut]:
    """Each rule, stage, guard and season that the policy could do without."""
    for ref in draft.watched:
        keys = [key for key in draft.curves if key.ref == ref]
        if ref.kind == "link" and len(keys) > 1:
            yield dict.fromkeys(keys)
    for key in draft.curves:
        if key.role not in CUTS.values():
            goes_too = "stop" if key.role == "start" else CUTS.get(key.role)
            yield {k: None for k in draft.curves if k == key or k == (key.ref, goes_too)}
    for key, curve in draft.curves.items():
        if curve[1:].any():
            yield {key: curve * np.eye(TERMS)[0]}
