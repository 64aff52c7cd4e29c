"""The electrons' energy budget: what compression and radiation have done to each particle.

A particle's energy is E = y·G, where y = ρ^⅓ carries the adiabatic change and G only falls by
radiation. Between two counts, compression gives Ḡ Δy and radiation takes −ȳ ΔG. That is exact while
only one of them changes, so a particle is counted again only once both have.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..jit import kernel, routine
from .ageing.mean import Room, make_room, mean_of
from .attributes import DENSITY_ROOT, RADIATIVE
from .carried import read_spectrum
from .ledger import Ledger
from .records import Records
from .spectrum_data import SPECTRUM
from .store import Store

# The changes in y and in b that call for a new count. Had they come one after the other, the
# radiated energy of that interval would be wrong by at most 7%.
_ROOT_CHANGE, _RADIATIVE_CHANGE = 1.15, 2.0
_HARDLY_COOLED = 0.1  # b·γ_max
_MARGIN = 1.001  # for the error of a spectrum's quadrature


class Statement(NamedTuple):
    """Of some particles: each one's ``energy``, their sum, and the changes since the last count."""

    energy: Floats
    held: float
    changes: dict[str, float]


class Accounts:
    """Energies are comoving, in m_e c² per proton, times code mass where they are summed."""

    def __init__(self, store: Store, ledger: Ledger, adiabatic: bool) -> None:
        self._store, self._totals, self._adiabatic = store, ledger.energies, bool(adiabatic)
        self._scratch = make_room(), np.zeros(1, SPECTRUM)

    def statement(self, slots: Integers, reopens: bool = False) -> Statement:
        """With ``reopens``, the next one counts its changes from now."""
        store, energy = self._store, np.empty(len(slots))
        stored = store.hot, store.records, store.tables
        held, compressed, radiated = _count(
            slots, *stored, *self._scratch, self._adiabatic, reopens, energy
        )
        return Statement(energy, held, {"compressed": compressed, "radiated": radiated})

    def compile(self) -> None:
        nobody = np.empty(0, np.int64)
        _find_changed(self._store.hot, self._store.records, False, nobody)
        self.statement(nobody)

    def most_energy(self, slots: Integers) -> Floats:
        """What they would have without radiation since the last count, and a margin."""
        store = self._store
        growth = store["density_root"][slots] / store["counted_root"][slots]
        return np.asarray(_MARGIN * store["counted_energy"][slots] * growth**self._adiabatic)

    def admit(self, slots: Integers, heading: str) -> None:
        """Enter the energy of new particles."""
        self._totals[heading] += self.statement(slots, reopens=True).held

    def dismiss(self, slots: Integers) -> None:
        """Close the accounts of particles that leave the grid."""
        last = self.statement(slots)
        self.add(**last.changes, lost_at_boundaries=last.held)

    def add(self, **energies: float) -> None:
        for name, energy in energies.items():
            self._totals[name] += energy

    def count_the_changed(self, has_tables: bool) -> None:
        """A table that evolves keeps no b, so y alone decides."""
        store = self._store
        slots = np.empty(store.count, np.int64)
        found = _find_changed(store.hot, store.records, has_tables, slots)
        self.add(**self.statement(slots[:found], reopens=True).changes)


@routine
def split_change(before: float, growth: float, now: float) -> tuple[float, float]:
    """What compression gave and radiation took between two energies, as y grew by this factor."""
    return (before + now / growth) / 2 * (growth - 1), (before - now / growth) * (growth + 1) / 2


@routine
def since_counted(
    hot: Floats, particles: Records, slot: int, now: float, adiabatic: bool
) -> tuple[float, float]:
    particle = particles[slot]
    growth = hot[DENSITY_ROOT, slot] / particle["counted_root"] if adiabatic else 1.0
    return split_change(particle["counted_energy"], growth, now)


@routine
def open_account(hot: Floats, particles: Records, slot: int, energy: float) -> None:
    """Take this as the energy that the particle has now."""
    particle = particles[slot]
    particle["counted_energy"], particle["counted_root"] = energy, hot[DENSITY_ROOT, slot]
    particle["counted_radiative"] = hot[RADIATIVE, slot]


@kernel
def _count(
    slots: Integers,
    hot: Floats,
    particles: Records,
    tables: Floats,
    room: Room,
    spectra: Records,
    adiabatic: bool,
    reopens: bool,
    energy: Floats,
) -> tuple[float, float, float]:
    held = compressed = radiated = 0.0
    for n, slot in enumerate(slots):
        spectrum, mass = spectra[0], particles[slot]["mass"]
        read_spectrum(hot, particles, slot, spectrum)
        energy[n] = spectrum["number"] * mean_of(spectrum, tables, room)
        gained, lost = since_counted(hot, particles, slot, energy[n], adiabatic)
        held += mass * energy[n]
        compressed, radiated = compressed + mass * gained, radiated + mass * lost
        if reopens:
            open_account(hot, particles, slot, energy[n])
    return held, compressed, radiated


@kernel
def _find_changed(hot: Floats, particles: Records, has_tables: bool, slots: Integers) -> int:
    found = 0
    for slot in range(len(slots)):
        particle, radiative = particles[slot], hot[RADIATIVE, slot]
        growth = hot[DENSITY_ROOT, slot] / particle["counted_root"]
        has_cooled = has_tables or (
            radiative * particle["gamma_max"] > _HARDLY_COOLED
            and radiative > _RADIATIVE_CHANGE * particle["counted_radiative"]
        )
        if has_cooled and (growth > _ROOT_CHANGE or growth < 1 / _ROOT_CHANGE):
            slots[found], found = slot, found + 1
    return found
