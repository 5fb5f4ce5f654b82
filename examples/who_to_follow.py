"""Who to follow: do scores that favour recent messages predict a user's next contact better?

    python examples/who_to_follow.py [FILE] [--undirected]

FILE has rows of `sender receiver ... unix-time`, like SNAP's CollegeMsg, sx-mathoverflow and Bitcoin OTC.
The messages are replayed in time order. Just before a sample of the first contacts, each method names ten
users to whom the sender has not yet written, and scores a hit if the receiver is one of them. The half-life
is chosen on the first fifth of the first contacts, and the methods are compared on the rest.
"""

import argparse
import gzip
import time
from array import array
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

import dynppr

K = 10
DAY = 86_400


class Walks:
    """Personalized PageRank. Each message sets its edge's weight to 1 as of its time.

    With a `period` the scores are stale: the graph is as it was when the period began.
    """

    def __init__(self, directed, half_life=None, period=None):
        self.graph = dynppr.Graph(directed=directed, half_life=half_life, threads=1)
        self.period, self.learned = period, 0

    def suggest(self, user, known, past, now):
        due = np.searchsorted(past.times, now - now % self.period) if self.period else len(past.times)
        new, self.learned = slice(self.learned, due), due
        self.graph.update(past.edges[new], times=past.times[new] if self.graph.half_life else None)
        if user not in self.graph:
            return []
        return [node for node, _ in self.graph.top(user, K, exclude=known)]


class Rule:
    """A method that looks at first contacts alone."""

    learned = 0

    def suggest(self, user, known, past, now):
        new, self.learned = slice(self.learned, None), len(past.times)
        self.learn(past.edges[new][past.is_first[new]])
        return self.rank(user, known)


class Popularity(Rule):
    """The users to whom the most others have written."""

    def __init__(self, users):
        self.senders = np.zeros(users, int)

    def learn(self, edges):
        np.add.at(self.senders, edges[:, 1], 1)

    def rank(self, user, known):
        return best(self.senders.copy(), known)


class CommonNeighbors(Rule):
    """The users who share the most contacts with the sender, in either direction. Ties go to the busier."""

    def __init__(self, users):
        self.pairs = set()
        self.contacts = [array("q") for _ in range(users)]
        self.degrees = np.zeros(users)

    def learn(self, edges):
        for u, v in np.sort(edges).tolist():
            if (u, v) not in self.pairs:
                self.pairs.add((u, v))
                for one, other in ((u, v), (v, u)):
                    self.contacts[one].append(other)
                    self.degrees[one] += 1

    def rank(self, user, known):
        users = len(self.contacts)
        two_steps = np.concatenate([self.contacts[contact] for contact in self.contacts[user]])
        shared = np.bincount(two_steps, minlength=users)
        return best(shared + (shared > 0) * self.degrees / users, known)


class Replies(Rule):
    """Those who have most lately begun to write to the sender."""

    def __init__(self):
        self.writers = defaultdict(list)

    def learn(self, edges):
        for u, v in edges.tolist():
            self.writers[v].append(u)

    def rank(self, user, known):
        answered = set(known)
        return [node for node in reversed(self.writers[user]) if node not in answered][:K]


def best(scores, known):
    scores[known] = 0
    found = np.flatnonzero(scores)
    if len(found) > K:
        found = found[scores[found] >= np.partition(scores[found], -K)[-K]]
    return found[np.argsort(-scores[found], kind="stable")[:K]].tolist()


class Messages(NamedTuple):
    """In time order, with the users numbered from 0."""

    edges: np.ndarray
    times: np.ndarray
    is_first: np.ndarray  # The sender had not written to the receiver before.

    @classmethod
    def of(cls, rows):
        rows = rows[np.argsort(rows[:, 2], kind="stable")]
        rows = rows[rows[:, 0] != rows[:, 1]]
        edges = np.unique(rows[:, :2], return_inverse=True)[1].reshape(-1, 2)
        is_first = np.zeros(len(rows), bool)
        is_first[np.unique(edges, axis=0, return_index=True)[1]] = True
        return cls(edges, rows[:, 2], is_first)

    def before(self, row):
        return Messages(*(column[:row] for column in self))

    def end_of_first_fifth(self):
        contacts = np.flatnonzero(self.is_first)
        return contacts[len(contacts) // 5]


def sample_questions(messages, count, rng):
    """First contacts after the first fifth, whose sender has written before and whose receiver is known."""
    edges, rows = messages.edges, np.arange(len(messages.edges))
    if len(rows) == 0:
        return rows
    first_sent, first_seen = np.full((2, edges.max() + 1), len(edges))
    np.minimum.at(first_sent, edges[:, 0], rows)
    np.minimum.at(first_seen, edges.ravel(), rows.repeat(2))
    is_fair = (first_sent[edges[:, 0]] < rows) & (first_seen[edges[:, 1]] < rows)
    fair = rows[messages.is_first & is_fair & (rows >= messages.end_of_first_fifth())]
    return np.sort(rng.choice(fair, min(count, len(fair)), replace=False))


def replay(messages, questions, methods):
    """Each method's hits, in percent, and its seconds. A short list is filled up with the popular."""
    hits, seconds = {name: [] for name in methods}, Counter()
    written, done = defaultdict(set), 0
    for row in questions:
        for u, v in messages.edges[done:row].tolist():
            written[u].add(v)
        sender, receiver = messages.edges[row].tolist()
        known, lists = [sender, *written[sender]], {}
        for name, method in methods.items():
            start = time.process_time()
            lists[name] = method.suggest(sender, known, messages.before(row), messages.times[row])
            seconds[name] += time.process_time() - start
        for name, suggested in lists.items():
            hits[name].append(receiver in list(dict.fromkeys(suggested + lists["popularity"]))[:K])
        done = row
    return {name: 100 * np.array(found, float) for name, found in hits.items()}, seconds


def choose_half_life(messages, options, rng):
    """In days: the one with the most hits within the first fifth. Of equals it takes the longest."""
    early = messages.before(messages.end_of_first_fifth())
    questions = sample_questions(early, options.questions // 2, rng)
    if len(questions) == 0 or len(options.half_lives) == 1:
        return max(options.half_lives)
    methods = {days: Walks(not options.undirected, days * DAY) for days in options.half_lives}
    hits, _ = replay(early, questions, methods | {"popularity": Popularity(early.edges.max() + 1)})
    rates = ", ".join(f"{days:g} days {hits[days].mean():.1f}" for days in methods)
    print(f"Hits by half-life, on {len(questions):,} questions from the first fifth: {rates}")
    return max(methods, key=lambda days: (hits[days].mean(), days))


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


def read_messages(path):
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as file:
        lines = (line.replace(",", " ") for line in file)
        return np.loadtxt(lines, comments=("#", "%"), usecols=(0, 1, -1), ndmin=2)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", help="by default, generated messages")
    parser.add_argument("--undirected", action="store_true", help="let walks follow a message backwards too")
    parser.add_argument("--questions", type=int, default=2000)
    parser.add_argument(
        "--half-lives", type=float, nargs="+", default=[0.1, 0.3, 1, 3, 10, 30, 100], metavar="DAYS"
    )
    options = parser.parse_args()

    rng = np.random.default_rng(0)
    messages = Messages.of(read_messages(options.file) if options.file else generated_messages(rng))
    questions = sample_questions(messages, options.questions, rng)
    if len(questions) == 0:
        parser.error("the file has no first contact between users who have appeared before")
    days = choose_half_life(messages, options, rng)
    directed, users = not options.undirected, messages.edges.max() + 1
    methods = {
        "live with decay": Walks(directed, days * DAY),
        "live without decay": Walks(directed),
        "daily with decay": Walks(directed, days * DAY, period=DAY),
        "daily without decay": Walks(directed, period=DAY),
        "popularity": Popularity(users),
        "common neighbours": CommonNeighbors(users),
        "unanswered writers": Replies(),
    }
    hits, seconds = replay(messages, questions, methods)

    senders = messages.edges[questions, 0]
    print(f"Half-life {days:g} days. {len(questions):,} questions, {len(set(senders)):,} senders asked.")
    print(
        f"{'method':<22}{'hits in top 10, % (95% CI)':<29}{'minus the first (95% CI)':<27}CPU ms per question"
    )
    for name, found in hits.items():
        rate, gap = (
            "{:.1f} ({:.1f} to {:.1f})".format(values.mean(), *interval(values, senders))
            for values in (found, found - hits["live with decay"])
        )
        print(f"{name:<22}{rate:<29}{gap:<27}{1000 * seconds[name] / len(questions):.2f}")


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        raise SystemExit(f"{error} (see --help)") from None
