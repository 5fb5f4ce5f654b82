"""Fuzz the snapshot parser.

    python tests/fuzz/snapshot_fuzz.py --seconds 600 --seed 1                    # the installed package
    python tests/fuzz/snapshot_fuzz.py --seconds 600 --seed 1 --program FUZZER   # the core, with libFuzzer

FUZZER is build/sanitize/address/tests/cpp/fuzz_snapshot, which .ci/sanitize builds. Both start from
snapshots that are made here, and keep the checksums true. A finding ends the run and shows its input.
"""

import argparse
import io
import random
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from forgery import unwrap, wrap
from showcase import LABELS

import dynppr

NUMBERS = [struct.pack("<Q", n) for n in (0, 1, 2, 2**31 - 1, 2**32 - 1, 2**63, 2**64 - 1)]
NUMBERS += [struct.pack("<d", x) for x in (-1, 1, 5e-324, 1e-15, 1e280, 1e308, float("nan"))]


def corpus():
    """The content of small snapshots, with one kind of vector each."""
    kinds = [
        lambda g: g.track_source({0: 1, 2: 2}, eps=1e-3, method="tracking", name="v"),
        lambda g: g.track_sources([0, 1], eps=1e-2, dangling="sink", name="v"),
        lambda g: g.track_targets([1, 3], eps=1e-2, name="v"),
        lambda g: g.track_pagerank(name="v"),
        lambda g: g.track_walks(0, walks=3, teleport=0.5, seed=1, dangling="sink", name="v"),
        lambda g: g.update([(0, label) for label in LABELS]),
        lambda g: g.update([(0, v) for v in range(70)]),
    ]
    for directed in (True, False):
        for add in kinds:
            g = dynppr.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (1, 1)], directed=directed)
            add(g)
            g.update([(1, 2, 0.1), (1, 2, 0.2)], accumulate=True)
            g.save(file := io.BytesIO())
            yield unwrap(file.getvalue())
        for spans in {"half_life": 2}, {"window": 5}, {"half_life": 2, "window": 5}:
            g = dynppr.Graph([(0, 1), (1, 2)], directed=directed, **spans)
            g.update([(1, 2, 3), (2, 0, 1), (2, 0, -1), (2, 3, 0.1)], accumulate=True, times=[1, 4, 4, 3])
            g.add_edge(0, 1, 2)
            kinds[1](g)
            g.save(file := io.BytesIO())
            yield unwrap(file.getvalue())


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, roll = rng.randrange(len(content)), rng.random()
        if roll < 0.6:
            content[at] = rng.choice([content[at] ^ 1 << rng.randrange(8), rng.randrange(10)])
        elif roll < 0.9:
            content[at : at + 8] = rng.choice(NUMBERS)
        else:
            start = rng.randrange(len(content))
            content[at : at + rng.randrange(13)] = content[start : start + rng.randrange(1, 13)]
    return bytes(content)


def check(content):
    """Returns whether it loaded."""
    try:
        g = dynppr.load(io.BytesIO(wrap(content)))
    except dynppr.FormatError:
        return False
    nodes = g.nodes
    assert all(u in g for u in nodes)
    assert len(list(g.edges())) == g.num_edges
    g.update([(u, "fresh") for u in nodes[:2]])
    if nodes:
        g.remove_node("fresh")
    if g.time is not None:
        for u in nodes[-1:]:
            g.remove_node(u)
        for step in 3, 1000:
            g.time += step
            assert all(u in g and v in g for u, v, _ in g.edges())
    for live in g.tracked.values():
        try:
            live.top(3)
        except dynppr.ParameterError as error:  # False totals can put `tol` out of reach.
            assert "tol is below" in str(error)  # noqa: PT017
            live.close()
    g.save(io.BytesIO())
    return True


def fuzz_package(seed, keep_going):
    """Run cases while `keep_going(count)`. Returns how many there were, and how many loaded."""
    rng, seeds, count, loaded = random.Random(seed), list(corpus()), 0, 0
    while keep_going(count):
        content = mutate(rng.choice(seeds), rng)
        try:
            loaded += check(content)
        except Exception as error:
            raise AssertionError(f"check({content!r})") from error
        count += 1
    return count, loaded


def fuzz_core(program, seed, seconds):
    with tempfile.TemporaryDirectory() as folder:
        for number, content in enumerate(corpus()):
            Path(folder, f"content{number}").write_bytes(content)
        Path(folder, "file").write_bytes(wrap(content))
        limits = f"-seed={seed} -max_total_time={seconds} -max_len=4096 -timeout=20 -malloc_limit_mb=16"
        return subprocess.run([program, *limits.split(), folder], check=False).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--program")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.program:
        return fuzz_core(args.program, args.seed, args.seconds)
    deadline = time.monotonic() + args.seconds
    count, loaded = fuzz_package(args.seed, lambda _: time.monotonic() < deadline)
    print(f"{count:,} cases, of which {loaded:,} loaded; no finding")
    return 0


if __name__ == "__main__":
    sys.exit(main())
