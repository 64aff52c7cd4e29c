"""The spectrum that a stored particle carries, to and from one of `SpectrumData.records`."""

import numpy as np

from ..arrays import Floats
from ..jit import routine
from .attributes import ADIABATIC, COMPTON, COMPTON_SCALE, COMPTON_SPEED, RADIATIVE
from .records import Records


@routine
def read_spectrum(hot: Floats, particles: Records, slot: int, spectrum: np.void) -> None:
    particle = particles[slot]
    spectrum["number"], spectrum["index"] = particle["number"], particle["index"]
    spectrum["gamma_min"], spectrum["gamma_max"] = particle["gamma_min"], particle["gamma_max"]
    spectrum["spread"], spectrum["table"] = particle["spread"], particle["table"]
    spectrum["adiabatic"], spectrum["radiative"] = hot[ADIABATIC, slot], hot[RADIATIVE, slot]
    spectrum["compton"] = hot[COMPTON, slot]
    spectrum["compton_speed"] = hot[COMPTON_SPEED, slot]
    spectrum["compton_scale"] = hot[COMPTON_SCALE, slot]


@routine
def write_spectrum(spectrum: np.void, hot: Floats, particles: Records, slot: int) -> None:
    """All but its table, for which there is `Store.set_tables`."""
    particle = particles[slot]
    particle["number"], particle["index"] = spectrum["number"], spectrum["index"]
    particle["gamma_min"], particle["gamma_max"] = spectrum["gamma_min"], spectrum["gamma_max"]
    particle["spread"] = spectrum["spread"]
    hot[ADIABATIC, slot], hot[RADIATIVE, slot] = spectrum["adiabatic"], spectrum["radiative"]
    hot[COMPTON, slot] = spectrum["compton"]
    hot[COMPTON_SPEED, slot] = spectrum["compton_speed"]
    hot[COMPTON_SCALE, slot] = spectrum["compton_scale"]
