"""Exact references, in numpy and scipy alone. Nothing here is shared with the solver.

The names below are public. The submodules are internal, and hold further references.
Each is loaded when first used, so that a run which needs only `State` does not wait for scipy.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__all__ = [
    "AgedPowerLaw",
    "AlfvenWave",
    "ConicalJet",
    "FastShock",
    "Ideal",
    "Isothermal",
    "LinearWave",
    "NoRegularSolution",
    "Noh",
    "PowerLaw",
    "PowerLawElectrons",
    "RiemannSolution",
    "Sedov",
    "SedovRemnant",
    "ShockLayer",
    "State",
    "TaubMathews",
    "aged_spectrum",
    "fast_shock",
    "kardashev",
    "riemann",
    "shell_polarization",
    "shock_cutoff",
    "wave_speed",
]

_HOMES = {
    "AgedPowerLaw": "power_law",
    "AlfvenWave": "waves",
    "ConicalJet": "conical_jet",
    "FastShock": "shocks",
    "Ideal": "eos",
    "Isothermal": "eos",
    "LinearWave": "waves",
    "NoRegularSolution": "riemann_problem",
    "Noh": "noh",
    "PowerLaw": "power_law",
    "PowerLawElectrons": "radiation",
    "RiemannSolution": "riemann_problem",
    "Sedov": "sedov",
    "SedovRemnant": "sedov_remnant",
    "ShockLayer": "shock_layer",
    "State": "state",
    "TaubMathews": "eos",
    "aged_spectrum": "ageing",
    "fast_shock": "shocks",
    "kardashev": "power_law",
    "riemann": "riemann_problem",
    "shell_polarization": "shell",
    "shock_cutoff": "acceleration",
    "wave_speed": "waves",
}

if TYPE_CHECKING:
    from .acceleration import shock_cutoff
    from .ageing import aged_spectrum
    from .conical_jet import ConicalJet
    from .eos import Ideal, Isothermal, TaubMathews
    from .noh import Noh
    from .power_law import AgedPowerLaw, PowerLaw, kardashev
    from .radiation import PowerLawElectrons
    from .riemann_problem import NoRegularSolution, RiemannSolution, riemann
    from .sedov import Sedov
    from .sedov_remnant import SedovRemnant
    from .shell import shell_polarization
    from .shock_layer import ShockLayer
    from .shocks import FastShock, fast_shock
    from .state import State
    from .waves import AlfvenWave, LinearWave, wave_speed
else:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        elif name.isidentifier() and not name.startswith("_") and find_spec(f".{name}", __name__):
            import_module(f".{name}", __name__)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
