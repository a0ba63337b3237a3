"""The cache stays under its limit, and never holds code that an upgrade has made stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tauline
from tauline import InputError, cache

CALLER = "from tauline.kernel import compiled\nfrom tauline.kernel.callee import factor\n"
CALLER += "@compiled\ndef scaled(x):\n    return factor() * x\n"
CALLEE = "from tauline.kernel import compiled\n@compiled\ndef factor():\n    return {}\n"


def test_the_entries_used_least_recently_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setenv("TAULINE_CACHE", str(tmp_path))
    monkeypatch.setenv("TAULINE_CACHE_MB", "1")
    (tmp_path / "thesis.tex").write_bytes(bytes(2_000_000))
    for name in "abc":
        cache.keep(name, "test", bytes(300_000))
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    assert cache.recall("a", "test") and cache.recall("c", "test")
    cache.keep("d", "test", bytes(300_000))
    cache.keep("too large", "test", bytes(1_000_000))
    assert [name for name in ("a", "b", "c", "d", "too large") if cache.recall(name, "test")] == list("acd")
    assert (tmp_path / "thesis.tex").exists()
    monkeypatch.setenv("TAULINE_CACHE_MB", "1 GB")
    with pytest.raises(InputError, match="TAULINE_CACHE_MB"):
        cache.keep("e", "test", b"")


def test_compiled_code_follows_the_source_and_the_processor_and_stays_out_of_the_package(tmp_path):
    package = shutil.copytree(
        Path(tauline.__file__).parent, tmp_path / "tauline", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "kernel/caller.py").write_text(CALLER)

    def value_and_hits(**variables):
        script = "from tauline.kernel.caller import scaled as f; print(f(1), len(f.stats.cache_hits))"
        environment = os.environ | {"TAULINE_CACHE": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (package / "kernel/callee.py").write_text(CALLEE.format(2))
    files = set(package.rglob("*"))
    assert value_and_hits() == ["2", "0"]
    assert value_and_hits() == ["2", "1"]
    assert value_and_hits(NUMBA_CPU_NAME="generic") == ["2", "0"]
    (package / "kernel/callee.py").write_text(CALLEE.format(3))
    assert value_and_hits() == ["3", "0"]
    assert set(package.rglob("*")) == files
