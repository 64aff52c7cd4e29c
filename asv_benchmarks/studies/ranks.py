"""Starting a study under mpiexec."""

import subprocess
import sys
from pathlib import Path


def relaunch_on_two_ranks(module: str, *arguments: str) -> None:
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", "2", sys.executable]
    subprocess.run([*launcher, "-m", module, *arguments], check=True)
