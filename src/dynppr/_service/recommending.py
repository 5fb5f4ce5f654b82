"""The routes of a recommender. Their ids are the client's own, and not the graph's labels."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Annotated, Any, Literal, TypeGuard

from pydantic import BaseModel, Field

from dynppr import Graph, NodeNotFound, ParameterError, Recommender
from dynppr._recommend import ITEMS, USERS, holds_recommender
from dynppr._recommend.sides import MOST_DIGITS, Side, spelt_as_known
from dynppr._service import bodies, labels, limits
from dynppr._service.bodies import Node
from dynppr._service.replies import json_bytes, json_ranking
from dynppr._times import Caller
from dynppr._times.values import unquoted
from dynppr._types import Ranking

_IDS = "ids, which are strings or integers"
_Items = Annotated[list[Node], bodies.at_most(limits.MAX_FILTER_NODES)]


class Events(bodies.TimedRows):
    """What users did with items, all or none."""

    events: Annotated[list[bodies.Row], bodies.at_most(limits.MAX_ROWS)] = Field(
        description=f"a list of at most {limits.MAX_ROWS:,} rows, each [user, item] or [user, item, weight], "
        "with a finite weight, and ids: integers, "
        f"or strings of up to {limits.MAX_LABEL_LENGTH:,} characters",
        examples=[[[42, "tea"], [42, "jam", 5]]],
    )
    repeats: Literal["max", "last", "sum"] = Field("max", description='"max", "last" or "sum"')

    def convert_labels(self, convert: bodies.Convert) -> None:
        self.events = bodies.converted_rows(self.events, convert)


class _Listing(bodies.Body):
    k: bodies.Count = Field(10, description=bodies.COUNT_RULE)


class _Filtered(_Listing):
    among: _Items | str | bodies.Tagged | None = Field(
        None,
        description=f"a list of at most {limits.MAX_FILTER_NODES:,} {_IDS}, "
        'a tag\'s name, or {"tags": [...]}',
    )
    exclude: _Items | None = Field(None, description=f"a list of at most {limits.MAX_FILTER_NODES:,} {_IDS}")
    rtol: float = Field(0.01, ge=limits.MIN_RTOL, le=1, description=f"a number from {limits.MIN_RTOL:g} to 1")

    def convert_labels(self, convert: bodies.Convert) -> None:
        super().convert_labels(convert)
        if isinstance(self.among, list):  # Text is a tag's name.
            self.among = list(map(convert, self.among))


class Recommend(_Filtered):
    """The arguments of `Recommender.recommend`."""

    node_fields = ("user", "session", "exclude")
    user: Node | None = Field(None, description="null, a string or an integer", examples=[42])
    session: Annotated[list[Node], bodies.at_most(limits.MAX_SESSION)] | None = Field(
        None, description=f"a list of at most {limits.MAX_SESSION:,} {_IDS}"
    )
    recent: Annotated[int, Field(ge=1), bodies.WHOLE] | None = Field(
        None, description="null, or an integer from 1"
    )
    because: Annotated[int, Field(ge=0, le=limits.MAX_REASONS), bodies.WHOLE] | None = Field(
        None,
        description=f"null, or an integer from 0 to {limits.MAX_REASONS}: how many reasons for each item",
    )


class Similar(_Filtered):
    """The arguments of `Recommender.similar`."""

    node_fields = ("item", "exclude")
    item: Node = Field(description="a string or an integer", examples=["tea"])


class History(_Listing):
    """Whose latest items to list."""

    node_fields = ("user",)
    user: Node = Field(description="a string or an integer", examples=[42])


class ItemList(BaseModel):
    top: list[bodies.Scored]
    titles: list[str | None] = Field([], description="one for each item; there only if some item has one")
    warning: str = Field("", description="there only if an id that was passed over looks like a mistake")


class Feed(ItemList):
    because: list[list[bodies.Scored]] = Field(
        [], description="for each item, the user's own with their shares"
    )
    because_titles: list[list[str | None]] = Field(
        [], description="one for each item in `because`; there only if some item has one"
    )


class SimilarItems(ItemList):
    title: str = Field("", description="of the item that was asked about; there only if it has one")


def recommender_of(graph: Graph) -> Recommender:
    if graph.directed:
        raise ParameterError("this graph is directed: serve a new folder with --undirected, or with --events")
    if graph.num_edges and not holds_recommender(graph):
        raise ParameterError("this graph's edges did not come as events: serve a new folder with --events")
    return Recommender(graph)


def status_of(graph: Graph) -> dict[str, Any] | None:
    if not holds_recommender(graph):
        return None
    sizes = {f"{side.tag}s": side.subset(graph._state).size() for side in (USERS, ITEMS)}
    return {**sizes, "settings": Recommender(graph).settings}


def add_events(graph: Graph, body: Events, caller: Caller) -> int:
    """Returns how many had expired already."""
    shop, table = recommender_of(graph), graph._state.labels
    arrivals = table.arrivals
    times = unquoted(body.times, graph.time)
    expired = shop._add_rows(body.events, times, body.repeats, body.offset, caller)
    for column, side in enumerate((USERS, ITEMS)) if table.arrivals != arrivals else ():
        keys = [key for key in dict.fromkeys(row[column] for row in body.events) if _may_have_twin(key)]
        with graph._state.reading:
            own = table.find_all(list(map(side.label, keys))).tolist()
            twins = table.find_all([side.label(labels.twin_of(key)) for key in keys]).tolist()
            made = [
                key
                for key, node, twin in zip(keys, own, twins, strict=True)
                if min(node, twin) >= 0 and table.arrival_of(node) > max(arrivals, table.arrival_of(twin))
            ]
        if made:
            caller.warn(labels.twin_warning(made, side.tag))
    return expired


# The caller of these three holds the graph's lock.


def recommend(graph: Graph, body: Recommend) -> bytes:
    if body.because is not None and body.k > limits.MAX_EXPLAINED:
        raise ParameterError(f"with because, k must be at most {limits.MAX_EXPLAINED}")
    shop, session = recommender_of(graph), _or_twins(graph, body.session or [])
    top = shop.recommend(body.user, body.k, session=session, recent=body.recent, **_filters(graph, body))
    reply = _listed(shop, top) | _twin_advice(graph, USERS, body.user)
    if body.because is not None:
        reasons = [
            shop.because(body.user, item, body.because, session=session, recent=body.recent)
            for item, _ in top
        ]
        reply["because"] = list(map(json_ranking, reasons))
        titles = [_titles(shop, ranking) for ranking in reasons]
        if any(map(any, titles)):
            reply["because_titles"] = titles
    return json_bytes(reply)


def similar(graph: Graph, body: Similar) -> bytes:
    shop = recommender_of(graph)
    if advice := _twin_advice(graph, ITEMS, body.item):
        raise NodeNotFound(advice["warning"])
    reply = _listed(shop, shop.similar(body.item, body.k, **_filters(graph, body)))
    if title := shop.titles.get(body.item):
        reply["title"] = title
    return json_bytes(reply)


def history(graph: Graph, body: History) -> bytes:
    shop = recommender_of(graph)
    return json_bytes(
        _listed(shop, shop.history(body.user)[: body.k]) | _twin_advice(graph, USERS, body.user)
    )


def _titles(shop: Recommender, top: Ranking) -> list[str | None]:
    return [shop.titles.get(item) for item, _ in top]


def _listed(shop: Recommender, top: Ranking) -> dict[str, Any]:
    titles = _titles(shop, top)
    return {"top": json_ranking(top), **({"titles": titles} if any(titles) else {})}


def _filters(graph: Graph, body: _Filtered) -> dict[str, Any]:
    among: Any = body.among
    if isinstance(among, bodies.Tagged):
        among = reduce(operator.and_, map(graph.tagged, among.tags))
    elif isinstance(among, list):
        among = _or_twins(graph, among)
    return {"among": among, "exclude": _or_twins(graph, body.exclude or []), "rtol": body.rtol}


def _may_have_twin(key: object) -> TypeGuard[Node]:
    return labels.twin_of(key) is not None and len(str(key)) <= MOST_DIGITS


def _twin_in(graph: Graph, side: Side, key: Node | None) -> Node | None:
    """Of an id that the graph lacks, the twin that it has."""
    if not _may_have_twin(key):
        return None
    (known,) = spelt_as_known(graph._state, [label := side.label(key)])
    return None if known == label else labels.twin_of(key)


def _or_twins(graph: Graph, items: Iterable[Node]) -> list[Node]:
    return [item if (twin := _twin_in(graph, ITEMS, item)) is None else twin for item in items]


def _twin_advice(graph: Graph, side: Side, key: Node | None) -> dict[str, str]:
    twin = _twin_in(graph, side, key)
    return {} if twin is None else {"warning": labels.no_such_but(side.tag, twin)}
