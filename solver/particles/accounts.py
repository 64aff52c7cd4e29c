"""The electrons' energy budget: what compression and radiation have done to each particle.

A particle's energy is E = y·G, where y = ρ^⅓ carries the adiabatic change and G only falls by
radiation. Between two counts, compression gives Ḡ Δy and radiation takes −ȳ ΔG. That is exact while
only one of them changes, so a particle is counted again only once both have.
"""

import numpy as np

from ..arrays import Floats, Integers
from ..jit import kernel
from .ledger import Ledger
from .store import Store

# The changes in y and in b that call for a new count. Had they come one after the other, the
# radiated energy of that interval would be wrong by at most 7%.
_ROOT_CHANGE, _RADIATIVE_CHANGE = 1.15, 2.0
_HARDLY_COOLED = 0.1  # b·γ_max
_MARGIN = 1.001  # for the error of a spectrum's quadrature


@kernel
def _changes(columns: Floats) -> tuple[float, float]:
    compressed = radiated = 0.0
    for n in range(columns.shape[1]):
        mass, before, growth, now = columns[0, n], columns[1, n], columns[2, n], columns[3, n]
        compressed += mass * (before + now / growth) / 2 * (growth - 1)
        radiated += mass * (before - now / growth) * (growth + 1) / 2
    return compressed, radiated


class Accounts:
    """Energies are comoving, in m_e c² per proton, times code mass where they are summed."""

    def __init__(self, store: Store, ledger: Ledger, adiabatic: bool) -> None:
        self._store, self._totals, self._adiabatic = store, ledger.energies, adiabatic

    def energy(self, slots: Integers) -> Floats:
        spectra = self._store.spectra(slots)
        return spectra.number * spectra.mean_gamma()

    def most_energy(self, slots: Integers) -> Floats:
        """What they would have without radiation since the last count, and a margin."""
        store = self._store
        growth = store["density_root"][slots] / store["counted_root"][slots]
        return np.asarray(_MARGIN * store["counted_energy"][slots] * growth**self._adiabatic)

    def open(self, slots: Integers, energy: Floats) -> None:
        """Take this as the energy that the particles have now."""
        store = self._store
        store["counted_energy"][slots] = energy
        store["counted_root"][slots] = store["density_root"][slots]
        store["counted_radiative"][slots] = store["radiative"][slots]

    def admit(self, slots: Integers, heading: str) -> None:
        """Enter the energy of new particles."""
        energy = self.energy(slots)
        self.open(slots, energy)
        self._totals[heading] += self.weigh(slots, energy)

    def dismiss(self, slots: Integers) -> None:
        """Close the accounts of particles that leave the grid."""
        self._totals["lost_at_boundaries"] += self.weigh(slots, self.count(slots))

    def add(self, **energies: float) -> None:
        for name, energy in energies.items():
            self._totals[name] += energy

    def weigh(self, slots: Integers, energy: Floats) -> float:
        return float(self._store["mass"][slots] @ energy)

    def changes(
        self, slots: Integers, before: Floats, growth: Floats, now: Floats
    ) -> dict[str, float]:
        """What took the energy from ``before`` to ``now``, while ρ^⅓ grew by this factor."""
        columns = [self._store["mass"][slots], before, growth**self._adiabatic, now]
        compressed, radiated = _changes(np.array(columns))
        return {"compressed": compressed, "radiated": radiated}

    def since_counted(self, slots: Integers, now: Floats) -> dict[str, float]:
        store = self._store
        growth = store["density_root"][slots] / store["counted_root"][slots]
        return self.changes(slots, store["counted_energy"][slots], growth, now)

    def count(self, slots: Integers) -> Floats:
        """Bring these particles up to date, and return their energy."""
        now = self.energy(slots)
        self.add(**self.since_counted(slots, now))
        self.open(slots, now)
        return now

    def count_the_changed(self, has_tables: bool) -> None:
        """A table that evolves keeps no b, so y alone decides."""
        store = self._store
        growth = store["density_root"] / store["counted_root"]
        slots = np.flatnonzero((growth > _ROOT_CHANGE) | (growth < 1 / _ROOT_CHANGE))
        if not has_tables:
            radiative = store["radiative"][slots]
            has_cooled = radiative * store["gamma_max"][slots] > _HARDLY_COOLED
            has_cooled &= radiative > _RADIATIVE_CHANGE * store["counted_radiative"][slots]
            slots = slots[has_cooled]
        if len(slots):
            self.count(slots)
