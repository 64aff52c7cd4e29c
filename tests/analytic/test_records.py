"""Solutions keep the objects that they were given, so none of those may change afterwards."""

import dataclasses

import pytest

from ntverify import analytic
from ntverify.analytic import interactions, moving_sources
from ntverify.analytic.field_loop import FieldLoop
from ntverify.analytic.hugoniot import Hugoniot
from ntverify.analytic.injection import Injection
from ntverify.analytic.sedov_profiles import Profiles
from ntverify.analytic.transfer import UniformSphere

GAS, LAW = interactions.Gas(analytic.Ideal(1.4)), analytic.PowerLawElectrons(2.5)


def test_every_public_record_is_frozen():
    records = [each for each in vars(analytic).values() if dataclasses.is_dataclass(each)]
    assert {analytic.Ideal, analytic.Isothermal, analytic.TaubMathews} <= set(records)
    assert [each.__name__ for each in records if not each.__dataclass_params__.frozen] == []


def test_internal_records_are_frozen_too():
    shock = GAS.shock(analytic.State(1, 0), (1, 0), 2)
    for record in (
        *(GAS, shock, interactions.Crossing(1, (2,), shock)),
        *(FieldLoop(), Injection(), Profiles(1.4, 3, 0), UniformSphere(1, 2)),
        Hugoniot(1, 0, 2, 0, 0, GAS.eos, False),
        moving_sources.MovingBlob(LAW, 1, 1, 2, 1),
        moving_sources.ExpandingSphere(LAW, 1, 1, 0.5),
    ):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(record, dataclasses.fields(record)[0].name, None)


@pytest.mark.parametrize("kind", [FieldLoop, Injection, analytic.Noh, analytic.Sedov])
def test_a_set_up_of_many_numbers_takes_them_by_name_only(kind):
    with pytest.raises(TypeError, match="positional"):
        kind(*dataclasses.astuple(kind())[:1])
