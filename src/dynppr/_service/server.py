"""The socket, and Uvicorn on it."""

import signal
import socket
from functools import partial
from pathlib import Path
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp

from dynppr._errors import ParameterError
from dynppr._service.connection import Connection
from dynppr._service.guard import Guard, is_loopback
from dynppr._service.limits import Limits

_SHUTDOWN_SECONDS = 75  # For clients that read their replies slowly. It is under systemd's default of 90.
_MAX_TOKEN_BYTES = 4096


def read_token(path: str) -> bytes:
    """No error shows what the file holds."""
    with Path(path).open("rb") as file:
        token = file.read(_MAX_TOKEN_BYTES + 1).removeprefix(b"\xef\xbb\xbf").strip()
    if not token:
        raise ParameterError(f"--token-file {path} is empty")
    if len(token) >= _MAX_TOKEN_BYTES or not all(ord(" ") <= byte <= ord("~") for byte in token):
        raise ParameterError(f"--token-file {path} must hold one line of printable ASCII, under 4,096 bytes")
    return token


def bind(host: str, port: int, token: bytes | None) -> tuple[socket.socket, Guard]:
    """A socket that does not listen yet, and the rules for its address."""
    try:
        found = socket.getaddrinfo(
            host.strip("[]") or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
    except (OSError, UnicodeError) as error:
        raise ParameterError(f"--host {host}: there is no such address") from error
    family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    guard = Guard(token, is_loopback(str(address[0])))
    if not guard.is_on_loopback and token is None:
        raise ParameterError(
            f"--host {host} is not a loopback address, so others could read and change the graph: "
            "give --token-file"
        )
    bound = socket.socket(family, kind, protocol)
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
    except OSError as error:
        bound.close()
        raise ParameterError(f"can't listen on {host}, port {port}: {error.strerror}") from None
    return bound, guard


def url_of(bound: socket.socket) -> str:
    host, port = bound.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def make_server(app: ASGIApp, limits: Limits) -> uvicorn.Server:
    # There is no access log: it would cost more than a ranking, and a client may put its token in a URL.
    config = uvicorn.Config(
        app,
        http=cast(Any, partial(Connection, idle_seconds=limits.idle_seconds)),
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)


def stop_on_signals(server: uvicorn.Server) -> None:
    """Its `run` then returns, once the requests that it has accepted have their replies."""

    def stop(_number: int, _frame: object) -> None:
        server.should_exit = True

    # Uvicorn handles the first two while it runs, and then sends them on to these.
    stops = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        stops.append(signal.SIGHUP)
    for number in stops:
        signal.signal(number, stop)
