"""What `GET /metrics` reports."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS = (0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10)


class Metrics:
    def __init__(self) -> None:
        self.routes: set[str] = (
            set()
        )  # Other paths share one label, or a client could add labels without end.
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        seconds = Histogram(
            "dynppr_request_seconds",
            "From a request's headers to its reply",
            ["route", "status"],
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._seconds = cache(seconds.labels)

    def observe(self, path: str, status: int, seconds: float) -> None:
        self._seconds(path if path in self.routes else "other", status).observe(seconds)

    def render(self, status: dict[str, Any], open_requests: int) -> bytes:
        return generate_latest(self._registry) + generate_latest(_GraphMetrics(status, open_requests))


class _GraphMetrics:
    def __init__(self, status: dict[str, Any], open_requests: int) -> None:
        self._status, self._open_requests = status, open_requests

    def collect(self) -> Iterator[Metric]:
        status, cached = self._status, self._status["cache"]
        yield GaugeMetricFamily("dynppr_nodes", "Nodes in the graph", status["nodes"])
        yield GaugeMetricFamily("dynppr_edges", "Edges in the graph", status["edges"])
        yield GaugeMetricFamily("dynppr_open_requests", "Queries and writes under way", self._open_requests)
        yield CounterMetricFamily("dynppr_cache_hits", "Rankings from a vector kept live", cached["hits"])
        yield CounterMetricFamily("dynppr_cache_misses", "Rankings computed afresh", cached["misses"])
        yield GaugeMetricFamily("dynppr_cache_vectors", "Vectors kept live", cached["vectors"])
        yield GaugeMetricFamily("dynppr_cache_bytes", "Their memory", cached["bytes"])
        yield _by_name("dynppr_offset", "The last offset recorded", status["offsets"])
        yield _by_name("dynppr_tagged_nodes", "Nodes that have a tag", status["tags"])


def _by_name(metric: str, meaning: str, numbers: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(metric, meaning, labels=["name"])
    for name, number in numbers.items():
        family.add_metric([name.encode(errors="backslashreplace").decode()], number)
    return family
