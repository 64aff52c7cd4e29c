"""Spectra and particles as plain data: building, choosing, and storing them as columns."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.particles.particles import Particles
from ntverify.solver.particles.spectra import Spectra


def particles(ids, **keys):
    """Each value follows from the id. Odd ids have tables."""
    ids = np.array(ids)
    laws = Spectra.power_law(ids, 2.5, 3, 48, 2)
    tables = Spectra.tabulated(np.outer(ids, [0.25, 0.75]), 3, 48)
    spectra = Spectra.concatenate([laws, tables])[np.arange(len(ids)) + len(ids) * (ids % 2)]
    vectors = np.outer(ids, [1.0, 2, 3])
    return Particles(
        ids, vectors, ids / 2, ids / 3, vectors, vectors, spectra, ids % 3, ids, **keys
    )


def test_a_newborn_power_law_has_no_history():
    born = Spectra.power_law(0, 2.5, 0.5, 0.6, bins=3)
    assert (len(born), born.tables.shape, born.table.tolist()) == (1, (0, 3), [-1])
    record = born.records()[0]
    assert record.tolist() == (0, 2.5, 0.5, 0.6, 1, 0, 0, 0, 0, 0, -1)


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("number", (-1e-9, 2, 1, 9)),
        ("number", (np.inf, 2, 1, 9)),
        ("index", (1, np.inf, 1, 9)),
        ("gamma_min", (1, 2, 0, 9)),
        ("gamma_min", (1, 2, 1, np.inf)),
    ],
)
def test_one_bad_power_law_among_good_ones_is_refused(name, bad):
    with pytest.raises(ValueError, match=f"^{name}"):
        Spectra.power_law(*np.transpose([(1, 2, 1, 9), bad]), bins=4)


def test_a_table_keeps_its_counts_as_fractions_even_if_it_is_empty():
    spectra = Spectra.tabulated([[0.1, 0, 0.3], [0, 0, 0]], 2, 16)
    assert_allclose(spectra.tables, [[0.25, 0, 0.75], [0, 0, 0]])
    assert_allclose(spectra.number, [0.4, 0])
    assert (spectra.bins, spectra.index.tolist()) == (3, [0, 0])
    assert_allclose(spectra.birth_edges()[0], [2, 4, 8, 16])
    with pytest.raises(ValueError, match=r"^counts"):
        Spectra.tabulated([[1, np.inf]], 2, 16)


def test_chosen_spectra_take_only_their_own_tables():
    tables = [Spectra.tabulated(counts, 1, 4) for counts in ([[1, 3]], [[1, 1], [1, 0]])]
    law = Spectra.power_law(1, 2, 1, 4, 2)
    whole = Spectra.concatenate([tables[0], law, tables[1]])
    assert whole.table.tolist() == [0, -1, 1, 2]
    assert Spectra.concatenate([law]).bins == 2
    some = whole[[3, 1, 0]]
    assert some.table.tolist() == [0, -1, 1]
    assert some.tables.tolist() == [[1, 0], [0.25, 0.75]]


def test_particles_say_how_many_met_a_shock_and_cannot_be_changed():
    found = particles([4, 6, 7])
    assert repr(found) == "<Particles: 3, of which 2 met a shock>"
    for data, name in ((found, "id"), (found.spectra, "bins")):
        with pytest.raises(FrozenInstanceError):
            setattr(data, name, 3)


def test_own_density_is_the_fluids_if_none_is_kept():
    assert particles([4]).own_density == [2]
    assert particles([4], density=np.array([0.3])).own_density == [0.3]


def test_unshocked_rows_and_further_columns_follow_their_particles():
    whole = particles([9, 4, 7, 2], unshocked=particles([7, 2, 9]), further={"age": np.arange(4)})
    (first, everyone), (second, places) = whole.parts()
    assert first is whole and second is whole.unshocked
    assert (everyone.tolist(), places.tolist()) == ([0, 1, 2, 3], [2, 3, 0])
    assert (whole[1:3].unshocked.id.tolist(), whole[2].further["age"].tolist()) == ([7], [2])
    assert len(whole[1].parts()) == len(particles([1]).parts()) == 1
    ordered = whole.sorted()
    assert (ordered.id.tolist(), ordered.unshocked.id.tolist()) == ([2, 4, 7, 9], [2, 7, 9])
    assert particles([3, 1]).sorted().spectra.number.tolist() == [1, 3]


def test_unshocked_rows_must_match_the_particles():
    with pytest.raises(ValueError, match="mass and density"):
        particles([1], mass=np.ones(1), unshocked=particles([1]))
    with pytest.raises(ValueError, match="no particle has"):
        particles([1, 2], unshocked=particles([2, 3])).parts()


def test_columns_give_the_particles_back():
    whole = particles([9, 4, 7], unshocked=particles([7]), further={"age": np.arange(3)})
    columns = whole.to_columns()
    assert columns["tabulated"].tolist() == [1, 0, 1]
    read = Particles.from_columns(columns)
    assert (read.spectra.table.tolist(), read.spectra.bins, read.mass) == ([0, -1, 1], 2, None)
    assert (read.unshocked.id.tolist(), read.further["age"].tolist()) == ([7], [0, 1, 2])
    assert_array_equal(read.spectra.counts(), whole.spectra.counts())
    with pytest.raises(ValueError, match="1 rows for 2 tabulated"):
        Particles.from_columns(columns | {"tables": columns["tables"][:1]})


def test_only_particles_with_masses_always_store_unshocked_columns():
    assert "unshocked/id" not in particles([4]).to_columns()
    columns = particles([4], mass=np.array([0.3])).to_columns()
    assert columns["unshocked/id"].shape == (0,)
    del columns["spread"]  # as in files from before it was kept
    read = Particles.from_columns(columns)
    assert (read.unshocked, read.mass, read.spectra.spread) == (None, [0.3], [0])


def test_ends_and_bins_of_a_cooled_power_law():
    """1/γ = (1/g + b)/A, and the youngest electrons have the b less the spread."""
    born = Spectra.power_law(0.6, 2, 2, 8, bins=2)
    cooled = replace(born, adiabatic=np.array([3.0]), radiative=np.array([0.25]))
    assert_allclose(cooled.edges(), [[4, 6, 8]])
    assert_allclose(cooled.counts(), [[0.4, 0.2]])
    assert_allclose(cooled.distribution(), [[np.sqrt([24, 48])], [[0.2, 0.1]]])
    for spread, top in ((0.125, 12), (0.3, 24)):
        mixed = replace(cooled, spread=np.array([spread]))
        assert_allclose(mixed.ends(), [[4], [top]])
        both = Spectra.concatenate([cooled, mixed])
        assert_allclose(both.edges(), [[4, 6, 8], [4, np.sqrt(4 * top), top]])


def test_electrons_on_one_energy_still_get_bins():
    piled = replace(Spectra.power_law(1, 2, 2, 8, bins=2), radiative=np.array([1e9]))
    low, high = piled.bin_ends()
    assert high / low - 1 == pytest.approx(1e-6)


@pytest.mark.parametrize(("index", "counts"), [(-400, [0, 1]), (400, [1, 0])])
def test_the_steepest_power_laws_do_not_overflow(index, counts):
    assert_allclose(Spectra.power_law(1, index, 1, 10, bins=2).counts(), [counts], atol=1e-100)
