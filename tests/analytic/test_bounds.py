"""Each argument is refused just outside its range, by a message that gives the range."""

import math
from functools import partial

import pytest

from ntverify import analytic
from ntverify.analytic import acceleration, compton, fermi, interactions, moving_sources, sky
from ntverify.analytic.field_loop import FieldLoop
from ntverify.analytic.injection import Injection
from ntverify.analytic.transfer import UniformSphere

LAW, ELECTRONS = analytic.PowerLaw(2, 3, 10), analytic.PowerLawElectrons(2)
AGED, EOS, COLD = analytic.AgedPowerLaw(LAW, 2, 1), analytic.Ideal(1.4), analytic.State(1, 0)
BLAST, NOH, AIR = analytic.Sedov(), analytic.Noh(), interactions.Gas(EOS)
SHOCK = analytic.fast_shock(COLD, speed=2, eos=EOS)

blob = partial(moving_sources.MovingBlob, ELECTRONS, field=2, volume=2, lorentz=2, theta=2)
cloud = partial(moving_sources.ExpandingSphere, ELECTRONS, field=2, age=2, speed=0.5)
contact = partial(interactions.shock_meets_contact, AIR, COLD, speed=2, positions=(0, 1))
reflection = partial(interactions.RegularReflection, AIR, analytic.State(1, 1, (7, 0, 0)))
remnant = partial(analytic.SedovRemnant, energy=1e51, density=1e-24, field=1e-5, age=1e10)
jet = partial(
    analytic.ConicalJet, lorentz=2, half_angle=0.1, base=3, end=9, field=2, number_density=2
)
layer = partial(
    analytic.ShockLayer, density=1e-24, pressure=0, field=(0, 1e-4, 0), speed=5e8, age=1e9,
    size=(1, 1),
)  # fmt: skip
image = {"west": [0, 1], "north": [0, 1]}


def above(edge):
    return [(edge, f"above {edge:g}")]


def least(edge):
    return [(edge - 1e-3, f"{edge:g} or more")]


def most(edge):
    return [(edge + 1e-3, f"{edge:g} or less")]


def positive(*names):
    return dict.fromkeys(names, above(0))


def twos(call, *names):
    return partial(call, **dict.fromkeys(names, 2))


def all_positive(call, *names):
    return twos(call, *names), positive(*names)


RANGES = [
    all_positive(analytic.shock_cutoff, "field", "lambda_eff", "cell_size"),
    all_positive(acceleration.balanced_cutoff, "field", "lambda_eff", "age"),
    all_positive(twos(acceleration.injected_power_law, "index"), "number", "energy", "gamma_max"),
    (
        partial(analytic.aged_spectrum, frequency_ratio=2, index=2, model="jaffe-perola"),
        {"frequency_ratio": above(0), "index": least(1.1)},
    ),
    all_positive(compton.compton_spectrum, "frequency", "lorentz", "temperature", "energy_density"),
    all_positive(compton.compton_loss, "lorentz", "temperature", "energy_density"),
    (
        jet,
        positive("base", "field", "number_density")
        | {"lorentz": least(1), "half_angle": above(0) + most(math.pi / 4), "end": above(3)}
        | {"index": above(1) + most(20), "gamma_min": least(1), "gamma_max": above(10)},
    ),
    all_positive(jet().core, "frequency"),
    all_positive(jet().plot, "frequency"),
    all_positive(partial(jet().image, **image), "frequency"),
    (analytic.Ideal, {"gamma": above(1)}),
    (
        twos(partial(fermi.reaccelerated, LAW), "gamma", "index"),
        positive("gamma", "expansion") | {"index": above(1)},
    ),
    all_positive(fermi.hard_sphere, "initial", "gamma", "diffusion", "time"),
    all_positive(fermi.pile_up, "gamma", "diffusion", "cooling"),
    (FieldLoop, positive("radius", "rho", "p")),
    (
        Injection,
        dict.fromkeys(("delta_e", "delta_n"), above(0) + most(1))
        | {"eta": least(1), "index": above(1) + most(20)}
        | {"gamma_min": least(1), "gamma_max": above(2)},
    ),
    (contact, positive("density_ratio")),
    (partial(contact(density_ratio=2).state, 0), {"t": least(0)}),
    (reflection, {"angle": above(0) + most(math.pi / 2)}),
    (partial(reflection(angle=0.35).crossings, 0), positive("y")),
    (blob, positive("field", "volume") | {"lorentz": least(1), "theta": least(0) + most(math.pi)}),
    all_positive(blob().flux, "frequency", "distance"),
    (cloud, positive("field", "age") | {"speed": above(0) + most(0.9), "taper": least(0)}),
    all_positive(partial(cloud().flux, 1e9), "time", "distance"),
    (analytic.Noh, positive("density", "speed") | {"gamma": above(1)}),
    (NOH.shock_radius, {"t": least(0)}),
    (twos(NOH.profile, "r", "t"), {"r": least(0), "t": least(0)}),
    (NOH.plot, positive("t")),
    (
        partial(analytic.PowerLaw, 2, gamma_min=3, gamma_max=9),
        positive("gamma_min", "number") | {"gamma_max": above(3)},
    ),
    (LAW.spectrum, {"gamma": least(0)}),
    (
        twos(partial(analytic.AgedPowerLaw, LAW), "adiabatic", "radiative"),
        {"adiabatic": above(0), "radiative": least(0)},
    ),
    (AGED.spectrum, {"gamma": least(0)}),
    (AGED.lorentz_factor, positive("at_birth")),
    (
        partial(analytic.kardashev, LAW, t=5, start=3),
        {"t": least(3), "density": above(0), "cooling": least(0)},
    ),
    (twos(analytic.PowerLawElectrons, "index"), {"index": above(1 / 3), "normalization": above(0)}),
    (twos(ELECTRONS.synchrotron, "frequency", "field"), {"frequency": above(0), "field": least(0)}),
    all_positive(ELECTRONS.slab, "frequency", "field", "depth"),
    all_positive(ELECTRONS.inverse_compton, "frequency", "temperature", "doppler"),
    all_positive(ELECTRONS.plot, "field"),
    (analytic.Sedov, positive("energy", "density") | {"gamma": above(1)}),
    (BLAST.shock_radius, {"t": least(0)}),
    (BLAST.shock_speed, positive("t")),
    (BLAST.arrival_time, {"r": least(0)}),
    (twos(BLAST.profile, "r", "t"), {"r": least(0), "t": least(0)}),
    (twos(BLAST.element, "r0", "t"), {"r0": least(0), "t": least(0)}),
    (partial(BLAST.element_spectrum, LAW, t=2), positive("r0")),
    (remnant, positive("energy", "density", "field", "age") | {"radiation": least(0)}),
    all_positive(partial(remnant().image, **image), "frequency"),
    (
        twos(analytic.shell_polarization, "lorentz", "index", "theta_obs"),
        {"lorentz": least(1) + most(1e4), "index": above(1 / 3)}
        | {"theta_obs": least(0) + most(math.pi), "pitch": least(-math.pi) + most(math.pi)},
    ),
    (layer, positive("density", "age") | {"pressure": least(0), "radiation": least(0)}),
    (lambda size: layer(size=(2, size)), positive("size")),
    (layer().cooling_time, positive("gamma")),
    all_positive(layer().flux, "frequency", "distance"),
    all_positive(partial(layer().profile, x=-1), "frequency"),
    all_positive(partial(layer().image, **image), "frequency"),
    (SHOCK.momentum_index, positive("eta")),
    (partial(SHOCK.lambda_eff, light_speed=9), positive("eta", "light_speed")),
    (sky.View.at, {"theta": least(0) + most(math.pi)}),
    (
        twos(UniformSphere, "radius", "emissivity"),
        {"radius": above(0), "emissivity": least(0), "absorption": least(0)},
    ),
    (UniformSphere(3, 2).flux, {"distance": above(3)}),
    (partial(analytic.AlfvenWave, p=1, field=1, amplitude=1, eos=EOS), positive("rho")),
]


def name_of(call):
    return name_of(call.func) if isinstance(call, partial) else call.__qualname__


@pytest.mark.parametrize(("call", "ranges"), RANGES, ids=[name_of(call) for call, _ in RANGES])
def test_a_value_just_out_of_range_is_refused_with_the_range(call, ranges):
    for name, edges in ranges.items():
        for value, rule in edges:
            with pytest.raises(ValueError) as refusal:
                call(**{name: value})
            assert str(refusal.value) == f"{name}: must be {rule}, but got {value:g}"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jet(adiabatic="no"), "adiabatic: choose from False, True, not 'no'"),
        (lambda: jet(absorption=2), "absorption: choose from False, True, not 2"),
        (lambda: analytic.Noh(dimensions=4), "dimensions: choose from 1, 2, 3, not 4"),
        (lambda: fermi.reaccelerated(LAW, 5, index=2, shocks=1.5), "shocks: must be a whole"),
        (lambda: moving_sources.MovingBlob(LAW, 1, 1, 1, 1), "give a PowerLawElectrons"),
        (lambda: moving_sources.ExpandingSphere(LAW, 1, 1, 0.5), "give a PowerLawElectrons"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
