"""The first release, which git supplies, as a peer."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE, ROOT = "9f29c6b", Path(__file__).parents[1]


@contextmanager
def checkout(commit):
    """Yield a folder with a fresh clone at `commit`. Without that commit, end the benchmark."""
    with tempfile.TemporaryDirectory() as folder:
        for step in (["clone", "--no-checkout", ROOT, "."], ["checkout", commit]):
            if subprocess.run(["git", *step], cwd=folder, capture_output=True).returncode:
                print(f"This needs a clone whose history holds {commit}, so it is left out.")
                sys.exit()
        yield Path(folder)
