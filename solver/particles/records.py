"""The shock crossings of macro-particles as plain data, for snapshots and analysis."""

import enum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[np.void]


class Fallback(enum.IntFlag):
    """Where an injection left the plain recipe; the bits of a crossing's ``fallback``."""

    LARMOR_CAPPED = 1  # the cut-off was lowered to the Larmor limit of the cell
    NO_FIELD = 2  # B = 0, so the cut-off is gamma_max_without_field
    ENERGY_STARVED = 4  # γ_min would be below 1: it is 1, and there are fewer electrons
    ENERGY_UNSPENT = 8  # γ_min would be above γ_max/2: it is γ_max/2, with less energy
    NOT_INJECTED = 16  # the cut-off is below 2, or there is nothing to inject: spectrum kept
    TIME_LIMITED = 32  # acceleration_time set the cut-off, not the losses
    PARTLY_REACCELERATED = 64  # the energy budget paid for only some of the old electrons
    UNRESOLVED = 128  # the rise fits no single shock, and is taken as one
    KEPT_SPECTRUM = 256  # a weak shock's power law would be fainter: the old one was raised
    UNDER_WAY = 512  # the particle is still in the captured shock; the row may yet change


# Code units. NIF is the normal incidence frame: the shock at rest, met head-on by the upstream gas.
CROSSING = np.dtype(
    [
        ("id", "i8"),
        ("time", "f8"),  # when the particle was accelerated
        ("position", "f8", 3),
        ("normal", "f8", 3),  # lab frame, pointing upstream
        ("speed", "f8"),  # lab frame, along the normal
        ("compression", "f8"),  # r, the ratio of the two NIF speeds below
        ("mass_flux", "f8"),  # ρΓβ_n in the NIF
        ("upstream_speed", "f8"),  # NIF, along the normal
        ("downstream_speed", "f8"),
        ("upstream_angle", "f8"),  # NIF, between field and normal, 0 to π/2
        ("downstream_angle", "f8"),
        ("field_ratio", "f8"),  # NIF, B₁/B₂
        ("field", "f8"),  # downstream, in the fluid frame
        ("pressure_ratio", "f8"),  # p₂/p₁ as sampled
        ("misfit", "f8"),  # of the sampled states to the jump conditions
        ("index", "f8"),  # m = q − 2
        ("lambda_eff", "f8"),
        ("gamma_min", "f8"),  # of the new spectrum
        ("gamma_max", "f8"),
        ("number", "f8"),  # electrons per fluid proton afterwards
        ("fallback", "i8"),
        ("energy", "f8"),  # of the electrons afterwards, in m_e c² per fluid proton
        ("dissipated", "f8"),  # heat per unit rest mass, beyond that of adiabatic compression
        ("mass", "f8"),  # of the particle's gas
    ]
)

# Why a pressure rise accelerated nothing. A verdict is a place in this list.
VERDICTS = (b"", b"misfit", b"slow", b"weak", b"smooth", b"no compression")
FAST_SHOCK, MISFIT, SLOW_SHOCK, WEAK_SHOCK, SMOOTH, NO_COMPRESSION = range(len(VERDICTS))

REJECTION = np.dtype(
    [
        *(
            (name, CROSSING[name])
            for name in ("id", "time", "position", "pressure_ratio", "misfit", "dissipated", "mass")
        ),
        ("reason", "S16"),
    ]
)


def converted(rows: Records, kind: np.dtype[np.void]) -> Records:
    """The fields that ``kind`` shares with these rows, and zero in its others."""
    result = np.zeros(len(rows), kind)
    for name in set(kind.names or ()) & set(rows.dtype.names or ()):
        result[name] = rows[name]
    return result


def in_order(*parts: Records) -> Records:
    """These rows together, by time and then by id."""
    order = np.lexsort([np.concatenate([part[key] for part in parts]) for key in ("id", "time")])
    places, rows, first = np.empty_like(order), np.empty(len(order), parts[0].dtype), 0
    places[order] = np.arange(len(order))
    whole_rows = rows.view(f"V{rows.itemsize}")  # far quicker than field by field
    for part in parts:
        whole_rows[places[first : first + len(part)]] = part.view(whole_rows.dtype)
        first += len(part)
    return rows
