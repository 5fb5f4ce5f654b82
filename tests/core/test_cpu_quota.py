"""The default number of threads, against made-up control groups."""

import math
import os

import pytest

import dynppr
from dynppr._args.cpu_quota import cpu_quota

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"
QUOTA, PERIOD = "cpu.cfs_quota_us", "cpu.cfs_period_us"


@pytest.mark.parametrize(
    ("memberships", "root", "kind", "files", "cores"),
    [
        ("0::/", "/", V2, {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", "/", V2, {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", "/", V2, {"a/cpu.max": "200 100", "a/b/cpu.max": "max 100"}, 2),
        ("0::/a/b", "/", V2, {"a/cpu.max": "400 100", "a/b/cpu.max": "50 100", "c/cpu.max": "1 100"}, 0.5),
        ("0::/a:b c", "/", V2, {"a:b c/cpu.max": "300 100"}, 3),
        ("0::/../other", "/", V2, {"cpu.max": "100 100"}, math.inf),
        ("0::/", "/", V2, {"cpu.max": "100 0"}, math.inf),
        ("0::/", "/", V2, {"cpu.max": "what"}, math.inf),
        ("3:cpuset:/b\n2:cpu,cpuacct:/a\n0::/", "/", V1, {f"a/{QUOTA}": "300\n", f"a/{PERIOD}": "100\n"}, 3),
        (
            "2:cpu:/a/b",
            "/",
            V1,
            {QUOTA: "200", PERIOD: "100", f"a/b/{QUOTA}": "-1", f"a/b/{PERIOD}": "100"},
            2,
        ),
        ("2:cpu:/docker/x", "/docker/x", V1, {QUOTA: "100", PERIOD: "100"}, 1),
        ("2:cpu:/docker/x/y", "/docker/x", V1, {f"y/{QUOTA}": "100", f"y/{PERIOD}": "100"}, 1),
        ("2:cpu:/elsewhere", "/docker/x", V1, {QUOTA: "100", PERIOD: "100"}, math.inf),
        ("2:cpu:/", "/", "cgroup cgroup rw,cpuset", {QUOTA: "100", PERIOD: "100"}, math.inf),
    ],
)
def test_the_least_quota_of_a_group_and_its_ancestors(tmp_path, memberships, root, kind, files, cores):
    for name, text in files.items():
        (file := tmp_path / "the groups" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    (tmp_path / "cgroup").write_text(memberships + "\n")
    (tmp_path / "mountinfo").write_text(
        "20 1 8:1 / / rw - ext4 /dev/vda rw\n"
        f"30 20 0:9 {root} {tmp_path}/the\\040groups rw shared:4 - {kind}\n"
    )
    assert cpu_quota(str(tmp_path)) == cores


def test_no_control_groups_mean_no_quota(tmp_path):
    assert cpu_quota(str(tmp_path)) == math.inf


@pytest.mark.parametrize(("quota", "threads"), [(0.1, 1), (2, 2), (2.5, 3), (99, 8), (math.inf, 8)])
def test_the_default_is_the_quota_rounded_up_within_the_affinity(monkeypatch, quota, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr("dynppr._args.threads.cpu_quota", lambda: quota)
    assert dynppr.Graph(directed=True).threads == threads
    assert dynppr.Graph(directed=True, threads=5).threads == 5
