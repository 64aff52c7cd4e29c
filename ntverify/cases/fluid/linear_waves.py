"""Small waves of each family, in each kind of physics, along and across the grid."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ntverify.cases.fluid import _waves
from ntverify.verification import Findings, case, plot

# The gas moves, so that every term of the fluxes counts and every family has a period.
GAS = {"rho": 1.2, "p": 0.6, "v": (0.3, -0.2, 0.1)}
PLASMA = GAS | {"B": (1, math.sqrt(2), 0.5)}
PHYSICS: dict[str, dict[str, Any]] = {
    "HD": {"background": GAS, "riemann": "hllc"},
    "MHD": {"background": PLASMA, "riemann": "hlld"},
    "relativistic HD": {"background": GAS, "riemann": "hllc", "relativistic": True},
    "RMHD": {"background": PLASMA, "riemann": "hllc", "relativistic": True, "eos": "taub-mathews"},
}
GAS_FAMILIES = {"fast": "sound", "alfven": "shear", "entropy": "entropy"}
PLASMA_FAMILIES = {"fast": "fast", "alfven": "Alfvén", "slow": "slow", "entropy": "entropy"}
# Both the neglected amplitude² and round-off then stay near 1e-7 of the wave.
AMPLITUDE = 1e-7


@case(
    "linear-waves",
    title="Linear waves converge at second order",
    proves="With linear reconstruction and RK2, waves of every family in HD, MHD, relativistic HD "
    "and RMHD move at their exact speeds and keep their shapes, with the order and the size of "
    "error that the scheme should have. All run along x, and the fast wave along each axis and "
    "oblique to the grid.",
    topic="fluid",
)
def _linear(findings: Findings) -> None:
    resolutions = {
        "along": (64, 128, 256) if findings.paper else (48, 64, 96),
        "oblique in 2-D": (64, 96, 128) if findings.paper else (48, 64, 96),
        "oblique in 3-D": (48, 64, 80) if findings.paper else (32, 48, 64),
    }
    _study(findings, _waves.LINEAR, resolutions)


@case(
    "linear-waves-weno",
    title="Linear waves converge at third order with WENO-Z",
    proves="With WENO-Z and RK3 the same waves converge at third order or better. A magnetic wave "
    "oblique to the grid is the exception: constrained transport averages between faces, edges "
    "and centres at second order, and is held to that.",
    topic="fluid",
)
def _weno(findings: Findings) -> None:
    resolutions = {
        "along": (16, 32, 64),
        "oblique in 2-D": (16, 32, 64),
        "oblique in 3-D": (16, 32, 64) if findings.paper else (12, 16, 24),
    }
    _study(findings, _waves.WENO, resolutions)


def _waves_to_run(magnetic: bool, paper: bool) -> Iterator[tuple[str, str, str]]:
    """The fast wave in each direction. The others take many more steps, and run in fewer."""
    for_all = ("along x", "oblique in 2-D") if paper else ("along x",)
    for family, name in (PLASMA_FAMILIES if magnetic else GAS_FAMILIES).items():
        for direction in _waves.DIRECTIONS:
            if family == "fast" or direction in for_all:
                yield family, name, direction


def _study(
    findings: Findings, scheme: Mapping[str, str], resolutions: Mapping[str, tuple[int, ...]]
) -> None:
    panels, design = [], 3 if scheme == _waves.WENO else 2
    for physics, keys in PHYSICS.items():
        magnetic, curves = "B" in keys["background"], []
        for family, name, direction in _waves_to_run(magnetic, findings.paper):
            cells = resolutions.get(direction, resolutions["along"])
            wave = {**keys, **scheme, "family": family, "amplitude": AMPLITUDE}
            runs = [_waves.measure("linear-wave", wave, direction, n) for n in cells]
            bends_field = magnetic and family != "entropy"
            order = 2 if bends_field and _waves.is_oblique(direction) else design
            errors = _waves.gate(
                findings, f"{physics}, {name} wave {direction}", cells, runs, order
            )
            if direction == "along x" or (family == "fast" and _waves.is_oblique(direction)):
                curves.append(plot.points(cells, errors, f"{name}, {direction}"))
        panels.append(_waves.error_panel(curves, design, physics))
    findings.figure(
        "errors",
        "The L₁ error after a quarter of a period, summed over the variables and relative to the "
        "wave, against the cells per wavelength along an axis.",
        panels,
    )
