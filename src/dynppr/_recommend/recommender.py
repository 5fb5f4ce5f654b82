"""Everything that a `Recommender` can do. It checks arguments, and turns ids into nodes and back."""

from collections.abc import Callable, Hashable, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from dynppr import _tags
from dynppr._args import checks
from dynppr._args.offsets import offset_from
from dynppr._core import NodeSubset
from dynppr._errors import EdgeNotFound, ParameterError, show
from dynppr._graph import Graph
from dynppr._io.options import Progress, ReadOptions
from dynppr._ranking.filters import EVERYTHING
from dynppr._ranking.rankings import Rankings
from dynppr._ranking.request import checked_rtol
from dynppr._recommend import scoring
from dynppr._recommend.descriptions import ItemTitles, own_tag
from dynppr._recommend.evaluation import Evaluation, evaluate
from dynppr._recommend.events import Events, events_of_rows, events_of_table
from dynppr._recommend.feeds import NO_IDS, Starts, feeds, similar_items, starts_of
from dynppr._recommend.reasons import shares_of_seeds
from dynppr._recommend.sides import ITEMS, NO_ID, USERS, Key, ids_or_none, known_ids
from dynppr._recommend.tuning import best_scoring
from dynppr._tags.live_set import members_in_order
from dynppr._times import CALLER, Caller, Time, Times
from dynppr._types import Ids, Ranking, Values

Repeats: TypeAlias = Literal["max", "last", "sum"]
Items: TypeAlias = Iterable[Key] | Key

_RTOL = 0.01


def holds_recommender(graph: Graph) -> bool:
    """Whether a recommender has added events to it, even an empty list of them."""
    return graph._state.committer.event_order is not None


class Recommender:
    """Recommends items to users by random walks over their events. There is no model to train.

    Users and items are integers or text, and user 7 is not item 7. Any call may come from any thread.

    Args:
        graph: An undirected graph that holds all the state: an empty one, which may have a half-life or a
            window or be on disk, or one that a recommender has filled. The default is a new one.

    >>> import dynppr
    >>> shop = dynppr.Recommender()
    >>> for user, item in [("ada", "tea"), ("ada", "jam"), ("bob", "tea")]:
    ...     shop.add(user, item)
    >>> [item for item, score in shop.recommend("bob")]
    ['jam']
    """

    __module__ = "dynppr"

    def __init__(self, graph: Graph | None = None) -> None:
        graph = Graph(directed=False) if graph is None else graph
        if not isinstance(graph, Graph):
            raise ParameterError(
                f"graph must be a dynppr.Graph, not {show(graph)}: give a table to add_events, "
                "and a folder to dynppr.open(folder, directed=False)"
            )
        if graph.directed:
            raise ParameterError("a recommender needs an undirected graph: make it with directed=False")
        if graph.num_edges and not {USERS.tag, ITEMS.tag} <= set(graph.tags):
            raise ParameterError(
                "this graph has edges that no recommender added, so its users can't be told from its items: "
                "start with an empty graph, and call add_events"
            )
        self._graph = graph

    @property
    def graph(self) -> Graph:
        """The graph that holds all the state. Save it, and pass it to a new `Recommender` to carry on."""
        return self._graph

    # Events.

    def add_events(
        self,
        table: Any,
        *,
        user: Any,
        item: Any,
        weight: Any = None,
        time: Any = None,
        repeats: Repeats = "max",
        offset: tuple[str, int] | None = None,
        missing: Literal["error", "drop"] = "error",
        negative: Literal["error", "drop"] = "error",
        na: str | Iterable[str] = (),
        time_format: str | None = None,
        sep: str | None = None,
        header: bool | None = None,
        encoding: str | None = None,
        format: str | None = None,
    ) -> None:
        """Add an event for each row of a frame or a file. If it raises, nothing has changed.

        The keywords from `missing` on are those of `read_graph`.

        Args:
            table: A pandas, Polars or Arrow table, or a path or an open file.
            user: The column of users, by name or position.
            item: The column of items.
            weight: A column of numbers, or a column and a mapping: `("event", {"view": 1, "buy": 5})`.
            time: A column that orders the events, with or without a half-life. By default they are as of
                the latest time so far, in the order of the rows.
            repeats: What a repeated pair keeps, of these rows and earlier ones: its `"max"`, `"last"` or
                `"sum"`. A weight of 0 removes the pair under `"last"`, and is passed over otherwise.
            offset: As for `Graph.update`.
        """
        options = ReadOptions(
            missing=missing,
            negative=negative,
            na=na,
            time=None if time is None else 0,  # Only its presence counts here.
            time_format=time_format,
            sep=sep,
            header=header,
            encoding=encoding,
            format=format,
        )
        self._add_table(table, user, item, weight, time, repeats, offset, options)

    def _add_table(
        self,
        table: Any,
        user: Any,
        item: Any,
        weight: Any = None,
        time: Any = None,
        repeats: Repeats = "max",
        offset: tuple[str, int] | None = None,
        options: ReadOptions | None = None,
        caller: Caller = CALLER,
        progress: Progress | None = None,
    ) -> int:
        """Returns how many rows had expired already."""
        options = replace(options or ReadOptions(), timing=self._graph._state.time_options())
        events = events_of_table(self._graph._state, table, user, item, weight, time, options, progress)
        return self._add(events, repeats, offset, caller)

    def _add_rows(
        self,
        rows: Iterable[Sequence[Any]],
        times: Times | None = None,
        repeats: Repeats = "max",
        offset: tuple[str, int] | None = None,
        caller: Caller = CALLER,
    ) -> int:
        """As `_add_table`, for `(user, item)` or `(user, item, weight)`, with one time or one for each."""
        return self._add(
            events_of_rows(rows, times, self._graph.time_unit, caller.place), repeats, offset, caller
        )

    def _add(self, events: Events, repeats: Repeats, offset: tuple[str, int] | None, caller: Caller) -> int:
        checks.choice("repeats", repeats, ("max", "last", "sum"))
        caller = caller._replace(place=events.place)
        return self._graph._state.add_events(events.batch(), repeats, offset_from(offset), caller)

    def add(
        self, user: Key, item: Key, weight: float = 1.0, *, time: Time | None = None, repeats: Repeats = "max"
    ) -> None:
        """Add one event, as `add_events` would. The next list reflects it."""
        caller = Caller(place=lambda _: f"the event of user {show(user)} and item {show(item)}")
        self._add_rows([(user, item, weight)], None if time is None else [time], repeats, caller=caller)

    def remove(self, user: Key, item: Key) -> None:
        """Forget that the user has the item. Raises `EdgeNotFound` if they don't."""
        try:
            self._graph.remove_edge(USERS.label(user), ITEMS.label(item))
        except EdgeNotFound:
            raise EdgeNotFound(f"user {show(user)} has no event with item {show(item)}") from None

    def remove_user(self, user: Key) -> None:
        """Forget a user and their events. Raises `NodeNotFound` if there is none."""
        state = self._graph._state
        with state.writing:
            state.remove_node(state.labels.label_of(USERS.id_of(state, user)))

    def remove_item(self, item: Key) -> None:
        """Forget an item, with its events, tags and title. Raises `NodeNotFound` if there is none."""
        state = self._graph._state
        with state.writing:
            state.remove_node(state.labels.label_of(ITEMS.id_of(state, item)))

    def history(self, user: Key) -> Ranking:
        """The user's items with their weights, latest first. An unknown user has none."""
        state, label = self._graph._state, USERS.label(user)
        with state.reading:
            _, ids, weights = state.histories(ids_or_none(state, [label]), ITEMS.subset(state), in_order=True)
            return self._ranking(ids, weights)[::-1]

    # Lists.

    def recommend(
        self,
        user: Key | None = None,
        k: int = 10,
        *,
        session: Items = (),
        recent: int | None = None,
        among: Iterable[Key] | str | None = None,
        exclude: Items = (),
        rtol: float = _RTOL,
    ) -> Ranking:
        """The best `k` items that neither the user nor the session has, as `(item, score)`, best first.

        Where the walk finds too few, as for a new user, popular items fill the list, with a score of 0.
        Unknown items are passed over.

        Args:
            user: None for a visitor who has only a session.
            k: How many items.
            session: More items to start from. They are not stored.
            recent: Start from only so many of the user's latest items.
            among: The items that may be listed, or the name of a tag.
            exclude: Items to leave out.
            rtol: The list is proved to this tolerance, as by `Graph.top`.
        """
        state, k, rtol = self._graph._state, _checked_k(k), checked_rtol(rtol)
        starts, allowed = self._start(user, session, recent), self._filter(among, exclude)
        with state.reading:
            return self._ranking(*feeds(state, starts(), scoring.scoring_of(state), k, allowed(), rtol)[1:])

    def recommend_many(
        self,
        users: Iterable[Key] | None = None,
        k: int = 10,
        *,
        session: Items = (),
        recent: int | None = None,
        among: Iterable[Key] | str | None = None,
        exclude: Items = (),
        rtol: float = _RTOL,
    ) -> Rankings:
        """`recommend` for each of `users`, by default for all, on one state of the graph and all its threads.

        In the tables of `Rankings`, `query` is the user and `node` the item.
        """
        state, k, rtol = self._graph._state, _checked_k(k), checked_rtol(rtol)
        labels = None if users is None else USERS.labels("users", users)
        more, recent = _item_labels("session", session), _checked_recent(recent)
        allowed = self._filter(among, exclude)
        with state.reading:
            ids = (
                members_in_order(state, USERS.subset(state)) if labels is None else ids_or_none(state, labels)
            )
            starts = starts_of(state, ids, recent, known_ids(state, more))
            offsets, items, scores = feeds(state, starts, scoring.scoring_of(state), k, allowed(), rtol)
            queries = USERS.keys(state, ids) if labels is None else list(map(USERS.key, labels))
            distinct, positions = np.unique(items, return_inverse=True)
            keys = ITEMS.keys(state, distinct)
        return Rankings._of(queries, offsets, positions.astype(np.uint32), scores, keys)

    def similar(
        self,
        item: Key,
        k: int = 10,
        *,
        among: Iterable[Key] | str | None = None,
        exclude: Items = (),
        rtol: float = _RTOL,
    ) -> Ranking:
        """Up to `k` other items that this one's users have more than others do, as `(item, score)`.

        Where those are too few, others that a walk reaches follow, with a score of 0. It does not depend
        on `settings`. The keywords are those of `recommend`. Raises `NodeNotFound` if there is no such item.
        """
        state, k, rtol = self._graph._state, _checked_k(k), checked_rtol(rtol)
        allowed = self._filter(among, exclude)
        with state.reading:
            return self._ranking(*similar_items(state, ITEMS.id_of(state, item), k, allowed(), rtol))

    def because(
        self, user: Key | None, item: Key, k: int = 3, *, session: Items = (), recent: int | None = None
    ) -> Ranking:
        """Up to `k` of the user's own items that lead to `item`, as `(item, share)`, greatest first.

        A share is the part of the walks to `item` that start there, within 0.01. It never names another
        user. Pass the `session` and `recent` that `recommend` got. Raises `NodeNotFound` for an unknown item.
        """
        state, k, starts = self._graph._state, _checked_k(k), self._start(user, session, recent)
        with state.reading:
            target = ITEMS.id_of(state, item)
            ids, shares = shares_of_seeds(state, starts().seeds, target, scoring.scoring_of(state))
            return self._ranking(ids[:k], shares[:k])

    # These two read their arguments with no lock held. What they return is called with the lock.

    def _start(self, user: Key | None, session: Items, recent: int | None) -> Callable[[], Starts]:
        state, label = self._graph._state, None if user is None else USERS.label(user)
        more, recent = _item_labels("session", session), _checked_recent(recent)

        def starts() -> Starts:
            found = -1 if label is None else state.labels.find(label)
            users = np.array([NO_ID if found < 0 else found], np.uint32)
            return starts_of(state, users, recent, known_ids(state, more) if more else NO_IDS)

        return starts

    def _filter(self, among: Iterable[Key] | str | None, exclude: Items) -> Callable[[], NodeSubset]:
        state = self._graph._state
        if isinstance(among, str):
            among = _tags.tagged(state, among)
        live = among._subset if isinstance(among, _tags.LiveSet) and among._state is state else None
        listed = ITEMS.labels("among", among) if among is not None and live is None else None
        excluded = _item_labels("exclude", exclude)

        def allowed() -> NodeSubset:
            items = ITEMS.subset(state)
            if live is not None:
                items = live.intersection(items)
            if listed is not None:
                items = NodeSubset(known_ids(state, listed))
            return items.difference(NodeSubset(known_ids(state, excluded))) if excluded else items

        return allowed

    def _ranking(self, ids: Ids, scores: Values) -> Ranking:
        return list(zip(ITEMS.keys(self._graph._state, ids), scores.tolist(), strict=True))

    # Tags and titles.

    def tag(self, items: Items, name: str) -> None:
        """Give the tag `name` to one item or to many, as one change. Missing items are added."""
        _tags.describe_nodes(self._graph._state, ITEMS.labels("items", items), tag=[ITEMS.tag, own_tag(name)])

    def untag(self, items: Items, name: str) -> None:
        """Take the tag `name` from those of the items that have it."""
        self._graph.untag(ITEMS.labels("items", items), own_tag(name))

    @property
    def tags(self) -> list[str]:
        """The names of the items' tags, oldest first. It is a copy."""
        return [name for name in self._graph.tags if name not in (USERS.tag, ITEMS.tag)]

    @property
    def titles(self) -> MutableMapping[Any, str]:
        """A mapping from item to the text that is shown for it. Its `update` is one change."""
        return ItemTitles(self._graph._state)

    # Quality.

    def evaluate(
        self,
        table: Any,
        *,
        user: Any,
        item: Any,
        k: int = 20,
        recent: int | None = None,
        missing: Literal["error", "drop"] = "error",
        na: str | Iterable[str] = (),
        sep: str | None = None,
        header: bool | None = None,
        encoding: str | None = None,
        format: str | None = None,
    ) -> Evaluation:
        """Recall and NDCG at `k` on held-out events, in a frame or a file, beside those of popularity.

        They are means over the table's users who have a history. Items that a user has already don't
        count, and unknown items count as misses. The keywords from `missing` on are those of `read_graph`.
        """
        state, recent = self._graph._state, _checked_recent(recent)
        k = min(checks.count("k", k, 1), EVERYTHING)
        options = ReadOptions(
            missing=missing, na=na, sep=sep, header=header, encoding=encoding, format=format
        )
        events = events_of_table(self._graph._state, table, user, item, None, None, options)
        with state.reading:
            return evaluate(state, events.nodes, events.pairs, k, recent, _RTOL)

    def tune(self, *, recent: int | None = None) -> dict[str, float]:
        """Choose, store and return the `settings` that best predict a held-out sample of the events.

        It works on a copy, so no event is ever missing, and other calls go on meanwhile. With `recent`, it
        predicts users' latest events from so many before them: pass the same to `recommend`. With fewer
        than ten users who have two items, the settings stay as they are.
        """
        if (best := best_scoring(self._graph._state, _checked_recent(recent))) is not None:
            scoring.store(self._graph._state, best)
        return self.settings

    @property
    def settings(self) -> dict[str, float]:
        """A copy of the formula's `teleport`, `popularity_discount`, `degree_penalty` and `seed_exponent`.

        Until `tune` runs they follow the events per user. Set it to a mapping to store some by hand, or to
        None to follow the events again.
        """
        with self._graph._state.reading:
            return scoring.scoring_of(self._graph._state)._asdict()

    @settings.setter
    def settings(self, changes: Mapping[str, float] | None) -> None:
        state = self._graph._state
        with state.writing:
            scoring.store(
                state, None if changes is None else scoring.changed(scoring.scoring_of(state), changes)
            )

    def __repr__(self) -> str:
        state = self._graph._state
        with state.reading:
            sizes = {side.tag: side.subset(state).size() for side in (USERS, ITEMS)} | {
                "pair": state.num_edges()
            }
        return f"<Recommender: {', '.join(f'{n:,} {name}' + 's' * (n != 1) for name, n in sizes.items())}>"


def _checked_k(k: object) -> int:
    return min(checks.count("k", k, 0), EVERYTHING)


def _checked_recent(recent: object) -> int | None:
    return None if recent is None else min(checks.count("recent", recent, 1), EVERYTHING)


def _item_labels(name: str, items: Items | None) -> list[Hashable]:
    return [] if items is None or (type(items) is tuple and not items) else ITEMS.labels(name, items)
