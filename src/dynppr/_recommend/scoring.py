"""The settings of the score's formula, and what they are before tuning."""

from collections.abc import Mapping
from typing import NamedTuple

from dynppr._args import checks
from dynppr._args.settings import Settings, settings
from dynppr._errors import ParameterError, show
from dynppr._ranking.filters import CoreFilter
from dynppr._ranking.request import CoreRequest
from dynppr._recommend.sides import USERS
from dynppr._state.graph_state import GraphState

RANGES = {
    "teleport": (0.01, 0.99),
    "popularity_discount": (0.0, 1.0),
    "degree_penalty": (-1.0, 1.0),
    "seed_exponent": (-1.0, 1.0),
}


class Scoring(NamedTuple):
    teleport: float
    popularity_discount: float  # The part that is taken off of what an item would score by popularity alone.
    degree_penalty: float
    seed_exponent: float  # A seed's weight is multiplied by its number of users to this power.

    def walk(self) -> Settings:
        return settings("lazy", self.teleport, "restart", None)

    def request(self, k: int, among: CoreFilter, exclude: CoreFilter, rtol: float) -> CoreRequest:
        """The core counts an edge as two arcs, of which one leads to the item."""
        two_steps = (1 - self.teleport) ** 2
        later_stops = self.teleport * two_steps / (1 - two_steps)
        popularity = 2 * self.popularity_discount * later_stops
        return CoreRequest(k, among, exclude, False, self.degree_penalty, rtol, popularity=popularity)


# Thin data needs long walks to find anything, and popularity is much of what it can tell. In dense data
# a short walk reaches every popular item, and what counts is how much more often than by chance.
THIN = Scoring(0.3, 0.0, -0.2, 0.0)
MIDDLING = Scoring(0.8, 0.5, 0.1, 0.25)
DENSE = Scoring(0.8, 0.75, 0.2, 0.0)
_THIN_BELOW, _DENSE_FROM = 12, 35  # Events per user.

# With a penalty of 0.5, a walk of two steps is much like the cosine similarity of two items. That still
# favours what everyone has.
SIMILARITY = Scoring(0.8, 0.75, 0.6, 0.0)


def scoring_of(state: GraphState) -> Scoring:
    """What is stored, or else what suits the events per user. The caller holds the lock."""
    if stored := state.committer.scoring:
        return changed(DENSE, dict(stored))
    return default_scoring(state)


def default_scoring(state: GraphState) -> Scoring:
    per_user = state.num_edges() / max(1, USERS.subset(state).size())
    return THIN if per_user < _THIN_BELOW else MIDDLING if per_user < _DENSE_FROM else DENSE


def store(state: GraphState, scoring: Scoring | None) -> None:
    state.set_scoring(() if scoring is None else tuple(scoring._asdict().items()))


def changed(scoring: Scoring, changes: Mapping[str, float]) -> Scoring:
    if not isinstance(changes, Mapping):
        raise ParameterError(f"settings must be a mapping from name to number, or None, not {show(changes)}")
    checked = {}
    for name, value in changes.items():
        if name not in RANGES:
            raise ParameterError(f"there is no setting {show(name)}; there are {', '.join(RANGES)}")
        checked[name], (least, most) = checks.number(name, value), RANGES[name]
        if not least <= checked[name] <= most:
            raise ParameterError(f"{name} must be from {least:g} to {most:g}, not {show(value)}")
    return scoring._replace(**checked)
