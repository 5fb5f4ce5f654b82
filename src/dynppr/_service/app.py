"""The routes, as a function of a graph."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from typing import Any, get_type_hints

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from dynppr import DynPPRError, Graph
from dynppr._service import backup, bodies, labels, rankings, recommending, search
from dynppr._service.front import BodyHash, Front, Post
from dynppr._service.guard import OPEN_PATHS, PAGE_FILES, Guard
from dynppr._service.intake import Intake
from dynppr._service.limits import MAX_DOWNLOADS, Limits, Refusal
from dynppr._service.metrics import CONTENT_TYPE, Metrics
from dynppr._service.replies import error_reply, json_ranking, json_reply
from dynppr._service.scheduler import Scheduler
from dynppr._service.writes import Backup, apply_all

_VERSION = version("dynppr")
_REFUSALS = {
    401: "The token is missing or wrong",
    403: "A foreign Host, or a request from another site",
    404: "A node is not in the graph",
    408: "The body came too slowly",
    413: "The body is too large",
    415: "A write's Content-Type is not application/json",
    422: "A bad value, or one past a limit",
    503: "Too many requests are waiting",
    507: "The disk is full or failing",
}
_PAGE_HEADERS = {
    "content-security-policy": "default-src 'self'; form-action 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
}


class Service:
    """The endpoints. Their docstrings go into the schema. Nothing else may change the graph meanwhile."""

    def __init__(self, graph: Graph, limits: Limits) -> None:
        self._graph, self._limits = graph, limits
        self._run = secrets.token_hex(4)
        self.scheduler = Scheduler(partial(apply_all, graph), limits.query_seconds)
        self._downloads = asyncio.Semaphore(MAX_DOWNLOADS)
        self.convert_label = labels.CONVERTERS.get(graph._state.label_kind or "")
        self.intake = Intake(limits)
        self.metrics = Metrics()

    async def top(self, body: bodies.Top, key: BodyHash) -> Response:
        """The best `k` nodes for the seeds, best first, proved to within `rtol`."""
        return await self._rank(rankings.top, body, key)

    async def top_many(self, body: bodies.TopMany, key: BodyHash) -> Response:
        """A ranking for each query, as from `/top`, all on one state of the graph."""
        return await self._rank(rankings.top_many, body, key)

    async def add_events(self, body: recommending.Events, key: BodyHash) -> Response:
        """Add events to the recommender. The reply comes once they are on disk."""
        return json_reply(await self.scheduler.write(body))

    async def recommend(self, body: recommending.Recommend, key: BodyHash) -> Response:
        """The best `k` items that neither the user nor the session has."""
        return await self._rank(recommending.recommend, body, key)

    async def similar(self, body: recommending.Similar, key: BodyHash) -> Response:
        """Items like this one."""
        return await self._rank(recommending.similar, body, key)

    async def history(self, body: recommending.History, key: BodyHash) -> Response:
        """A user's latest `k` items, with their weights."""
        return await self._rank(recommending.history, body, key)

    async def describe_nodes(self, body: bodies.Nodes, key: BodyHash) -> Response:
        """Change the tags and titles of nodes. The reply comes once the change is on disk."""
        return json_reply(await self.scheduler.write(body))

    async def update_edges(self, body: bodies.Edges, key: BodyHash) -> Response:
        """Add, reweigh or remove edges. The reply comes once the change is on disk."""
        return json_reply(await self.scheduler.write(body))

    async def remove_nodes(self, body: bodies.Removal, key: BodyHash) -> Response:
        """Remove nodes and their edges. The reply comes once the change is on disk."""
        return json_reply(await self.scheduler.write(body))

    async def explain(self, body: bodies.Explain, key: BodyHash) -> Response:
        """The `k` in-neighbours that pass a node the most score. These are estimates, not proved."""

        def reasons() -> Response:
            graph = self._graph
            with graph._state.reading:
                labels.require(graph, [*bodies.listed_nodes(body.seeds), body.node])
                seeds = rankings.seeds_from(graph, body.seeds, body.weights)
                scores = graph.ppr(seeds, teleport=body.teleport, dangling=body.dangling)
                neighbors = json_ranking(scores.explain(body.node, body.k))
                return json_reply({"score": scores[body.node], "neighbors": neighbors})

        return await self.scheduler.read(reasons, key)

    async def find_nodes(self, body: bodies.Search, key: BodyHash) -> Response:
        """Nodes whose labels or titles hold some text."""
        graph, text, k = self._graph, body.text, body.k
        exact, nodes, titles = await self.scheduler.read(
            lambda: (search.exact_matches(graph, text), graph.nodes, search.titles_by_id(graph)), key
        )
        by_title = await search.title_matches(titles, text, k) if len(exact) < k else {}
        by_label = await search.partial_matches(nodes, text, k) if max(len(exact), len(by_title)) < k else []

        def matches() -> Response:
            with graph._state.reading:
                found = list(dict.fromkeys(exact + search.nodes_titled(graph, by_title) + by_label))[:k]
                return json_reply({"nodes": found, **search.titles_field(graph, found)})

        return await self.scheduler.read(matches, hash((key, "matches")))

    async def subgraph(self, body: bodies.Subgraph, key: BodyHash) -> Response:
        """The titles of some nodes, and the weighted edges among them. An undirected edge comes once."""

        def edges() -> Response:
            graph = self._graph
            with graph._state.reading:
                meant = labels.or_twins(graph, body.nodes)
                nodes = list(dict.fromkeys(meant))
                rows = [
                    (u, v, graph.weight(u, v))
                    for index, u in enumerate(nodes)
                    for v in nodes[0 if graph.directed else index :]
                    if graph.has_edge(u, v)
                ]
                return json_reply({"edges": rows, **search.titles_field(graph, meant)})

        return await self.scheduler.read(edges, key)

    async def status(self) -> Response:
        """The graph's size, its tags, its offsets and its settings."""
        return json_reply(await self.scheduler.read(self._status, 0))

    async def prometheus(self) -> Response:
        """Metrics in Prometheus's text format."""
        status = await self.scheduler.read(self._status, 0)
        return Response(self.metrics.render(status, self.intake.open_requests), media_type=CONTENT_TYPE)

    async def snapshot(self) -> Response:
        """The graph with its offsets, as `Graph.save` writes it. It is a backup, which `--graph` restores."""
        return backup.SnapshotReply(partial(self.scheduler.write, Backup()), self._downloads)

    async def health(self) -> Response:
        """Answers as long as the process does. It never waits for the graph."""
        return Response(b'{"status":"ok"}', media_type="application/json")

    async def _rank(self, answer: Callable[[Graph, bodies.B], bytes], body: bodies.B, key: int) -> Response:
        def rank() -> bytes:
            with self._graph._state.reading:
                return answer(self._graph, body)

        return json_reply(await self.scheduler.read(rank, key))

    def _status(self) -> dict[str, Any]:
        graph = self._graph
        with graph._state.reading:
            return {
                "nodes": graph.num_nodes,
                "edges": graph.num_edges,
                "offsets": graph.offsets,
                "tags": {name: len(graph.tagged(name)) for name in graph.tags},
                "recommender": recommending.status_of(graph),
                "directed": graph.directed,
                "labels": graph._state.label_kind,
                **graph._state.timing._asdict(),
                "time": graph.time,
                "revision": f"{self._run}-{self.scheduler.rounds}",
                "cache": graph.cache_info()._asdict(),
                "limits": self._limits._asdict(),
                "version": _VERSION,
            }


def make_app(graph: Graph, guard: Guard, limits: Limits) -> ASGIApp:
    service = Service(graph, limits)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await service.scheduler.close()

    async def on_error(_: Request, error: Exception) -> Response:
        return error_reply(error)

    app = FastAPI(
        title="dynppr",
        summary="Personalized PageRank that stays current while the graph changes",
        version=_VERSION,
        servers=[{"url": "."}],  # Relative to the schema, so that a proxy's prefix is kept.
        docs_url=None,  # Both of FastAPI's pages load scripts from the network.
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        exception_handlers=dict.fromkeys(
            [HTTPException, Refusal, DynPPRError, OSError, MemoryError], on_error
        ),
        generate_unique_id_function=lambda route: route.name,
    )
    posts = _add_routes(app, service)
    if guard.token is not None:
        _declare_token(app.openapi())
    service.metrics.routes = {*app.openapi()["paths"], *PAGE_FILES, "/openapi.json"}
    return Front(app, guard, service.intake, service.metrics, posts)


def _add_routes(app: FastAPI, service: Service) -> dict[str, Post]:
    posts = {}

    def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
        return {status: {"model": bodies.Problem, "description": _REFUSALS[status]} for status in statuses}

    def post(path: str, endpoint: Callable[..., Any], reply: type, *statuses: int) -> None:
        responses = refusals(*sorted([401, 403, 408, 413, 422, 503, *statuses]))
        app.post(path, response_model=reply, responses=responses)(endpoint)
        posts[path] = Post(get_type_hints(endpoint)["body"], service.convert_label, endpoint)

    def get(path: str, endpoint: Callable[..., Any], **described: Any) -> None:
        app.get(path, **described)(endpoint)
        app.head(path, include_in_schema=False)(endpoint)

    get("/health", service.health, responses=refusals(403))
    post("/top", service.top, bodies.Ranking, 404)
    post("/top/many", service.top_many, bodies.Rankings, 404)
    post("/edges", service.update_edges, bodies.Written, 415, 507)
    post("/nodes", service.describe_nodes, bodies.Written, 415, 507)
    post("/nodes/remove", service.remove_nodes, bodies.Written, 404, 415, 507)
    post("/events", service.add_events, bodies.Written, 415, 507)
    post("/recommend", service.recommend, recommending.Feed)
    post("/similar", service.similar, recommending.ItemList, 404)
    post("/history", service.history, recommending.ItemList)
    post("/explain", service.explain, bodies.Explanation, 404)
    post("/nodes/find", service.find_nodes, bodies.Matches)
    post("/subgraph", service.subgraph, bodies.EdgeList)
    get("/status", service.status, response_model=bodies.Status, responses=refusals(401, 403, 503))
    text: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {}}}}
    get("/metrics", service.prometheus, response_class=Response, responses=text | refusals(401, 403, 503))
    binary: dict[int | str, dict[str, Any]] = {200: {"content": {backup.CONTENT_TYPE: {}}}}
    get(
        "/snapshot",
        service.snapshot,
        response_class=Response,
        responses=binary | refusals(401, 403, 503, 507),
    )
    for path, (name, kind) in PAGE_FILES.items():
        app.add_route(path, _page_file(name, kind), include_in_schema=False)
    return posts


def _page_file(name: str, kind: str) -> Callable[[Request], Awaitable[Response]]:
    content = (files("dynppr._service") / "page" / name).read_bytes()

    async def send(_: Request) -> Response:
        return Response(content, headers=_PAGE_HEADERS, media_type=kind)

    return send


def _declare_token(schema: dict[str, Any]) -> None:
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for path in schema["paths"].keys() - OPEN_PATHS:
        for operation in schema["paths"][path].values():
            operation["security"] = [{"token": []}]
