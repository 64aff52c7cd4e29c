"""Starting a study under mpiexec."""

import subprocess
import sys
from pathlib import Path


def relaunch(ranks: int, module: str, *arguments: str) -> None:
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks), sys.executable]
    subprocess.run([*launcher, "-m", module, *arguments], check=True)
