"""A Dask cluster of real worker processes on the loopback interface, and ways to harm it."""

import logging
import os
import time

from dynppr._sharding import shard


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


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
