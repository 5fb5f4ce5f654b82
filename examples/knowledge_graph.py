"""Retrieval over a knowledge graph that changes, and that survives a restart.

    python examples/knowledge_graph.py [FILE] [--seed ENTITY=WEIGHT ...] [--kind .n.]

FILE has tab-separated rows of `head relation tail`, like WN18RR. The seeds are what a question
mentions, weighted by how much they matter. The answer is the other entities that lie closest to them.
"""

import argparse
import io
import random
import tempfile
from pathlib import Path

import dynppr


def generated_triples(count=500):
    """A taxonomy of nouns, with a verb related to every third."""
    rng = random.Random(0)
    rows = [f"thing{i}.n.01\t_hypernym\tthing{rng.randrange(i)}.n.01\n" for i in range(1, count)]
    rows += [f"act{i // 9}.v.01\t_related\tthing{i}.n.01\n" for i in range(0, count, 3)]
    return io.StringIO("".join(rows))


def weighted_seed(text):
    entity, _, weight = text.rpartition("=")
    return (entity, float(weight)) if entity else (text, 1.0)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", help="by default, a generated taxonomy")
    parser.add_argument(
        "--seed", type=weighted_seed, action="append", help="by default, the first fact's ends"
    )
    parser.add_argument(
        "--kind", default=".n.", help="text that an answer's name must contain: WordNet's nouns"
    )
    options = parser.parse_args()

    # A fact links its ends both ways, and an edge's weight is the number of facts behind it.
    triples = options.file or generated_triples()
    g = dynppr.read_graph(triples, sep="\t", header=False, source=0, target=2, directed=False, repeats="sum")
    print(g)
    names = {str(node): node for node in g.nodes}
    wanted = options.seed or zip(names, (2.0, 1.0), strict=False)
    seeds = {names.get(name, name): weight for name, weight in wanted}
    candidates = {node for name, node in names.items() if options.kind in name}

    def show(title):
        answers = g.top(seeds, 5, among=candidates, exclude=seeds, rtol=1e-4)
        print(f"{title}: {', '.join(f'{entity} {score:.4f}' for entity, score in answers)}")

    print(f"seeds: {seeds}")
    show("at first")

    facts = [(seed, f"new_entity{options.kind}01") for seed in seeds]
    candidates.add(facts[0][1])
    g.update(facts, accumulate=True)
    show("facts added")

    with tempfile.TemporaryDirectory() as folder:
        g.save(Path(folder) / "knowledge.dynppr")
        g = dynppr.load(Path(folder) / "knowledge.dynppr")
    show("after a restart")

    g.update(facts, -1, accumulate=True)
    show("facts withdrawn")


if __name__ == "__main__":
    try:
        main()
    except (dynppr.DynPPRError, OSError) as error:
        raise SystemExit(str(error)) from None
