"""The default number of threads, under made-up control groups."""

import os

import pytest

from swarmlang.solving import cpus
from swarmlang.solving.options import Options

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def v1(quota, folder="."):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("group", "top", "system", "files", "threads"),
    [
        ("0::/", "/", V2, {"cpu.max": "200000 100000"}, 2),
        ("0::/", "/", V2, {"cpu.max": "25000 50000"}, 1),
        ("0::/", "/", V2, {"cpu.max": "250000 100000"}, 3),
        ("0::/", "/", V2, {"cpu.max": "9900000 100000"}, 64),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, 64),
        ("0::/", "/", V2, {"cpu.max": ""}, 64),
        ("0::/pod/box", "/", V2, {"pod/cpu.max": "400000 100000", "pod/box/cpu.max": "max 100000"}, 4),
        ("0::/mine", "/", V2, {"other/cpu.max": "100000 100000"}, 64),
        ("3:cpu,cpuacct:/docker/1f\n2:cpuset:/\n0::/", "/docker/1f", V1, v1("300000"), 3),
        ("3:cpu,cpuacct:/jobs/7\n2:cpuset:/", "/", V1, v1("-1") | v1("500000", "jobs/7"), 5),
        ("3:cpu,cpuacct:/", "/", V1, v1("-1"), 64),
        ("nonsense", "/", V2, {}, 64),
    ],
)
def test_a_quota_limits_the_threads(tmp_path, monkeypatch, group, top, system, files, threads):
    mounts = f"23 1 8:1 / / rw - ext4 /dev/sda rw\n33 23 0:30 {top} {tmp_path} rw shared:4 - {system}"
    for name, text in (files | {"self/cgroup": group, "self/mountinfo": mounts}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cpus, "_PROCESS", tmp_path / "self")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (Options().thread_count, Options(threads=8).thread_count) == (threads, 8)
