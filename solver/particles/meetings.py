"""The kernels that take a particle from a finished rise to its new state, for crossing.py.

`judge` fills one MEETING and one CROSSING for each rise. The later kernels handle the ``chosen``
of those meetings, and have one shock, budget and spectrum for each of them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..jit import kernel
from ..parallel.sharing import shared
from ..physics import PRESSURE, RHO, Physics
from . import adiabat, fronts
from .accounts import open_account, since_counted, split_change
from .ageing.mean import Room, mean_of
from .attributes import CROWDING, DENSITY_ROOT, IN_SHOCK, POSITION
from .axes import Axes
from .carried import read_spectrum, write_spectrum
from .cooling import Losses, age
from .frames import gas_of
from .own_gas import set_density
from .records import FAST_SHOCK, Records
from .verdicts import Limits, judge_rise

# Where two shocks meet, the pressure overshoots and the grid adds heat. That would pass for the
# trace of a stronger shock, until the new one has swept up this many cells. A first shock that
# compresses by less leaves no such wake.
_WAKE, _LEAVES_A_WAKE = 100.0, 2.0

MEETING = np.dtype(
    [
        ("slot", "i8"),
        ("verdict", "i8"),
        ("is_past", "i8"),  # whether the particle has reached the gas behind the shock
        ("ahead", "f8", 8),  # the primitives, with the own gas's density
        ("behind", "f8", 8),
        ("now", "f8", 8),
        ("inflow", "f8"),  # lab speeds through the front
        ("outflow", "f8"),
        ("to_come", "f8"),  # by which the mean time of a rise that is not over will grow
        ("span", "f8"),  # the time in which the front passes the particle's slab
        ("share", "f8"),  # of the slab, which it has passed
        ("undone", "f8"),  # takes γ back to before the captured shock compressed the gas
        ("energy", "f8"),  # of the whole particle now
    ]
)


class Rules(NamedTuple):
    physics: Physics
    limits: Limits
    losses: Losses


@shared
def judge(
    begin: int,
    end: int,
    thread: int,
    slots: Integers,
    rises: Records,
    later: Floats,
    widths: Floats,
    particles: Records,
    rules: Rules,
    scratch: Floats,
    meetings: Records,
    shocks: Records,
) -> int:
    """``later`` is the gas a little behind each rise. It is not used just after a shock."""
    for n in range(begin, end):
        meeting, shock, rise, particle = meetings[n], shocks[n], rises[n], particles[slots[n]]
        gap = rise["moment"] - particle["shocked_at"] * rise["speed_gained"]
        is_close = gap < _WAKE * fronts.narrowest(widths[n])
        is_close = is_close and particle["compression"] > _LEAVES_A_WAKE
        settled = gas_of(rise["ends"][1]) if is_close else gas_of(later[n])
        meeting["verdict"] = judge_rise(
            rise, settled, rules.physics, rules.limits, scratch[thread], shock, meeting["behind"]
        )
        meeting["slot"], meeting["is_past"] = slots[n], True
        meeting["inflow"], meeting["outflow"] = fronts.flow_through(shock, rise, rules.physics)
        shock["id"], shock["mass"] = particle["id"], particle["mass"]
    return 0


@kernel
def date_back(
    meetings: Records,
    shocks: Records,
    rises: Records,
    time: float,
    hot: Floats,
    axes: Axes,
    physics: Physics,
) -> None:
    for n in range(len(meetings)):
        for axis in range(3):
            shocks[n]["position"][axis] = hot[POSITION + axis, meetings[n]["slot"]]
        fronts.date_back(shocks[n], rises[n], time, meetings[n]["to_come"], axes, physics)


@kernel
def find_spans(meetings: Records, shocks: Records, widths: Floats, latest: float) -> None:
    """In the cells of the shocks. No slab is passed after the ``latest`` time."""
    for n in range(len(meetings)):
        span = fronts.slab_thickness(shocks[n]["normal"], widths[n]) / meetings[n]["inflow"]
        meetings[n]["span"] = min(span, 2 * (latest - shocks[n]["time"]))


@kernel
def recall(
    chosen: Integers,
    meetings: Records,
    rises: Records,
    gas: Floats,
    hot: Floats,
    particles: Records,
    rules: Rules,
    budgets: Records,
    spectra: Records,
) -> None:
    """Find the own gas ahead and now, in the primitives ``gas``, and what acceleration is given."""
    for k, n in enumerate(chosen):
        meeting, budget, root = meetings[n], budgets[k], rises[n]["root_ahead"]
        ahead, behind, now = meeting["ahead"], meeting["behind"], meeting["now"]
        for variable in range(8):
            ahead[variable] = rises[n]["ends"][0, variable]
            now[variable] = gas[n, variable] if meeting["is_past"] else behind[variable]
        since = adiabat.log_compression(rules.physics, behind[RHO], behind[PRESSURE], now[PRESSURE])
        ahead[RHO], now[RHO] = root**3, behind[RHO] * math.exp(since)
        meeting["undone"] = budget["gain"] = 1.0
        if rules.losses.adiabatic:
            meeting["undone"] = root / hot[DENSITY_ROOT, meeting["slot"]]
            budget["gain"] = np.cbrt(behind[RHO]) / root
        budget["heat"] = adiabat.heat(rules.physics, behind[RHO], behind[PRESSURE])
        read_spectrum(hot, particles, meeting["slot"], spectra[k])
        spectra[k]["adiabatic"] *= meeting["undone"]


@kernel
def catch_up(
    chosen: Integers,
    meetings: Records,
    shocks: Records,
    budgets: Records,
    spectra: Records,
    tables: Floats,
    time: float,
    hot: Floats,
    particles: Records,
    rules: Rules,
    room: Room,
) -> tuple[float, float, float]:
    """Age the spectra from the shock to now. Returns the energy injected, compressed and radiated.

    These are sums over the particles, since each was last counted.
    """
    injected = compressed = radiated = 0.0
    for k, n in enumerate(chosen):
        meeting, shock, budget, spectrum = meetings[n], shocks[k], budgets[k], spectra[k]
        behind, now, span = gas_of(meeting["behind"]), gas_of(meeting["now"]), meeting["span"]
        growth = np.cbrt(now.rho / behind.rho) if rules.losses.adiabatic else 1.0
        oldest = time - shock["time"] + span / 2
        reached = min(oldest, span)
        share = meeting["share"] = reached / span if span > 0 else 1.0
        spectrum["adiabatic"] *= growth
        before, born, after = budget["upstream"], shock["energy"], shock["energy"] * growth
        if budget["is_new"]:
            age(spectrum, behind, now, growth, oldest, reached, rules.physics, rules.losses)
            after = spectrum["number"] * mean_of(spectrum, tables, room)
        meeting["energy"] = share * after + (1 - share) * before

        held = before / meeting["undone"]
        earlier = since_counted(hot, particles, meeting["slot"], held, rules.losses.adiabatic)
        later = split_change(share * born, growth, share * after)
        in_shock = before * (1 + share * (budget["gain"] - 1)) - held
        injected += shock["mass"] * share * (born - before * budget["gain"])
        compressed += shock["mass"] * (earlier[0] + in_shock + later[0])
        radiated += shock["mass"] * (earlier[1] + later[1])
    return injected, compressed, radiated


@kernel
def conclude(
    meetings: Records,
    shocks: Records,
    spectra: Records,
    gas: Floats,
    hot: Floats,
    particles: Records,
    status: NDArray[np.uint8],
    physics: Physics,
) -> None:
    """Store what all fast shocks have done, and begin the next rise where one ended in a dip."""
    k = 0
    for n in range(len(meetings)):
        meeting, slot = meetings[n], meetings[n]["slot"]
        particle, crowding = particles[slot], hot[CROWDING, slot]
        is_shock = meeting["verdict"] == FAST_SHOCK
        if is_shock:
            write_spectrum(spectra[k], hot, particles, slot)
            set_density(hot, slot, meeting["now"][RHO], gas[n], physics)
            open_account(hot, particles, slot, meeting["energy"])
            particle["shocks"] += 1
            particle["compression"] = shocks[k]["compression"]
            particle["shocked_at"] = shocks[k]["time"]
            k += 1
        status[slot] &= IN_SHOCK
        if status[slot]:
            particle["crowding_behind"] *= hot[CROWDING, slot] / crowding
            fronts.begin_next(particle, is_shock, meeting["behind"], physics)
