"""Requests drawn from the OpenAPI schema, valid and not. FUZZ_EXAMPLES and FUZZ_SEED vary them."""

import os
import subprocess
import sys

from serving import FRIENDS, serving

import dynppr

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
EDGES = [*FRIENDS, (0, 1), (1, ""), ("", "0"), ("0", "ada")]  # The values that are drawn most.
RECOMMENDING = "^/(events|recommend|similar|history)$"


def fuzz(graph, folder, *selection):
    with serving(graph) as client:
        line = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{client.base_url}/openapi.json", *selection),
            *("--checks", f"{CHECKS},negative_data_rejection", "--phases", "examples,fuzzing"),
            *("--seed", os.environ.get("FUZZ_SEED", "1"), "--generation-database", "none"),
            *("--max-examples", os.environ.get("FUZZ_EXAMPLES", "20"), "--no-color"),
        ]
        direct = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        done = subprocess.run(line, cwd=folder, env=direct, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_no_request_fails_and_every_reply_is_as_described(tmp_path):
    with dynppr.open(tmp_path / "graph", directed=True, half_life=1000) as graph:
        graph.update(EDGES)
        assert "Tested: 12" in fuzz(graph, tmp_path, "--exclude-path-regex", RECOMMENDING)


def test_the_same_for_a_recommender(tmp_path):
    with dynppr.open(tmp_path / "graph", directed=False) as graph:
        shop = dynppr.Recommender(graph)
        for user, item in [*EDGES, (42, "tea")]:
            shop.add(user, item)
        assert "Tested: 4" in fuzz(graph, tmp_path, "--include-path-regex", RECOMMENDING)
