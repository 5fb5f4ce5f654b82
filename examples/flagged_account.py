"""Who is close to flagged accounts: a signed reputation from one reverse vector, and alerts.

    python examples/flagged_account.py [FILE]
    python examples/flagged_account.py [FILE] --account ID [--threshold 0.02]

FILE has rows of `rater,rated,rating,unix-time`, like SNAP's soc-sign-bitcoinotc. A positive rating is
an edge of trust, and the first half of the ratings is history.

By default, accounts are flagged or trusted by their history. Another account's reputation is the chance that
a walk along its trust stops at a trusted account, less the chance that it stops at a flagged one. The script
reports how well that predicts who is badly rated in the second half.

With --account, the second half arrives one rating at a time, and whoever comes close to it raises an alert.
"""

import argparse
import time
from collections import defaultdict
from datetime import datetime, timezone

import numpy as np

import dynppr

WORST = 50  # The accounts that a reviewer has time for.


def generated_ratings(count=3000, accounts=300):
    """Account 0 is distrusted early on. Accounts 1 to 5 trust it, and are distrusted later.

    It also collects good ratings from a ring of newcomers.
    """
    rng = np.random.default_rng(0)
    rows = np.column_stack(
        [rng.integers(1, accounts, (count, 2)), rng.integers(1, 11, count), 1.6e9 + 3600 * np.arange(count)]
    )
    rows[:5, 1:3] = 0, -10
    for friend in range(1, 6):
        rows[10 + friend, :3] = friend, 0, 2
        rows[-friend, 1:3] = friend, -10
    for member, row in enumerate(range(count - 500, count, 100)):
        rows[row, :3] = accounts + member, accounts + member - 1 if member % 3 else 0, 10
    return rows


def received(ratings):
    by_account = defaultdict(list)
    for _, rated, rating, _ in ratings:
        by_account[rated].append(rating)
    return by_account


def auc(risk, is_bad):
    """The chance that a bad account has a higher risk than a good one. A tie counts half."""
    good = np.sort(risk[~is_bad])
    below, up_to = (np.searchsorted(good, risk[is_bad], side) for side in ("left", "right"))
    return (below + up_to).mean() / (2 * len(good))


def bad_among_worst(risk, is_bad):
    """The share of bad accounts among those of highest risk, on average over all orders of ties."""
    count = min(WORST, len(risk))
    cutoff = np.sort(risk)[-count]
    over = risk > cutoff
    return (is_bad[over].sum() + (count - over.sum()) * is_bad[risk == cutoff].mean()) / count


def report_predictions(history, later):
    before, after = received(history), received(later)
    bad_so_far = {u: sum(rating < 0 for rating in ratings) for u, ratings in before.items()}
    flagged = [u for u, ratings in before.items() if bad_so_far[u] >= 2 and sum(ratings) < 0]
    trusted = [u for u, ratings in before.items() if bad_so_far[u] == 0 and len(ratings) >= 10]
    accounts = sorted((before.keys() & after.keys()) - set(flagged))
    is_bad = np.array([min(after[u]) < 0 for u in accounts])
    print(f"{len(flagged)} accounts are flagged and {len(trusted)} trusted after {len(history):,} ratings")
    print(f"{len(accounts):,} unflagged accounts are rated again, and {is_bad.sum()} of them badly")
    if not flagged or is_bad.all() or not is_bad.any():
        raise ValueError("a prediction needs flagged accounts, and both good and bad later ratings")

    g = dynppr.Graph([row[:3] for row in history if row[2] > 0], directed=True, nodes=list(before))
    reputation = g.track_target(dict.fromkeys(flagged, -1), dangling="sink")
    risks = {"bad ratings so far": [bad_so_far[u] for u in accounts]}
    risks["closeness to flagged"] = [-reputation[u] for u in accounts]
    reputation.set_targets(reputation.targets | dict.fromkeys(trusted, 1))
    risks["signed reputation"] = [-reputation[u] for u in accounts]

    draws = np.random.default_rng(0).integers(len(accounts), size=(1000, len(accounts)))
    draws = [draw for draw in draws if is_bad[draw].any() and not is_bad[draw].all()]
    print(f"{'':22}{'AUC (95% interval)':22}bad among the worst {WORST}")
    for name, values in risks.items():
        risk = np.array(values)
        low, high = np.percentile([auc(risk[draw], is_bad[draw]) for draw in draws], [2.5, 97.5])
        area = f"{auc(risk, is_bad):.2f} ({low:.2f} to {high:.2f})"
        print(f"{name:22}{area:22}{bad_among_worst(risk, is_bad):.0%}")


def raise_alerts(history, arrivals, flagged, threshold):
    g = dynppr.Graph([row[:3] for row in history if row[2] > 0], directed=True, nodes=[flagged])
    # "sink" keeps the work near the flagged account, however many accounts trust nobody.
    closeness = g.track_target(flagged, dangling="sink", eps=threshold / 1000)
    reported = {flagged}

    def newly_close():
        while (best := closeness.top(1, exclude=reported)) and best[0][1] >= threshold:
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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", help="by default, generated ratings")
    parser.add_argument("--account", type=int, help="raise alerts for closeness to this account")
    parser.add_argument("--threshold", type=float, default=0.02, help="the score that raises an alert")
    options = parser.parse_args()

    rows = np.loadtxt(options.file, delimiter=",", ndmin=2) if options.file else generated_ratings()
    rows = rows[np.argsort(rows[:, 3], kind="stable")]
    ratings = [(int(u), int(v), rating, when) for u, v, rating, when in rows.tolist()]
    history, later = ratings[: len(rows) // 2], ratings[len(rows) // 2 :]
    if options.account is None:
        report_predictions(history, later)
    else:
        raise_alerts(history, later, options.account, options.threshold)


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        raise SystemExit(f"{error} (see --help)") from None
