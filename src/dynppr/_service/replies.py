"""Results and errors as JSON."""

import json
import logging
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.responses import Response

from dynppr._errors import DynPPRError, NodeNotFound, ParameterError
from dynppr._service.limits import Refusal, overloaded

_log = logging.getLogger("dynppr.serve")


def json_bytes(content: object) -> bytes:
    try:
        return to_json(content)
    except ValueError:  # A lone surrogate, which only an escape can spell.
        return json.dumps(content).encode()


def json_reply(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Bytes are JSON already."""
    text = content if isinstance(content, bytes) else json_bytes(content)
    return Response(text, status, headers, "application/json")


def json_ranking(ranking: Iterable[tuple[Any, float]]) -> list[tuple[int | str, float]]:
    """A graph that was filled from Python may have labels that JSON lacks. They are shown as text."""
    return [(node if type(node) is int else str(node), score) for node, score in ranking]


def error_reply(error: Exception) -> Response:
    refusal = _as_refusal(error)
    return json_reply({"detail": str(refusal)}, refusal.status, refusal.headers)


def _as_refusal(error: Exception) -> Refusal:
    """An error that is not foreseen here is a fault of the service, and is raised again."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, HTTPException):
        return Refusal(error.status_code, error.detail, error.headers)
    if isinstance(error, NodeNotFound):
        return Refusal(404, str(error))
    if isinstance(error, ParameterError):
        return Refusal(422, str(error))
    if isinstance(error, MemoryError):
        _log.error("out of memory")
        return overloaded("the service is out of memory")
    if isinstance(error, OSError):
        _log.error("a write failed: %s", error)
        return Refusal(507, f"it could not be stored: {error.strerror or error}")
    if isinstance(error, DynPPRError):
        _log.error("%s", error)
        return Refusal(503, str(error))
    raise error
