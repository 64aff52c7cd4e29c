"""The time step that fluid and particles take together."""

from typing import TYPE_CHECKING

from .fluid.fluid import Fluid

if TYPE_CHECKING:
    from .particles.swarm import Swarm


class Simulation:
    def __init__(self, fluid: Fluid, swarm: "Swarm | None" = None) -> None:
        self.fluid, self.swarm = fluid, swarm
        self.time, self.steps = 0.0, 0

    def compile(self) -> None:
        """Compile or load the kernels now, so that the first step is timed like any other."""
        self.fluid.compile()
        if self.swarm is not None:
            self.swarm.compile()

    def step(self, until: float) -> None:
        """One Courant step, cut short so as to end exactly at ``until`` if it would pass it."""
        remaining = until - self.time
        if not remaining > 0:
            raise ValueError(f"cannot step to t = {until}: the time is already {self.time}")
        # The waves born at an initial jump outrun those of either side: twofold in Sod's tube.
        caution = 0.5 if self.steps == 0 else 1.0
        dt = min(caution * self.fluid.stable_step(self.time), remaining)
        for index, stage in enumerate(self.fluid.stages):
            self.fluid.advance_stage(index, dt, self.time)
            if self.swarm is not None:
                fluid = self.fluid.primitives, self.fluid.stirred
                self.swarm.advance_stage(stage, dt, self.time, *fluid)
        self.time = until if dt == remaining else self.time + dt
        self.steps += 1
