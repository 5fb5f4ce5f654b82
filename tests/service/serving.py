"""Ways to run the service, always on loopback and on a free port."""

import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import httpx
import numpy as np

import dynppr
from dynppr._service import server
from dynppr._service.app import make_app
from dynppr._service.limits import Limits

JSON = {"content-type": "application/json"}
FRIENDS = [("ada", "bob"), ("bob", "cy"), ("cy", "dee"), ("ada", 7), (7, "cy"), ("dee", "7")]


def friends(**options):
    return dynppr.Graph(FRIENDS, directed=False, **options)


def connect(url, token=None):
    headers = {} if token is None else {"authorization": f"Bearer {token}"}
    return httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)


@contextmanager
def serving(graph, token=None, **limits):
    """Serves on a thread, and yields a client that has the token."""
    bound, guard = server.bind("127.0.0.1", 0, token and token.encode())
    running = server.make_server(make_app(graph, guard, Limits(**limits)), Limits(**limits))
    thread = threading.Thread(target=running.run, args=[[bound]])
    with bound:
        url = server.url_of(bound)
        bound.listen(128)
        thread.start()
        try:
            with connect(url, token) as client:
                yield client
        finally:
            running.should_exit = True
            thread.join()


@contextmanager
def command(folder, *arguments, **options):
    """Runs `dynppr serve`, and yields the process and its URL."""
    line = [sys.executable, "-m", "dynppr", "serve", folder, "--port", "0", *arguments]
    with subprocess.Popen(list(map(str, line)), stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            said = ""
            while not (found := re.search(r"http://\S+", said)):
                said += (more := process.stderr.readline())
                assert more, said
            process.said = said
            yield process, found[0]
        finally:
            process.kill()


def ok(reply):
    assert reply.status_code == 200, reply.text
    return reply.json()


def refusal(reply, status):
    assert reply.status_code == status, reply.text
    return reply.json()["detail"]


def wait_until(is_so, describe=str):
    """The limit only turns a hang into a failure."""
    end = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < end, describe()
        time.sleep(0.005)


def open_requests(client):
    return float(re.search(r"^dynppr_open_requests (.*)", client.get("/metrics").text, re.MULTILINE)[1])


class Endless(dynppr.Graph):
    """A query with k=999 holds the graph, in the core, until it is stopped or released."""

    def __init__(self):
        super().__init__(FRIENDS, directed=False)
        self.release, self.released_seeds, self.starts = threading.Event(), set(), []
        self._ring = dynppr.Graph(np.c_[0:2000, 1:2001], directed=False)

    def top(self, seeds, k, **options):
        if k == 999:
            with self._state.reading:
                self.starts.append(seeds)
                while not self.release.wait(0.02) and seeds not in self.released_seeds:
                    self._ring.ppr(tol=1e-6)
        return super().top(seeds, k, **options)
