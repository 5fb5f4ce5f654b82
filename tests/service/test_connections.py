"""Clients that stall, and the files that their downloads hold."""

import io
import os
import socket
import time
from contextlib import ExitStack, suppress

import pytest
from serving import Endless, command, friends, ok, refusal, serving, wait_until

import dynppr
from dynppr._service.limits import MAX_DOWNLOADS

HEALTH = b"GET /health HTTP/1.1\r\nHost: localhost\r\n"


@pytest.fixture(scope="module")
def large():
    """Its snapshot is more than the kernel buffers for a socket."""
    return dynppr.Graph([(f"{n:4000}", 0) for n in range(3000)], directed=True)


def start_download(port):
    connection = socket.socket()
    connection.settimeout(60)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(("127.0.0.1", port))
    connection.sendall(b"GET /snapshot HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
    assert connection.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 200"
    return connection


@pytest.mark.parametrize(
    "sent",
    [b"", b"GE", HEALTH, HEALTH + b"\r\n" + HEALTH, HEALTH + b"Content-Length: 9999\r\n\r\n"],
    ids=["nothing", "half a line", "half a header", "half of the next", "a body that is not read"],
)
@pytest.mark.parametrize("trickle", [b"", b"\n", b"T"])
def test_a_request_that_never_ends_is_closed(sent, trickle):
    with (
        serving(friends(), idle_seconds=0.1) as client,
        socket.create_connection(("127.0.0.1", client.base_url.port), timeout=0.02) as connection,
    ):

        def is_closed():
            with suppress(TimeoutError):
                try:
                    connection.sendall(trickle)
                    return connection.recv(4096) == b""
                except ConnectionError:
                    return True
            return False

        connection.sendall(sent)
        wait_until(is_closed)


def test_a_client_may_wait_long_for_its_reply():
    with serving(Endless(), idle_seconds=0.3, query_seconds=1) as client:
        assert "limit of 1 s" in refusal(client.post("/top", json={"k": 999}), 422)


def test_a_stalled_download_holds_up_no_other(large):
    with serving(large, idle_seconds=100) as client, ExitStack() as stalled:
        stalled.enter_context(start_download(client.base_url.port))
        assert dynppr.load(io.BytesIO(client.get("/snapshot").content)).nodes == large.nodes
        ok(client.get("/status"))
        for _ in range(MAX_DOWNLOADS - 1):
            stalled.enter_context(start_download(client.base_url.port))
        assert "downloads" in refusal(client.get("/snapshot"), 503)


def test_stalled_downloads_are_ended(large):
    with serving(large, idle_seconds=0.5) as client, ExitStack() as stalled:
        for _ in range(MAX_DOWNLOADS):
            stalled.enter_context(start_download(client.base_url.port))
        wait_until(lambda: client.get("/snapshot").status_code == 200)


def test_a_slow_download_is_not_ended(large):
    with serving(large, idle_seconds=1) as client, start_download(client.base_url.port) as connection:
        start = b""
        for _ in range(100):
            start += connection.recv(4096)
            time.sleep(0.025)
        with connection.makefile("rb") as rest:
            snapshot = (start + rest.read()).partition(b"\r\n\r\n")[2]
    assert dynppr.load(io.BytesIO(snapshot)).num_edges == large.num_edges


def test_a_killed_service_leaves_no_snapshot(large, tmp_path):
    large.save(tmp_path / "start")
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    with (
        command(tmp_path / "graph", "--graph", tmp_path / "start", env=environment) as (process, url),
        start_download(int(url.rpartition(":")[2])),
    ):
        process.kill()
        process.wait()
    assert list(temporary.iterdir()) == []
