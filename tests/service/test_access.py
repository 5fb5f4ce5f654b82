"""The token, `Host`, other sites, and addresses other than loopback, on which no test listens."""

import socket

import pytest
from serving import connect, friends, ok, refusal, serving

from dynppr import ParameterError
from dynppr._service import server
from dynppr._service.guard import OPEN_PATHS, Guard
from dynppr._service.limits import Refusal

EDGE = {"edges": [["ada", "bob"]]}


@pytest.fixture(scope="module")
def client():
    with serving(friends()) as client:
        yield client


def test_a_token_closes_all_but_health_and_the_page():
    with serving(friends(), token="sesame") as client, connect(client.base_url) as stranger:
        paths = ok(client.get("/openapi.json"))["paths"]
        closed = [(method, path) for path in paths.keys() - {"/health"} for method in paths[path]]
        assert all(paths[path][method]["security"] for method, path in closed)
        for method, path in [
            *closed,
            ("get", "/openapi.json"),
            ("get", "/docs"),
            ("get", "/page/%2e%2e/status"),
        ]:
            for given in (
                b"",
                b"Bearer",
                b"Bearer sesam",
                b"Bearer sesame2",
                b"Basic sesame",
                b"Bearer \xff",
            ):
                reply = stranger.request(method, path, headers={"authorization": given} if given else {})
                assert "sesam" not in refusal(reply, 401)
                assert reply.headers["www-authenticate"] == "Bearer"
        assert {ask(path).status_code for path in OPEN_PATHS for ask in (stranger.get, stranger.head)} == {
            200
        }
        ok(stranger.post("/edges", json=EDGE, headers={"authorization": "bearer sesame"}))


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9", "127.0.0.1:8000", "127.1.2.3", "[::1]:80"])
def test_loopback_names_are_taken(client, host):
    ok(client.get("/status", headers={"host": host}))


@pytest.mark.parametrize(
    "host",
    ["example.com", "localhost.example.com", "127.0.0.1.example", "localhost@example.com", "[::]", "[", ""],
)
def test_a_foreign_host_is_refused(client, host):
    for path in ("/", "/status"):
        assert "Host" in refusal(client.get(path, headers={"host": host}), 403)


def test_writes_from_other_sites_are_refused(client):
    own = str(client.base_url)
    foreign = [
        {"origin": origin} for origin in ("http://example.com", "null", "http://127.0.0.1:1", f"{own}0")
    ]
    for headers in [*foreign, {"sec-fetch-site": "cross-site"}, {"sec-fetch-site": "same-site"}]:
        for path, body in [
            ("/edges", {"edges": [[1, 2]]}),
            ("/nodes", {"nodes": [1]}),
            ("/nodes/remove", {"nodes": ["ada"]}),
        ]:
            assert "cross-site" in refusal(client.post(path, json=body, headers=headers), 403)
    refusal(client.get("/snapshot", headers={"sec-fetch-site": "cross-site"}), 403)
    as_a_form = client.post("/edges", content='{"edges": [[1, 2]]}', headers={"content-type": "text/plain"})
    assert "application/json" in refusal(as_a_form, 415)
    for headers in {"origin": own}, {"origin": "https://proxy.example", "sec-fetch-site": "same-origin"}:
        assert ok(client.post("/edges", json=EDGE, headers=headers)) == {"nodes": 6, "edges": 6}


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "192.0.2.1"])
def test_another_address_needs_a_token(host, monkeypatch):
    class Unbound:
        def __init__(self, *arguments):
            pass

        setsockopt = bind = __init__

    monkeypatch.setattr(socket, "socket", Unbound)
    with pytest.raises(ParameterError, match=r"not a loopback address.*--token-file"):
        server.bind(host, 0, None)
    assert server.bind(host, 0, b"sesame")[1] == Guard(b"sesame", is_on_loopback=False)


def test_off_loopback_any_host_is_taken_with_the_token():
    guard, headers = Guard(b"sesame", is_on_loopback=False), {b"host": b"ranks.example"}
    guard.check("GET", "/status", headers | {b"authorization": b"Bearer sesame"})
    with pytest.raises(Refusal, match="a token is needed"):
        guard.check("GET", "/status", headers)


def test_token_files(tmp_path):
    path = tmp_path / "token"
    path.write_bytes(b"\xef\xbb\xbfsesame\r\n")
    assert server.read_token(str(path)) == b"sesame"
    for content in (b" \n", b"sesame\nmore", "sesamé".encode(), b"sesame" * 1000):
        path.write_bytes(content)
        with pytest.raises(ParameterError, match="--token-file") as error:
            server.read_token(str(path))
        assert "sesam" not in str(error.value)
