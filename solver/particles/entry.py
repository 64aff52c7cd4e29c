"""New particles, and the kernels that fill their slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..jit import kernel
from ..physics import Physics
from ..simd import pointer
from .attributes import CROWDING, DENSITY_ROOT, POSITION
from .carried import write_spectrum
from .own_gas import set_density
from .passage import Detector, follow_rise
from .records import Records


class Newcomers(NamedTuple):
    """Contiguous arrays, with an entry for each particle."""

    ids: Integers
    positions: Floats
    masses: Floats
    densities: Floats | None  # of their own gas; None for the fluid's
    spectra: Records  # as `SpectrumData.records`. One may serve them all.
    tables: Floats

    def in_order(self, order: Integers) -> "Newcomers":
        densities = None if self.densities is None else self.densities[order]
        spectra = self.spectra if len(self.spectra) == 1 else self.spectra.take(order)
        placed = self.ids[order], self.positions[order], self.masses[order]
        return Newcomers(*placed, densities, spectra, self.tables)


@kernel
def enter(
    slots: Integers,
    ids: Integers,
    positions: Floats,
    masses: Floats,
    spectra: Records,
    hot: Floats,
    particles: Records,
) -> None:
    for n, slot in enumerate(slots):
        particles[slot]["id"], particles[slot]["mass"] = ids[n], masses[n]
        for axis in range(3):
            hot[POSITION + axis, slot] = positions[n, axis]
        write_spectrum(spectra[n % len(spectra)], hot, particles, slot)


@kernel
def take_in_gas(
    slots: Integers,
    densities: Floats,
    gas: Floats,
    hot: Floats,
    cold: Floats,
    status: NDArray[np.uint8],
    physics: Physics,
    detector: Detector,
) -> None:
    """Give them their own density, and their first sample, ``gas[particle, SAMPLED]``.

    A particle that is born in a rise must not lose the part that it passes in a step.
    """
    for n, slot in enumerate(slots):
        set_density(hot, slot, densities[n], gas[n], physics)
        own, record = (hot[DENSITY_ROOT, slot], hot[CROWDING, slot]), pointer(cold[slot])
        status[slot] = follow_rise(record, pointer(gas[n]), 1, own, False, 0.0, detector)
