"""Real installations, each in an environment of its own outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class Installation:
    def __init__(self, folder, requirement, home):
        self.folder, self.bin = folder, folder / "venv/bin"
        ours = ("MEETRIDE_", "PYTHON")
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(ours)
        } | {"MEETRIDE_HOME": str(home)}
        self._run(sys.executable, "-m", "venv", folder / "venv")
        self.python("-m", "pip", "install", "--quiet", requirement)

    def _run(self, *words):
        done = subprocess.run(
            list(map(str, words)),
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def python(self, *words):
        return self._run(self.bin / "python", *words)

    def meetride(self, *words):
        """Run a command, and return the last result that it printed."""
        printed = self._run(self.bin / "meetride", *words, "--json").splitlines()
        return json.loads(printed[-1]) if printed else None


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """A function that installs a requirement. All installations share one new embedded server."""
    home, made = Path(tempfile.mkdtemp()), []
    home.chmod(0o755)

    def run(requirement):
        made.append(Installation(tmp_path_factory.mktemp("installed"), requirement, home))
        return made[-1]

    yield run
    if made:
        made[-1].meetride("db", "stop")
    shutil.rmtree(home)


@pytest.fixture(scope="session")
def from_wheel(install, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT]
    subprocess.run(build, check=True)
    (wheel,) = folder.glob("*.whl")
    return install(wheel)


@pytest.fixture(scope="session")
def from_git(install):
    """The last commit, without any edits since."""
    return install(f"git+{ROOT.as_uri()}")
