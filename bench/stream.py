"""What a window adds to `dynppr stream`: `python -m bench.stream [FILE]`.

FILE has rows of `source target seconds`; by default a million are generated. The command runs in this
process, so the time to start Python is left out. It fails if a window takes over three times as long as none.
"""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.workload import print_table, show_time
from dynppr._cli.main import main as dynppr

MOST_RATIO = 3
REPEATS = 5


def load_rows(path: str | None) -> np.ndarray:
    if path is None:
        rng = np.random.default_rng(0)
        ends = (100_000 * rng.random((1_000_000, 2)) ** 3).astype(np.int64)
        rows = np.column_stack([ends, rng.integers(1_700_000_000, 1_700_000_000 + 100 * 86400, len(ends))])
    else:
        rows = np.loadtxt(path, dtype=np.int64)
    return rows[np.argsort(rows[:, 2], kind="stable")]


def seconds_of(arguments: list[str]) -> float:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
        start = time.perf_counter()
        if dynppr(arguments) != 0:
            sys.exit(errors.getvalue())
        return time.perf_counter() - start


def main() -> int:
    rows = load_rows(sys.argv[1] if len(sys.argv) > 1 else None)
    spellings = {
        "numbers": rows[:, 2].astype(str),
        "ISO dates": np.datetime_as_string(rows[:, 2].astype("datetime64[s]"), timezone="UTC"),
    }
    table, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, times in spellings.items():
            path = Path(folder, "rows.csv")
            lines = (f"{u},{v},{t}\n" for (u, v, _), t in zip(rows.tolist(), times.tolist(), strict=True))
            path.write_text("source,target,time\n" + "".join(lines))
            command = ["stream", str(path), "--source", str(rows[-1, 0]), "--threads", "1"]
            flags = [[], ["--time-column", "time", "--window", "7d"]]
            plain, windowed = np.min(
                [[seconds_of(command + f) for f in flags] for _ in range(REPEATS)], axis=0
            )
            ratios.append(windowed / plain)
            table.append([name, show_time(plain), show_time(windowed), f"{ratios[-1]:.1f}"])
    print(f"`stream` on {len(rows):,} rows")
    print_table(["Times", "No window", "`--window 7d`", "Ratio"], table)
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
