"""The axial and azimuthal components of an axisymmetric table, however they are spelt."""

import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats.other_codes.columns import from_arrays
from ntverify.formats.other_codes.named_arrays import to_snapshot
from ntverify.formats.other_codes.naming import Naming
from ntverify.formats.other_codes.output import Stated


def read(axes, values, **renamed):
    """The uniform value of each field, on a grid of 3 by 2 cells with ρ = 2."""
    arrays = dict(zip(axes.split(), ([1, 2, 3], [5, 7]), strict=True))
    arrays |= {name: np.full((3, 2), value) for name, value in (values | {"rho": 2}).items()}
    columns = from_arrays(arrays, "table", Naming(renamed=tuple(renamed.items())))
    snapshot = to_snapshot(columns, Stated(False, 1.5, "axisymmetric"))
    assert snapshot.cells == (3, 2)
    return {name: field[0, 0] for name, field in snapshot.fluid.items() if name != "rho"}


@pytest.mark.parametrize(
    ("axes", "theirs", "ours"),
    [
        ("x z", "vx vy vz Bx By Bz", "vx vz vy Bx Bz By"),
        ("r z", "vr velocity_z y-velocity", "vx vy vz"),
        ("r z", "vr vz v_phi Br Bφ Bz", "vx vy vz Bx Bz By"),
        ("r z", "vr vz By", "vx vy Bz"),
        ("r z", "vr vz Bphi", "vx vy Bz"),
        ("r z", "vr v2 vz", "vx vz vy"),
        ("r z", "vx vy Bx By", "vx vy Bx By"),
        ("r z", "v1 v2 B1 B2", "vx vy Bx By"),
        ("r z", "v1 v3", "vx vy"),
        ("r z", "v1 v2 v3 B2 B3", "vx vy vz By Bz"),
        ("r z", "v2 B3", "vy Bz"),
        ("r z", "u v w", "vx vy vz"),
        ("r z", "u v", "vx vy"),
        ("r z", "u w", "vx vy"),
        ("r z", "v", "vx"),
        ("x1 x3", "v1 v2 v3 B2", "vx vz vy Bz"),
        ("x1 x2", "v1 v2 v3", "vx vy vz"),
        ("x1 x2", "vr vz vphi", "vx vy vz"),
        ("x y", "vx vy vz By Bphi", "vx vy vz By Bz"),
    ],
)
def test_components_are_put_in_the_order_r_z_phi(axes, theirs, ours):
    def numbered(names):
        return {name: -n for n, name in enumerate(names.split(), 1)}

    assert read(axes, numbered(theirs)) == numbered(ours)


@pytest.mark.parametrize("around", ["my", "mom_phi"])
def test_azimuthal_parts_count_in_the_total_energy(around):
    """Of 40, the motion holds (4 + 16 + 36)/4 and the field 8, which leaves 18 = p/(γ − 1)."""
    found = read("r z", {"mx": 2, around: 4, "mz": 6, "Bphi": 4, "E": 40})
    assert found == pytest.approx({"vx": 1, "vy": 3, "vz": 2, "Bz": 4, "p": 9})


@pytest.mark.parametrize("names", ["vy v3", "vy vz vphi"])
def test_components_that_could_be_either_are_refused(names):
    values = dict.fromkeys(names.split(), 1)
    with pytest.raises(BadInput, match=f"which of {names.replace(' ', ', ')} lie along the axis"):
        read("r z", values)


def test_the_user_can_say_which_is_which_and_unread_momenta_do_not_matter():
    values = {"v2": 3, "v3": 4, "m2": 6, "m3": 8}
    assert read("r z", values, v2="vz", v3="vy") == {"vy": 3, "vz": 4}
