"""The choices that make up the numerical scheme."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

RiemannSolver: TypeAlias = Literal["hll", "hllc", "hlld"]
Reconstruction: TypeAlias = Literal["constant", "minmod", "van-leer", "mc", "weno-z"]
Integrator: TypeAlias = Literal["rk2", "rk3"]

_MOST_ON_ONE_AXIS = 0.5


@dataclass(frozen=True)
class Scheme:
    """``cfl`` is the top signal speed × Δt/Δx on any one axis; for None, see `rate_weights`.

    Without a magnetic field HLLD is HLLC.
    """

    riemann: RiemannSolver = "hll"
    reconstruction: Reconstruction = "mc"
    integrator: Integrator = "rk2"
    cfl: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("riemann", get_args(RiemannSolver)),
            ("reconstruction", get_args(Reconstruction)),
            ("integrator", get_args(Integrator)),
        ):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name}: choose one of {choices}, not {getattr(self, name)!r}")
        if self.cfl is not None and not 0 < self.cfl <= 1:
            raise ValueError(f"cfl: give a number above 0 and at most 1, not {self.cfl}")

    def courant_number(self, dimensions: int) -> float:
        if self.cfl is not None and self.cfl > 1 / dimensions:
            raise ValueError(
                f"cfl: the scheme is stable up to 1/{dimensions} in {dimensions}-D, since it "
                f"counts one axis at a time; lower it from {self.cfl}"
            )
        return self.cfl or (0.3 if dimensions == 3 else 0.4)

    def rate_weights(self, dimensions: int) -> tuple[float, float]:
        """Of a cell's largest signal speed / Δx, and of their sum over the axes.

        The step is the Courant number over the larger product. Stability needs only the sum to stay
        below 1. So by default the Courant number holds for the mean over the axes, while one axis
        may go up to the 1/2 at which the limiters make no new extrema.
        """
        if self.cfl is not None or dimensions == 1:
            return 1.0, 0.0
        return self.courant_number(dimensions) / _MOST_ON_ONE_AXIS, 1 / dimensions
