"""Fuzz the text reader.

    python tests/fuzz/text_fuzz.py scanner --seconds 600 --seed 1   # C++, with libFuzzer; needs clang++
    python tests/fuzz/text_fuzz.py reader --seconds 600 --seed 1    # the installed package, end to end

Both start from text_corpus/. Either exits with a status other than 0 on a finding, and shows its input.
"""

import argparse
import gzip
import io
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CORPUS = HERE / "text_corpus"
TOKENS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#%+-.0{}[]:\0\xff\xe9'),
    *b"\xef\xbb\xbf \xc2\xa0 e\xcc\x81".split(),
    *b"source target weight Type Undirected 1e999 null add remove sep= 99999999999999999999".split(),
]
OPTIONS = {
    "directed": [True, False],
    "source": [0, 1, 2, "source", "userId"],
    "target": [0, 2, "to"],
    "weight": [False, 0, 2, 3, "weight"],
    "repeats": ["sum", "last"],
    "bipartite": [True, False],
    "sep": [" ", ",", "\t", "::"],
    "header": [True, False],
    "format": ["edgelist", "adjlist", "sif", "jsonl", "pajek", "mtx", "node-link", "gml"],
    "negative": ["drop"],
    "missing": ["drop"],
    "encoding": ["utf-8", "cp1252", "utf-16", "cp932"],
}


def mutate(data, rng, corpus):
    for _ in range(rng.randint(0, 4)):
        at, other = rng.randint(0, len(data)), rng.choice(corpus)
        insert = rng.choice([b"", rng.choice(TOKENS), rng.choice(TOKENS), rng.choice(other.splitlines(True))])
        data = data[:at] + insert + data[at + rng.choice([0, 0, 1, 2, 10]) :]
    return data


def pack(data, rng):
    form = rng.randrange(12)
    if form == 0:
        return gzip.compress(data, mtime=0)
    if form == 1:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(zipfile.ZipInfo("edges"), data, zipfile.ZIP_DEFLATED)
        return file.getvalue()
    return data.decode("latin-1").encode("utf-16") if form == 2 else data


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(7)


def check(data, options):
    """The file is refused with one line, or read into a sound table, however its bytes arrive."""
    from dynppr import FormatError, ParameterError
    from dynppr._io.options import ReadOptions
    from dynppr._io.read import read_table
    from dynppr._io.updates import open_updates
    from dynppr._times import TimeColumn

    def outcome(file):
        try:
            table = read_table(file, ReadOptions(**options))
        except (FormatError, ParameterError) as error:
            assert str(error).isprintable()  # noqa: PT017
            return None
        labels = None if table.labels is None else list(table.labels)
        if labels is not None:
            assert len(set(labels)) == len(labels)
            assert ((table.ends >= 0) & (table.ends < len(labels))).all()
        weights = None if table.weights is None else table.weights.tolist()
        assert weights is None or (len(weights) == len(table.ends) and all(0 <= w <= 1e280 for w in weights))
        return table.ends.tolist(), labels, weights, table.directed

    assert outcome(io.BytesIO(data)) == outcome(Trickle(data))
    try:
        with open_updates(
            Trickle(data), ReadOptions(**options, time=3 if len(data) % 5 == 0 else None)
        ) as stream:
            for block in stream:
                assert 0 < len(block.ends) == len(block.weights) == len(block.kinds) == len(block.lines)
                if block.times is not None:
                    TimeColumn(None, 1e6, lambda _: None).read(block.times)
                assert block.labels is None or block.ends.max() < len(block.labels)
    except (FormatError, ParameterError):
        pass


def fuzz_reader(seed, keep_going):
    """Run cases while `keep_going(count)`, and return their count."""
    rng, count = random.Random(seed), 0
    corpus = [path.read_bytes() for path in sorted(CORPUS.iterdir())]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        while keep_going(count):
            data = pack(mutate(rng.choice(corpus), rng, corpus), rng)
            data = mutate(data, rng, corpus) if rng.random() < 0.3 else data
            options = {name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.1}
            try:
                check(data, options)
            except Exception as error:
                raise AssertionError(f"check({data!r}, {options!r})") from error
            count += 1
    return count


def fuzz_scanner(seed, seconds):
    sources = HERE.parents[1] / "src" / "cpp"
    with tempfile.TemporaryDirectory() as scratch:
        program, found = Path(scratch, "fuzzer"), Path(scratch, "corpus")
        found.mkdir()
        flags = "-std=c++20 -O1 -g -D_GLIBCXX_ASSERTIONS"
        flags += " -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all"
        files = [HERE / "text_scanner.cpp", *sorted((sources / "text").glob("*.cpp"))]
        subprocess.run(
            [os.environ.get("CLANGXX", "clang++"), *flags.split(), f"-I{sources}", *files, "-o", program],
            check=True,
        )
        limits = [f"-seed={seed}", f"-max_total_time={seconds}", "-max_len=400", "-timeout=10"]
        return subprocess.run([program, *limits, found, CORPUS], check=False).returncode


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("target", choices=["scanner", "reader"])
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.target == "scanner":
        return fuzz_scanner(args.seed, args.seconds)
    deadline = time.monotonic() + args.seconds
    print(f"{fuzz_reader(args.seed, lambda _: time.monotonic() < deadline):,} cases, no finding")
    return 0


if __name__ == "__main__":
    sys.exit(main())
