"""Local search over a catalogue, many variables at a time.

Each single move is simulated, and their effects are taken to add up. An integer programme then
picks the best set of moves, which finds trades (this one up, those three down) that one move at
a time cannot. The set is simulated, and what the model got wrong tightens it for another try.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, identity, vstack

from waterapp.optim.discrete.catalogue_cache import TOLERANCE, Assessment, CatalogueCache, Choice
from waterapp.optim.discrete.milp import solve_programme
from waterapp.optim.problem import Vector

_MOST_VARIABLES = 500
_MOST_LIMITS = 150
_TRIES = 8
_CORE = 100
_DENSE = 15_000
_BRIEF = {
    "mip_heuristic_run_rins": False, "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_pool_soft_limit": 20,
}  # fmt: skip
"""For a programme with more entries than _DENSE. Tuned on the Modena network, where the heuristics
and cuts that this leaves out took most of the time, and gained under 1% of a step."""


class Moves(NamedTuple):
    variables: Choice
    options: Choice
    costs: Vector
    effects: Vector
    """On each limit (rows), for each move."""


def descend(cache: CatalogueCache, choice: Choice, rng: np.random.Generator) -> None:
    """Improve on a choice until no set of moves does. The cache sees every step."""
    [here] = cache.assessed([choice])
    most_moves = len(choice)
    while here is not None:
        rank = cache.rank(choice, here)
        moves, best = _measured(cache, choice, here, rng)
        best_rank = cache.rank(*best)
        errors = np.zeros(len(here.excesses))
        for attempt in range(_TRIES):
            cache.check_in()
            picked = _best_set(moves, here.excesses + errors, most_moves)
            if not picked.size:
                break
            trial = choice.copy()
            trial[moves.variables[picked]] = moves.options[picked]
            [there] = cache.assessed([trial])
            trial_rank = cache.rank(trial, there)
            if there is not None and trial_rank < best_rank:
                best, best_rank = (trial, there), trial_rank
                if trial_rank[0] == 0 or attempt > 1:
                    break
            if there is not None and trial_rank[0] > 0 and attempt % 3 < 2:
                expected = here.excesses + moves.effects[:, picked].sum(axis=1)
                errors = np.maximum(
                    errors, np.where(there.excesses > 0, there.excesses - expected, 0)
                )
            else:
                errors[:], most_moves = 0, max(len(picked) // 3, 2)
        if best_rank >= rank:
            return
        choice, here = best
        most_moves = min(2 * most_moves, len(choice))


def _measured(
    cache: CatalogueCache, choice: Choice, here: Assessment, rng: np.random.Generator
) -> tuple[Moves, tuple[Choice, Assessment]]:
    """The effects of moving to the next options or to the cheapest, and the best such choice."""
    affordable = max(cache.evaluations_left // 6, 1)
    variables = np.sort(rng.permutation(len(choice))[: min(_MOST_VARIABLES, affordable)])
    pairs = []
    for variable in variables.tolist():
        now, count = int(choice[variable]), int(cache.counts[variable])
        options = {now - 1, now + 1}
        cheapest = int(cache.costs[:count, variable].argmin())
        if cache.costs[cheapest, variable] == 0:
            options.add(cheapest)
        pairs += [(variable, at) for at in sorted(options - {now}) if 0 <= at < count]
    trials = [choice.copy() for _ in pairs]
    for trial, (variable, option) in zip(trials, pairs, strict=True):
        trial[variable] = option
    results = zip(pairs, trials, cache.assessed(trials), strict=True)
    sound = [(pair, trial, result) for pair, trial, result in results if result is not None]
    cost = cache.rank(choice, here)[1]
    moves = Moves(
        np.array([pair[0] for pair, _, _ in sound], dtype=np.intp),
        np.array([pair[1] for pair, _, _ in sound], dtype=np.intp),
        np.array([cache.rank(trial, result)[1] - cost for _, trial, result in sound]),
        np.array([result.excesses - here.excesses for _, _, result in sound]).T,
    )
    candidates = [(choice, here), *((trial, result) for _, trial, result in sound)]
    return moves, min(candidates, key=lambda candidate: cache.rank(*candidate))


def _best_set(moves: Moves, excesses: Vector, most_moves: int) -> Choice:
    """The indexes of the cheapest moves that together meet the limits, or come nearest to it."""
    if not moves.costs.size:
        return moves.variables
    watched = np.argsort(-excesses)[: _MOST_LIMITS // 5]
    whole = len(moves.costs) <= _CORE
    while True:
        # Few limits bind, so the others are brought in only once an answer breaks them. With many
        # moves, the linear programme finds most of those for a small part of the work.
        shares = _solve(moves, excesses, watched, most_moves, whole)
        expected = excesses + moves.effects @ shares
        expected[watched] = 0
        broken = np.argsort(-expected)[: min((expected > TOLERANCE).sum(), _MOST_LIMITS // 5)]
        if broken.size and len(watched) < _MOST_LIMITS:
            watched = np.concatenate([watched, broken])
        elif whole:
            return np.flatnonzero(shares)
        else:
            whole = True


def _solve(moves: Moves, excesses: Vector, watched: Choice, most_moves: int, whole: bool) -> Vector:
    """The share of each move that is taken, which is 0 or 1 if they are to be `whole`."""
    count, limits = len(moves.costs), len(watched)
    effects = np.clip(moves.effects[watched], -1e4, 1e4)
    effects[np.abs(effects) < 1e-4] = 0
    _, owners = np.unique(moves.variables, return_inverse=True)
    one_each = csr_array((np.ones(count), (owners, np.arange(count))))
    counting = vstack([one_each, csr_array(np.ones((1, count)))])
    # Each limit has a slack, priced far above any move.
    matrix = vstack(
        [
            hstack([csr_array(effects), -identity(limits)]),
            hstack([counting, csr_array((counting.shape[0], limits))]),
        ]
    )
    room = -np.minimum(excesses[watched], 1e4)
    upper = np.concatenate([room, np.ones(one_each.shape[0]), [most_moves]])
    costs = moves.costs / (np.abs(moves.costs).max() or 1)
    costs = np.concatenate([costs, np.full(limits, 1e3)])
    rows = np.full(len(upper), -np.inf), upper
    least, most = np.zeros(len(costs)), np.where(np.arange(len(costs)) < count, 1, np.inf)
    if count > _CORE and (relaxed := solve_programme(costs, matrix, rows, (least, most))):
        if not whole:
            return relaxed.x[:count]
        # Moves that the linear programme is sure of are settled; only close calls are searched.
        sure = np.argsort(np.abs(relaxed.reduced_costs[:count]), kind="stable")[_CORE:]
        least[sure] = most[sure] = relaxed.x[sure] > 0.5
    options = {"mip_max_nodes": 1, "mip_rel_gap": 0.02} | (_BRIEF if matrix.nnz > _DENSE else {})
    solution = solve_programme(costs, matrix, rows, (least, most), whole=count, **options)
    return (solution.x[:count] > 0.5).astype(float) if solution else np.zeros(count)
