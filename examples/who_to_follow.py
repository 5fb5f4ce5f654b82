"""Who to follow: do live scores predict a user's next contact better than yesterday's?

    python examples/who_to_follow.py [FILE] [--undirected]

FILE has rows of `sender receiver unix-time`, like SNAP's CollegeMsg and sx-mathoverflow. The messages
are replayed in time order. Just before a sample of the first contacts, each method names ten users
to whom the sender has not yet written, and scores a hit if the receiver is one of them.
"""

import argparse
import time
from array import array
from collections import Counter, defaultdict

import numpy as np

import dynppr

K = 10
DAY = 86_400


class Live:
    """A tracked vector for each sender who has been asked about."""

    def __init__(self, directed, eps):
        self.graph = dynppr.Graph(directed=directed, threads=1)
        self.feeds = self.graph.track_sources([], eps=eps)

    def learn(self, edges, times):
        self.graph.add_edges(edges)

    def suggest(self, user, known, now):
        self.feeds.add(user)
        return [node for node, _ in self.feeds[user].top(K, exclude=known)]


class Recomputed:
    """Scores as of the start of the period, or of this moment if there is none.

    A real batch job would compute every user's. This is charged only for those that it is asked about.
    """

    def __init__(self, directed, eps, period=None):
        self.graph = dynppr.Graph(directed=directed, threads=1)
        self.eps, self.period = eps, period
        self.edges, self.times = np.empty((0, 2), int), np.empty(0)

    def learn(self, edges, times):
        self.edges, self.times = np.vstack([self.edges, edges]), np.append(self.times, times)

    def suggest(self, user, known, now):
        due = np.searchsorted(self.times, now - now % self.period) if self.period else len(self.times)
        self.graph.add_edges(self.edges[:due])
        self.edges, self.times = self.edges[due:], self.times[due:]
        if user not in self.graph:
            return []
        return [node for node, _ in self.graph.ppr(user, eps=self.eps).top(K, exclude=known)]


class Popularity:
    """The users to whom the most others have written."""

    def __init__(self, users):
        self.senders = np.zeros(users, int)

    def learn(self, edges, times):
        np.add.at(self.senders, edges[:, 1], 1)

    def suggest(self, user, known, now):
        return best(self.senders.copy(), known)


class CommonNeighbors:
    """The users who share the most contacts with the sender, in either direction. Ties go to the busier."""

    def __init__(self, users):
        self.pairs = set()
        self.contacts = [array("q") for _ in range(users)]
        self.degrees = np.zeros(users)

    def learn(self, edges, times):
        for u, v in np.sort(edges).tolist():
            if (u, v) not in self.pairs:
                self.pairs.add((u, v))
                for one, other in ((u, v), (v, u)):
                    self.contacts[one].append(other)
                    self.degrees[one] += 1

    def suggest(self, user, known, now):
        users = len(self.contacts)
        two_steps = np.concatenate([self.contacts[contact] for contact in self.contacts[user]])
        shared = np.bincount(two_steps, minlength=users)
        return best(shared + (shared > 0) * self.degrees / users, known)


class Replies:
    """Those who have most lately begun to write to the sender."""

    def __init__(self):
        self.writers = defaultdict(list)

    def learn(self, edges, times):
        for u, v in edges.tolist():
            self.writers[v].append(u)

    def suggest(self, user, known, now):
        answered = set(known)
        return [node for node in reversed(self.writers[user]) if node not in answered][:K]


def best(scores, known):
    scores[known] = 0
    found = np.flatnonzero(scores)
    if len(found) > K:
        found = found[scores[found] >= np.partition(scores[found], -K)[-K]]
    return found[np.argsort(-scores[found], kind="stable")[:K]].tolist()


def first_contacts(rows):
    """Each pair's first message, in time order, with the users numbered from 0."""
    rows = rows[np.argsort(rows[:, 2], kind="stable")]
    rows = rows[rows[:, 0] != rows[:, 1]]
    rows = rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])]
    return np.unique(rows[:, :2], return_inverse=True)[1].reshape(-1, 2), rows[:, 2]


def sample_questions(edges, count, rng):
    """Rows after the first fifth, whose sender has written before and whose receiver has appeared."""
    rows = np.arange(len(edges))
    first_sent, first_seen = np.full((2, edges.max() + 1), len(edges))
    np.minimum.at(first_sent, edges[:, 0], rows)
    np.minimum.at(first_seen, edges.ravel(), rows.repeat(2))
    fair = rows[
        (rows >= len(edges) // 5) & (first_sent[edges[:, 0]] < rows) & (first_seen[edges[:, 1]] < rows)
    ]
    return np.sort(rng.choice(fair, min(count, len(fair)), replace=False))


def replay(edges, times, questions, methods):
    """Each method's hits and seconds. A list shorter than K is filled up with the popular."""
    hits, seconds = {name: [] for name in methods}, Counter()
    written, done = defaultdict(set), 0
    for row in questions:
        for u, v in edges[done:row].tolist():
            written[u].add(v)
        sender, receiver = edges[row].tolist()
        known, lists = [sender, *written[sender]], {}
        for name, method in methods.items():
            start = time.process_time()
            method.learn(edges[done:row], times[done:row])
            lists[name] = method.suggest(sender, known, times[row])
            seconds[name] += time.process_time() - start
        for name, suggested in lists.items():
            hits[name].append(receiver in list(dict.fromkeys(suggested + lists["popularity"]))[:K])
        done = row
    return {name: np.array(found, float) for name, found in hits.items()}, seconds


def interval(values, senders):
    """A 95% bootstrap interval for the mean. It resamples senders, since one's questions are alike."""
    _, group, sizes = np.unique(senders, return_inverse=True, return_counts=True)
    draws = np.random.default_rng(0).integers(len(sizes), size=(2000, len(sizes)))
    return np.percentile(np.bincount(group, values)[draws].sum(1) / sizes[draws].sum(1), [2.5, 97.5])


def generated_messages(rng, users=400, count=6000):
    """Sixty days of messages, most of them to a contact's contact."""
    contacts, rows = defaultdict(list), []
    for now in np.sort(rng.integers(60 * DAY, size=count)):
        u, v = rng.integers(users, size=2)
        if contacts[u] and rng.random() < 0.8:
            v = rng.choice(contacts[rng.choice(contacts[u][-3:])][-5:])
        contacts[u].append(v)
        contacts[v].append(u)
        rows.append((u, v, now))
    return np.array(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", help="by default, generated messages")
    parser.add_argument("--undirected", action="store_true", help="let walks follow a message backwards too")
    parser.add_argument("--questions", type=int, default=2000)
    parser.add_argument("--eps", type=float, default=1e-5)
    options = parser.parse_args()

    rng = np.random.default_rng(0)
    if options.file:
        rows = np.loadtxt(options.file, comments=("#", "%"), usecols=(0, 1, -1), ndmin=2).astype(np.int64)
    else:
        rows = generated_messages(rng)
    edges, times = first_contacts(rows)
    questions = sample_questions(edges, options.questions, rng)
    if len(questions) == 0:
        parser.error("the file has no first contact between users who have appeared before")
    walks = (not options.undirected, options.eps)
    methods = {
        "live": Live(*walks),
        "recomputed per question": Recomputed(*walks),
        "recomputed daily": Recomputed(*walks, DAY),
        "recomputed weekly": Recomputed(*walks, 7 * DAY),
        "popularity": Popularity(edges.max() + 1),
        "common neighbours": CommonNeighbors(edges.max() + 1),
        "unanswered writers": Replies(),
    }
    hits, seconds = replay(edges, times, questions, methods)

    senders = edges[questions, 0]
    print(f"{len(edges):,} first contacts, {len(questions):,} questions, {len(set(senders)):,} senders asked")
    print(f"{'method':<25}{'hits in top 10, % (95% CI)':<30}{'minus live (95% CI)':<26}CPU ms per question")
    for name, found in hits.items():
        rate, gap = (
            "{:.1f} ({:.1f} to {:.1f})".format(values.mean(), *interval(values, senders))
            for values in (100 * found, 100 * (found - hits["live"]))
        )
        print(f"{name:<25}{rate:<30}{gap:<26}{1000 * seconds[name] / len(questions):.2f}")


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        raise SystemExit(f"{error} (see --help)") from None
