"""Answers `/top` and `/top/many`. The caller of each function holds the graph's lock."""

import operator
from collections.abc import Iterable, Set
from functools import reduce
from typing import Any

from dynppr import Graph
from dynppr._errors import NodeNotFound, ParameterError, show
from dynppr._ranking.batch import without_progress
from dynppr._service import labels, limits
from dynppr._service.bodies import Node, RankingOptions, Seeds, Tagged, Top, TopMany, listed_nodes
from dynppr._service.replies import json_bytes, json_ranking


def top(graph: Graph, body: Top) -> bytes:
    seeds = seeds_from(graph, body.seeds, body.weights, may_be_empty=body.missing == "ignore")
    try:
        ranking = graph.top(seeds, body.k, **_keywords(graph, body))
    except NodeNotFound:
        labels.require(graph, listed_nodes(body.seeds))  # Its message can say more.
        raise
    reply = {"top": json_ranking(ranking)}
    return json_bytes(reply if body.missing == "error" else reply | _warning(graph, [body.seeds]))


def top_many(graph: Graph, body: TopMany) -> bytes:
    if len(body.queries) * min(body.k, graph.num_nodes) > limits.MAX_LISTED:
        raise ParameterError(
            f"{len(body.queries):,} queries with k {body.k:,} could list more than the limit of "
            f"{limits.MAX_LISTED:,} nodes: send fewer queries at once, or lower k"
        )
    keywords, queries = _keywords(graph, body), _queries(graph, body)
    try:
        with without_progress():
            rankings = graph.top_many(queries, body.k, **keywords)
    except NodeNotFound:
        labels.require(graph, _all_listed(body.queries), ", so no query was answered")
        raise
    rows, size = [], 0
    for ranking in rankings:  # One at a time, since long labels can make a reply of gigabytes.
        rows.append(row := json_bytes(json_ranking(ranking)))
        if (size := size + len(row)) > limits.MAX_REPLY_BYTES:
            raise ParameterError(
                f"the reply would be over the limit of {limits.MAX_REPLY_BYTES // limits.MB} MB: "
                "send fewer queries at once, or lower k"
            )
    warning = _warning(graph, body.queries) if body.missing == "ignore" else {}
    last_field = b',"warning":' + json_bytes(warning["warning"]) if warning else b""
    return b'{"tops":[%b]%b}' % (b",".join(rows), last_field)


def seeds_from(graph: Graph, seeds: Seeds, weights: list[float] | None, may_be_empty: bool = False) -> Any:
    """As `Graph.top` takes them. The weights of a repeated seed add up."""
    if isinstance(seeds, Tagged):
        if weights is not None:
            raise ParameterError("seeds that are given by tags can't have weights: list the nodes")
        members = _tagged(graph, seeds)
        _check_seed_count(size := len(members))
        if not size and not may_be_empty:
            raise ParameterError(
                f"there are no seeds: no node is tagged {' and '.join(map(show, seeds.tags))}"
            )
        return list(members)
    if weights is None:
        return seeds
    nodes = listed_nodes(seeds)
    if len(nodes) != len(weights):
        raise ParameterError(f"there are {len(nodes)} seeds but {len(weights)} weights")
    weighted = dict.fromkeys(nodes, 0.0)
    for node, weight in zip(nodes, weights, strict=True):
        weighted[node] += weight
    return weighted


def _queries(graph: Graph, body: TopMany) -> list[Any]:
    all_weights = [None] * len(body.queries) if body.weights is None else body.weights
    if len(all_weights) != len(body.queries):
        raise ParameterError(
            f"there are {len(body.queries):,} queries but weights for {len(all_weights):,}: "
            "give a list, or null, for each"
        )
    if sum(isinstance(seeds, Tagged) for seeds in body.queries) > limits.MAX_TAGGED_QUERIES:
        raise ParameterError(
            f"at most {limits.MAX_TAGGED_QUERIES:,} queries can be given by tags: send fewer at once"
        )
    queries, count = [], 0
    for row, (seeds, weights) in enumerate(zip(body.queries, all_weights, strict=True)):
        try:
            queries.append(query := seeds_from(graph, seeds, weights, body.missing == "ignore"))
        except ParameterError as error:
            raise ParameterError(f"query {row}: {error}") from None
        _check_seed_count(count := count + (len(query) if isinstance(query, list | dict) else 1))
    return queries


def _check_seed_count(count: int) -> None:
    if count > limits.MAX_SEEDS:
        raise ParameterError(f"the request's seeds are over the limit of {limits.MAX_SEEDS:,} in all")


def _keywords(graph: Graph, body: RankingOptions) -> dict[str, Any]:
    return {
        "among": body.among and _filter(graph, body.among),
        "exclude": _filter(graph, body.exclude) if body.exclude else (),
        "exclude_neighbors": body.exclude_neighbors,
        "degree_penalty": body.degree_penalty,
        "missing": body.missing,
        "rtol": body.rtol,
        "teleport": body.teleport,
        "dangling": body.dangling,
    }


def _filter(graph: Graph, nodes: list[Node] | Tagged) -> Iterable[Any]:
    return _tagged(graph, nodes) if isinstance(nodes, Tagged) else labels.or_twins(graph, nodes)


def _tagged(graph: Graph, nodes: Tagged) -> Set[Any]:
    return reduce(operator.and_, map(graph.tagged, dict.fromkeys(nodes.tags)))


def _all_listed(queries: Iterable[Seeds]) -> list[Node]:
    return [node for seeds in queries for node in listed_nodes(seeds)]


def _warning(graph: Graph, queries: Iterable[Seeds]) -> dict[str, Any]:
    warnings = labels.passed_over_warnings(graph, _all_listed(queries))
    return {"warning": warnings[0]} if warnings else {}
