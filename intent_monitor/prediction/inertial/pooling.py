"""Pools the model's belief about the next goal with an agent's mission and the memory's votes."""

from intent_monitor.base.kernels import Array, subroutine
from intent_monitor.prediction.inertial.prior import Beliefs
from intent_monitor.prediction.model import Hints


@subroutine
def favour(posterior: Array, odds: Array, goal_of: Array, layers: Array) -> None:
    """Multiply the belief in each next goal by its odds."""
    total = 0.0
    for state in range(len(posterior)):
        total += odds[goal_of[layers[state]]] * posterior[state].sum()
    for state in range(len(posterior)):
        for level in range(posterior.shape[1]):
            posterior[state, level] *= odds[goal_of[layers[state]]] / total


@subroutine
def pool(slot: int, row: int, hints: Hints, beliefs: Beliefs, work: tuple[Array, Array]) -> None:
    """Shift an agent's posterior between the next goals. `work` starts with its `next_goals`.

    Intents with one next goal keep their proportions, and those that are finished their belief.
    """
    field, c, votes = beliefs.field, beliefs.constants[0], hints.votes[row]
    posterior, (goal_of, by_goal), cast = beliefs.posterior[slot], work, votes.sum()
    if not cast:
        return
    by_goal[:] = 0.0
    for state in range(len(posterior)):
        if not field.finished[state]:
            by_goal[goal_of[field.layer[state]]] += posterior[state].sum()
    # The votes do not know what legs of a mission lie behind, and so leave its credit alone.
    weight = (1 - beliefs.credit[slot].sum()) * cast / (cast + c.model_votes)
    power = 1 + weight * (hints.sharpness - 1)
    before, after = by_goal.sum(), 0.0
    for goal in range(len(votes)):
        if by_goal[goal]:
            # P ∝ ((1 - w) belief + w votes)^power
            pooled = ((1 - weight) * by_goal[goal] / before + weight * votes[goal] / cast) ** power
            by_goal[goal], after = pooled / by_goal[goal], after + pooled
    for state in range(len(posterior)):
        if after and not field.finished[state]:
            for level in range(posterior.shape[1]):
                posterior[state, level] *= by_goal[goal_of[field.layer[state]]] * before / after
