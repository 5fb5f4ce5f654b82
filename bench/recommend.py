"""How well does the recommender predict held-out events, beside popularity, ALS and EASE?

    python -m bench.recommend FILE [--user user] [--item item] [--part COLUMN | --time COLUMN] [--recent N]

FILE is a table of events with a header. A fifth of them are held out at random; with `--time`, each user's
latest fifth; with `--part`, those that have "test" in that column. ALS needs the package `implicit`. Its
figure is the best of a few settings on the held-out events themselves, as is EASE's, which favours them.
Times are processor times on one thread, from the events to a list for each user who is judged.
Set OPENBLAS_NUM_THREADS=1 to hold ALS and EASE to that.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

import dynppr
from bench.learning import spent
from bench.workload import print_table, show_time

K = 20
ALS_SETTINGS = [(32, 10, 2), (64, 30, 5), (128, 100, 30)]  # Factors, regularization, and confidence.
EASE_PENALTIES = [30, 100, 300, 1000]
MOST_ITEMS_FOR_EASE = 10_000  # It inverts a dense matrix.
USERS_AT_ONCE = 1000


def split(options: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Users and items are numbered from 0."""
    rows = pd.read_csv(options.file, sep=options.sep)
    users, items = (pd.factorize(rows[column])[0] for column in (options.user, options.item))
    rows = rows.assign(user=users, item=items)
    if options.part:
        held = rows[options.part] == "test"
    elif options.time:
        rows = rows.sample(frac=1, random_state=0).sort_values(options.time, kind="stable")
        held = rows.groupby("user").cumcount() >= 0.8 * rows.groupby("user").item.transform("size")
    else:
        held = np.random.default_rng(1).random(len(rows)) < 0.2
    train = rows[~held]
    kept = train.sample(frac=options.keep, random_state=0)
    return train[train.index.isin(kept.index)], rows[held]


class Task:
    def __init__(self, train: pd.DataFrame, test: pd.DataFrame, most_users: int) -> None:
        self.train = train
        shape = tuple(max(train[side].max(), test[side].max()) + 1 for side in ("user", "item"))
        self.seen, wanted = (
            sp.csr_matrix((np.ones(len(part), np.float32), (part.user, part.item)), shape).sign()
            for part in (train, test)
        )
        self.wanted = wanted > self.seen
        users = np.flatnonzero(self.seen.getnnz(axis=1) * self.wanted.getnnz(axis=1))
        self.users = np.sort(np.random.default_rng(0).permutation(users)[:most_users])

    def judge(self, lists: list[Any]) -> tuple[float, float]:
        """NDCG and recall."""
        gain, figures = 1 / np.log2(np.arange(2, K + 2)), []
        for user, items in zip(self.users, lists, strict=True):
            wanted = self.wanted[user].indices
            hits = np.flatnonzero(np.isin(items, wanted))
            figures.append((gain[hits].sum() / gain[: len(wanted)].sum(), len(hits) / len(wanted)))
        ndcg, recall = np.mean(figures, axis=0)
        return ndcg, recall

    def best_unseen(self, scores_of: Callable[[Any], Any]) -> list[Any]:
        lists = []
        for users in np.array_split(self.users, -(-len(self.users) // USERS_AT_ONCE)):
            scores = np.where(self.seen[users].toarray() > 0, -np.inf, scores_of(users))
            best = np.argpartition(-scores, min(K, scores.shape[1] - 1))[:, :K]
            lists += list(np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, 1)), 1))
        return lists

    def popularity(self) -> list[Any]:
        return self.best_unseen(lambda _: self.seen.getnnz(axis=0))

    def ease(self, penalty: float) -> list[Any]:
        inverse = np.linalg.inv((self.seen.T @ self.seen).toarray() + penalty * np.eye(self.seen.shape[1]))
        weights = inverse / -np.diag(inverse)
        return self.best_unseen(lambda users: self.seen[users] @ weights)

    def als(self, settings: tuple[int, float, float]) -> list[Any]:
        als = import_module("implicit.als").AlternatingLeastSquares
        model = als(*settings, iterations=10, num_threads=1, random_state=0)
        model.fit(self.seen, show_progress=False)
        return list(model.recommend(self.users, self.seen[self.users], K)[0])

    def walks(self, recent: int | None, tunes: bool) -> list[Any]:
        shop = dynppr.Recommender(dynppr.Graph(directed=False, threads=1))
        shop.add_events(self.train, user="user", item="item")  # The rows are in the order of time.
        if tunes:
            shop.tune(recent=recent)
        return [[item for item, _ in feed] for feed in shop.recommend_many(self.users, K, recent=recent)]


def rows_of(task: Task, recent: int | None) -> Iterator[tuple[str, ...]]:
    methods: dict[str, list[Callable[[], list[Any]]]] = {
        "Popularity": [task.popularity],
        "dynppr": [partial(task.walks, recent, False)],
        "dynppr after `tune`": [partial(task.walks, recent, True)],
    }
    if find_spec("implicit"):
        methods["ALS"] = [partial(task.als, settings) for settings in ALS_SETTINGS]
    if task.seen.shape[1] <= MOST_ITEMS_FOR_EASE:
        methods["EASE"] = [partial(task.ease, penalty) for penalty in EASE_PENALTIES]
    for name, runs in methods.items():
        ndcg, recall, seconds = max((*task.judge(lists), seconds) for seconds, lists in map(spent, runs))
        yield name, f"{ndcg:.3f}", f"{recall:.3f}", show_time(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("--sep", default=",")
    parser.add_argument("--user", default="user")
    parser.add_argument("--item", default="item")
    parser.add_argument("--part", help='a column that says "test" in the rows to hold out')
    parser.add_argument("--time", help="a column of times")
    parser.add_argument("--recent", type=int, help="start from so many of each user's latest items")
    parser.add_argument("--keep", type=float, default=1, help="the share of the other events to learn from")
    parser.add_argument("--users", type=int, default=10**9, help="judge a sample of so many users")
    options = parser.parse_args()
    task = Task(*split(options), options.users)
    print(f"{task.seen.nnz:,} pairs; {len(task.users):,} users judged")
    print_table(["Method", f"NDCG@{K}", f"Recall@{K}", "Time"], rows_of(task, options.recent))


if __name__ == "__main__":
    main()
