"""`dynppr serve` as a process: its folder, its signals, a full disk, and the steps of docs/service.md."""

import json
import re
import resource
import shlex
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest
from serving import command, connect, friends, ok, refusal, wait_until

import dynppr
from dynppr._cli.main import main

MANUAL = (Path(__file__).parents[2] / "docs" / "service.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_the_manual_from_a_csv_file_to_a_consumer_that_resumes():
    make_file, start = block("sh").splitlines()
    subprocess.run(make_file, shell=True, check=True)
    arguments = start.split()[2:]

    def consume(lines, url):
        Path("messages.csv").write_text("ada,cy\n" * lines)
        exec(block("python").replace("http://127.0.0.1:8000", url), {})

    with command(*arguments) as (_, url), connect(url) as client:
        for line, shown in re.findall(r"\$ (curl .*)\n(.*)", MANUAL):
            *_, address, _, body = shlex.split(line)
            reply = client.post(address.removeprefix("localhost:8000"), json=json.loads(body))
            assert json.loads(reply.text, parse_float=lambda text: round(float(text), 2)) == json.loads(shown)
        consume(1500, url)
    with command(*arguments) as (process, url):  # After kill -9.
        assert "--graph is passed over" in process.said
        consume(2700, url)
        with connect(url) as client:
            Path("friends.dynppr").write_bytes(client.get("/snapshot").raise_for_status().content)
    with command("restored", "--graph", "friends.dynppr") as (_, url):
        consume(2700, url)
    with dynppr.open("restored") as graph:
        assert (graph.weight("cy", "ada"), graph.weight("ada", "grace")) == (2700, 2)


def test_sigterm_finishes_what_was_accepted_and_the_token_is_not_logged():
    Path("token").write_text("sesame\n")
    friends(half_life=5, times=0).save("start.dynppr")
    options = "graph", "--graph", "start.dynppr", "--token-file", "token"
    with command(*options) as (process, url), connect(url, "sesame") as client, ThreadPoolExecutor() as pool:
        refusal(client.get("/status?token=sesame", headers={"authorization": "sesame"}), 401)
        counts = [0] * 4

        def write_until_refused(writer):
            try:
                while True:
                    ok(client.post("/edges", json={"edges": [["ada", writer]], "accumulate": True}))
                    counts[writer] += 1
            except httpx.TransportError:
                pass

        def finished_after_the_signal():
            yield b'{"edges": [["late", '
            wait_until(lambda: "dynppr_open_requests 1.0" in client.get("/metrics").text)
            writers = [pool.submit(write_until_refused, writer) for writer in range(4)]
            wait_until(lambda: min(counts) > 3)
            process.send_signal(signal.SIGTERM)
            for writer in writers:
                writer.result()
            yield b'"comer"]]}'

        ok(
            client.post(
                "/edges", content=finished_after_the_signal(), headers={"content-type": "application/json"}
            )
        )
        assert "sesame" not in process.said + process.stderr.read()
        assert process.wait() == 0
    with dynppr.open("graph") as graph:
        assert [graph.weight("ada", writer) for writer in range(4)] == counts
        assert (graph.has_edge("comer", "late"), graph.half_life) == (True, 5)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_a_full_disk_refuses_writes_until_there_is_room():
    with command("graph", "--window", "1d") as (process, url), connect(url) as client:
        ok(client.post("/edges", json={"edges": [[1, 2], [2, 3]]}))
        usual = resource.prlimit(
            process.pid, resource.RLIMIT_FSIZE, (1, resource.getrlimit(resource.RLIMIT_FSIZE)[1])
        )
        for path, body in (
            ("/edges", {"edges": [[3, 4]], "offset": ["q", 1]}),
            ("/nodes/remove", {"nodes": [1, 2]}),
        ):
            assert "could not be stored" in refusal(client.post(path, json=body), 507)
        assert len(ok(client.post("/top", json={}))["top"]) == 3
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, usual)
        assert ok(client.post("/edges", json={"edges": [[3, 5]]})) == {"nodes": 4, "edges": 3}
    with dynppr.open("graph") as graph:
        assert (graph.nodes, graph.offsets, graph.directed, graph.window) == ([1, 2, 3, 5], {}, True, 86400)


def test_what_stops_it_from_starting(capsys):
    def error(*arguments):
        assert main(["serve", "--port", "0", *arguments]) == 2
        return capsys.readouterr().err

    Path("bad.csv").write_text("a,b,1\nb,c,-1\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in error("new", "--port", str(taken.getsockname()[1]))
    assert "65535" in error("new", "--port", "65536")
    assert "absent" in error("new", "--token-file", "absent")
    assert "line 2" in error("new", "--graph", "bad.csv", "--weight", "2")
    assert "--time-column" in error("new", "--graph", "bad.csv", "--window", "1d")
    assert "--graph" in error("new", "--time-column", "2")
    assert not Path("new").exists()
    with dynppr.open("old", directed=True):
        assert "already open" in error("old")
    assert "contradicts" in error("old", "--undirected")


def test_without_the_extra_it_says_what_to_install():
    script = "import sys, runpy; sys.modules['uvicorn'] = None; runpy.run_module('dynppr', {}, '__main__')"
    done = subprocess.run(
        [sys.executable, "-c", script, "serve", "new"], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "needs uvicorn: install dynppr with its [serve] extra" in done.stderr
