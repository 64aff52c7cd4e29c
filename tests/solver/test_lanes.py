"""The width of a vector follows the processor, and what is stored does not."""

import os
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from ntverify import problems, read_snapshot, running
from ntverify.solver import lanes as lanes_module
from ntverify.solver.lanes import LANES, lanes_for


@pytest.mark.parametrize(
    ("features", "lanes"),
    [("+avx2,+avx512f,+fma", 8), ("+avx2,-avx512f,+avx512fp16", 4), ("+neon,+sve", 4), ("", 4)],
)
def test_only_avx512_takes_eight_lanes(features, lanes):
    assert lanes_for(features) == lanes


@pytest.mark.parametrize(
    ("environment", "host", "features"),
    [
        ({}, ["+avx512f"], "+avx512f"),
        ({}, RuntimeError, ""),
        ({"NUMBA_CPU_NAME": "skylake"}, ["+avx512f"], "+avx512f"),
        ({"NUMBA_CPU_NAME": "generic"}, ["+avx512f"], ""),
        ({"NUMBA_CPU_FEATURES": "+avx2"}, ["+avx512f"], "+avx2"),
    ],
)
def test_numbas_settings_override_the_processor(environment, host, features, monkeypatch):
    llvm = Mock()
    llvm.get_host_cpu_features().flatten.side_effect = host
    monkeypatch.setattr(lanes_module, "binding", llvm)
    monkeypatch.setattr(lanes_module, "os", Mock(environ=environment))
    assert lanes_module._features() == features


def test_a_run_resumes_on_the_other_width(tmp_path):
    """In plain Python, which any processor can run on either width."""
    keys = ["cells=[13]", "end_time=0.1", "particles.count=5", "particles.bins=12"]
    running.run(problems.load("brio-wu", keys), tmp_path / "whole")
    running.run(problems.load("brio-wu", keys), tmp_path / "parts", steps=2)
    other = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CPU_FEATURES": "+avx512f" * (LANES == 4)}
    settings = [word for key in keys for word in ("--set", key)]
    command = [sys.executable, "-P", "-m", "ntverify", "run", "brio-wu", *settings, "--resume"]
    subprocess.run([*command, "--out", tmp_path / "parts"], env=os.environ | other, check=True)
    one, two = (read_snapshot(max(tmp_path.glob(f"{n}/snap*.h5"))) for n in ("whole", "parts"))
    # Only compiled code fuses multiplications with additions.
    np.testing.assert_allclose(two.particles.position, one.particles.position, rtol=1e-12)
    for name, field in one.fluid.items():
        np.testing.assert_allclose(two.fluid[name], field, rtol=0, atol=1e-12)
