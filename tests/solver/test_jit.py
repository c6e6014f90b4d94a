"""The cache of compiled kernels, and the bounds checks that `make test-bounds` turns on."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from meetride_db.solver import compilation, compiling_meanwhile
from meetride_db.solver.construction.graph import _join
from meetride_db.solver.jit import CACHE_FOLDER, cache_name, claim_cache


def test_any_change_to_the_source_gives_another_cache(tmp_path):
    constants = tmp_path / "core" / "constants.py"
    constants.parent.mkdir()
    constants.write_text("LIMIT = 1\n")
    names = [cache_name(tmp_path, False), cache_name(tmp_path, True)]
    assert cache_name(tmp_path, False) == names[0]
    constants.write_text("LIMIT = 2\n")
    names.append(cache_name(tmp_path, False))
    constants.rename(tmp_path / "constants.py")
    names.append(cache_name(tmp_path, False))
    assert len(set(names)) == 4


def test_only_the_most_recently_used_caches_stay(tmp_path):
    for age, name in enumerate([*(f"kernels-{n}" for n in range(6)), "other"]):
        (tmp_path / name / "inner").mkdir(parents=True)
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    claim_cache(tmp_path / "kernels-5")
    left = {each.name for each in tmp_path.iterdir()}
    assert left == {"kernels-5", "kernels-0", "kernels-1", "kernels-2", "other"}


@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="only for make test-bounds")
def test_bounds_checks_are_really_on():
    with pytest.raises(IndexError):
        _join(np.array([[5, 5]]), np.zeros(1, int), np.zeros((1, 3), int), np.zeros((0, 3), int))


def test_the_solver_runs_where_no_cache_can_be_written(tmp_path):
    (home := tmp_path / "home").write_text("a file, so that even root can make no folder in it")
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))
    }
    program = (
        "import numpy as np; from meetride_db.solver.construction.graph import _join; "
        "none = np.zeros((0, 3), int); print(_join(none, np.zeros(1, int), none, none))"
    )
    result = subprocess.run(
        [sys.executable, "-c", program],
        env=environment | {"HOME": str(home)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout == "0\n" and "Set NUMBA_CACHE_DIR" in result.stderr


def test_a_block_that_fails_does_not_wait_for_the_compiler(monkeypatch, tmp_path):
    started, real = [], subprocess.Popen
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compilation, "_IS_FULL", tmp_path / "complete")
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(real(*a, **k)) or started[-1]
    )
    with pytest.raises(KeyError), compiling_meanwhile(), compiling_meanwhile():
        raise KeyError
    assert [process.returncode for process in started] == [-signal.SIGKILL]


def test_the_package_can_be_run_to_fill_the_cache():
    subprocess.run([sys.executable, "-m", "meetride_db.solver"], check=True)
    assert (CACHE_FOLDER / "complete").exists() and list(CACHE_FOLDER.rglob("annealing.anneal-*"))
