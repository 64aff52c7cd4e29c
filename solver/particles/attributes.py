"""Everything that a particle carries, each declared once.

From these lines follow the storage, sorting, migration between ranks and checkpoints. Python reads
an attribute as ``store[name]``, and a kernel at the slot that its declaration returns. A new
particle, and one from a checkpoint that lacks the attribute, has it at zero.
"""

import math

from ..slots import Record
from .spectrum_data import COLUMNS

# What every step streams through, stored as [slot, particle].
HOT = Record()
POSITION = HOT.add("position", 3)
AHEAD = HOT.add("ahead", 3)  # between steps dx/dt; within a step, the point x + Δt dx/dt
DENSITY_ROOT = HOT.add("density_root")  # ρ^⅓ of its own gas; by the paper's method, of the fluid
LOSS_RATE = HOT.add("loss_rate")  # c_r/Γ, per unit of code time
ADIABATIC = HOT.add("adiabatic")
RADIATIVE = HOT.add("radiative")
PAPER_ROWS = HOT.slots  # the paper's method needs none beyond these
PURITY = HOT.add("purity")  # own_gas.py explains this and the next two
ENTROPY = HOT.add("entropy")
CROWDING = HOT.add("crowding")
COMPTON = HOT.add("compton")  # SpectrumData explains this and the next two
COMPTON_SPEED = HOT.add("compton_speed")
COMPTON_SCALE = HOT.add("compton_scale")
HOT_ROWS = HOT.slots

# What a particle knows of the pressure rise that it is in: see passage.py.
RISE = Record()
UPSTREAM = RISE.add("ends", (2, 8))  # the primitives ahead of it, and at the highest pressure yet
DOWNSTREAM = UPSTREAM + 8
PRESSURE_AHEAD = RISE.add("pressure_ahead")  # p + B′²/2
PRESSURE_BEHIND = RISE.add("pressure_behind")
CROWDING_AHEAD = RISE.add("crowding_ahead")
CROWDING_BEHIND = RISE.add("crowding_behind")
ROOT_AHEAD = RISE.add("root_ahead")  # DENSITY_ROOT
STEEPEST = RISE.add("steepest")
GENTLEST = RISE.add("gentlest")  # the least steepness since the steepest
SPEED_GAINED = RISE.add("speed_gained")  # the largest |v − v_ahead|
MOMENT = RISE.add("moment")  # ∫ t d(speed_gained)
SETTLED = RISE.add("settled")  # until when the gas behind it is watched; ∞ before the rise ends

# What is rarely used, stored as [particle, slot].
COLD = Record(begins_with=RISE)
COLD.add("id", kind="i8")
COLD.add("shocks", kind="i4")  # crossed so far
COLD.add("table", kind="i4")  # its row of the tabulated spectra, or −1
COLD.add("shocked_at")  # the time of the last crossing
COLD.add("compression")  # of the last shock
COLD.add("mass")
COLD.add("counted_energy")  # accounts.py explains this and the next two
COLD.add("counted_root")
COLD.add("counted_radiative")
for _name in COLUMNS:
    if _name not in HOT.names:
        COLD.add(_name)

# Attributes declared from here on also go into snapshots, as ``particles.further[name]``.
_INTERNAL = {*HOT.names, *COLD.names}

FURTHER = tuple(name for name in (*HOT.names, *COLD.names) if name not in _INTERNAL)

# Bits of a particle's status byte. A cell's flag byte uses the first.
IN_SHOCK, CROSSED, OUTSIDE = 1, 2, 4

GROWTH = 1.125  # of a store that is full
# With the status and with room to grow. A tabulated spectrum adds 8 bytes per bin.
BYTES_PER_PARTICLE = math.ceil(GROWTH * (8 * HOT.slots + COLD.dtype.itemsize + 1))
