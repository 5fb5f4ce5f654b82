"""Who is close to a flagged account: one reverse vector raises alerts as ratings arrive.

    python examples/flagged_account.py [FILE] [--account ID] [--threshold 0.02]

FILE has rows of `rater,rated,rating,unix-time`, like SNAP's soc-sign-bitcoinotc. A positive rating is
an edge of trust. An account's score is the chance that a walk along its trust stops at the flagged
account. The first half of the ratings is history, and the second arrives one at a time.
"""

import argparse
import time
from collections import Counter
from datetime import datetime, timezone

import numpy as np

import dynppr


def generated_ratings(count=3000, accounts=300):
    """Account 0 is distrusted early on, and later collects good ratings from a ring of newcomers."""
    rng = np.random.default_rng(0)
    rows = np.column_stack(
        [rng.integers(1, accounts, (count, 2)), rng.integers(1, 11, count), 1.6e9 + 3600 * np.arange(count)]
    )
    rows[:5, 1:3] = 0, -10
    for member, row in enumerate(range(count - 500, count, 100)):
        rows[row, :3] = accounts + member, accounts + member - 1 if member % 3 else 0, 10
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", help="by default, generated ratings")
    parser.add_argument("--account", type=int, help="by default, the one that ends with the most bad ratings")
    parser.add_argument("--threshold", type=float, default=0.02, help="the score that raises an alert")
    options = parser.parse_args()

    rows = np.loadtxt(options.file, delimiter=",", ndmin=2) if options.file else generated_ratings()
    rows = rows[np.argsort(rows[:, 3], kind="stable")]
    ratings = [(int(u), int(v), rating, when) for u, v, rating, when in rows.tolist()]
    history, arrivals = ratings[: len(rows) // 2], ratings[len(rows) // 2 :]
    flagged = options.account
    if flagged is None:
        complaints = Counter(v for _, v, rating, _ in ratings if rating < 0)
        if not complaints:
            parser.error("the file has no bad rating: choose an --account")
        flagged = complaints.most_common(1)[0][0]

    g = dynppr.Graph([row[:3] for row in history if row[2] > 0], directed=True, nodes=[flagged])
    # "sink" keeps the work near the flagged account, however many accounts trust nobody.
    closeness = g.track_target(flagged, dangling="sink", eps=options.threshold / 1000)
    reported = {flagged}

    def newly_close():
        while (best := closeness.top(1, exclude=reported)) and best[0][1] >= options.threshold:
            reported.add(best[0][0])
            yield best[0]

    print(f"account {flagged} is flagged; close already: {[account for account, _ in newly_close()]}")
    trust = [row for row in arrivals if row[2] > 0]
    start = time.perf_counter()
    for rater, rated, rating, when in trust:
        g.add_edge(rater, rated, rating)
        for account, score in newly_close():
            day = datetime.fromtimestamp(when, timezone.utc).date()
            print(f"{day} ALERT account {account} scores {score:.4f} after {rater} rated {rated}")
    each = 1e6 * (time.perf_counter() - start) / max(len(trust), 1)
    print(
        f"{len(trust):,} ratings at {each:.0f} microseconds each; scores within {closeness.error_bound:.1g}"
    )


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        raise SystemExit(f"{error} (see --help)") from None
