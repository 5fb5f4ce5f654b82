"""A recommender as a thin layer on an undirected graph of users and items. See docs/recommending.md."""

from dynppr._recommend.evaluation import Evaluation
from dynppr._recommend.recommender import Recommender, holds_recommender
from dynppr._recommend.sides import ITEMS, USERS, kind_and_id, node_of

__all__ = ["ITEMS", "USERS", "Evaluation", "Recommender", "holds_recommender", "kind_and_id", "node_of"]
