"""A Dask cluster of real worker processes on the loopback interface, and ways to harm it."""

import logging
import os
import select
import socket
import threading
import time

import numpy as np
from oracle import power_iteration

from dynppr._sharding import shard


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def assert_exact(feeds, g):
    exact = power_iteration(g, list(feeds), 0.15, "restart").T
    errors = np.abs(feeds.to_scipy().toarray() - exact).sum(axis=1)
    assert errors.max() <= feeds.eps * (2 * g.num_edges + g.num_nodes)


class Cluster:
    def __enter__(self):
        from distributed import Client, LocalCluster

        self.local = LocalCluster(
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            n_workers=2,
            threads_per_worker=1,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        self.client = Client(self.local, set_as_default=False)
        return self

    def __exit__(self, *exception):
        self.client.close()
        self.local.close()

    def workers(self):
        return sorted(self.client.nthreads())

    def resize(self, count):
        eventually(lambda: len(self.workers()) == len(self.local.workers))  # Restarts under way.
        if len(self.local.workers) != count:
            self.local.scale(count)
            eventually(lambda: len(self.workers()) == len(self.local.workers) == count)

    def process(self, address):
        import psutil

        return psutil.Process(self.client.run(os.getpid, workers=[address])[address])

    def shards_held(self):
        return sum(self.client.run(lambda: len(shard._hosted)).values())


class Relay:
    """A way to the scheduler, on the loopback interface, that can be cut and mended."""

    def __init__(self, scheduler_address):
        self.is_cut = False
        self._target = ("127.0.0.1", int(scheduler_address.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._peers = {}
        self._is_open = True
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._is_open = False
        self._thread.join()
        for end in [self._listener, *self._peers]:
            end.close()

    def _serve(self):
        while self._is_open:
            for end in select.select([self._listener, *self._peers], [], [], 0.02)[0]:
                if end is self._listener:
                    near, far = end.accept()[0], socket.create_connection(self._target)
                    self._peers |= {near: far, far: near}
                elif end in self._peers and not self._forward(end):
                    self._hang_up(end)
            while self.is_cut and self._peers:
                self._hang_up(next(iter(self._peers)))

    def _forward(self, end):
        try:
            self._peers[end].sendall(data := end.recv(1 << 16))
        except OSError:
            return False
        return bool(data)

    def _hang_up(self, end):
        other = self._peers.pop(end)
        self._peers.pop(other).close()
        other.close()
