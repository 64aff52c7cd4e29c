"""What test_ranks.py runs on three ranks, in the folder that it names. No kernel is needed."""

import resource
import signal
import sys
from pathlib import Path

import h5py
import numpy as np
from mpi4py import MPI

from ntverify.analytic import State
from ntverify.ending import abort_on_uncaught_error
from ntverify.formats import checkpoints, mpi_io, seals
from ntverify.formats.pieces import Block
from ntverify.problems import Problem
from ntverify.running import injection, placement
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.layout import Layout

comm, path = MPI.COMM_WORLD, Path(sys.argv[1], "a:b.h5")
abort_on_uncaught_error(comm)
# So that these small arrays take several slabs, calls, batches and parts.
mpi_io._LEAST_SLAB_BYTES, mpi_io._BYTES_AT_ONCE = 1000, 100
checkpoints._BYTES_AT_ONCE, seals._PART_BYTES = 160, 1000

CELLS = (11, 5, 4)
FIELDS = {
    "cells": np.arange(220.0).reshape(CELLS),
    "faces": -np.arange(240.0).reshape(12, 5, 4),
}
ROWS = np.array([(n, n / 7) for n in range(100)], [("id", "i8"), ("value", "f8")])


def share(axis, cuts):
    start, own = [0] * 3, list(CELLS)
    start[axis], own[axis] = cuts[comm.rank], np.diff(cuts)[comm.rank]
    fields = {
        name: field[tuple(map(slice, start, np.add(start, own) + field.shape - CELLS))]
        for name, field in FIELDS.items()
    }
    return Block(CELLS, tuple(start), tuple(own), comm), fields


def write(header):
    block, fields = share(0, [0, 3, 4, 11])
    rows = {"some": np.split(ROWS, [93, 93])[comm.rank], "none": ROWS[:0]}
    checkpoints.write_checkpoint(path, header, fields, rows, block)


def the_file_is_plain_hdf5():
    write({"steps": 1})
    with h5py.File(path, locking=False) as file:
        np.testing.assert_equal({name: file["fluid"][name][...].T for name in FIELDS}, FIELDS)
        np.testing.assert_array_equal(file["particles/some"], ROWS)


def other_blocks_read_it_and_each_rank_a_third_of_the_rows():
    block, fields = share(1, [0, 1, 3, 5])
    np.testing.assert_equal(checkpoints.read_fields(path, block), fields)
    own = np.concatenate([batch["some"] for batch in checkpoints.read_rows(path, comm)])
    assert len(own) in (33, 34)
    np.testing.assert_array_equal(np.concatenate(comm.allgather(own)), ROWS)


def ranks_share_the_check_and_find_damage_anywhere():
    whole, seals._expected_seal = seals._expected_seal, None  # which reads the whole file
    assert checkpoints.is_whole(path, comm)
    seals._expected_seal, good, damaged = whole, path.read_bytes(), path.with_name("damaged")
    places = (512, len(good) // 2, len(good) - 1000, len(good) - 9, len(good) - 1)
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in places]
    for data in (*flipped, good[:-1], b""):
        if comm.rank == 0:
            damaged.write_bytes(data)
        assert not checkpoints.is_whole(damaged, comm)


def a_disk_that_is_full_for_one_rank_fails_all_and_spares_the_old_file():
    before, limits, message = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE), ""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    if comm.rank == 2:
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        write({"steps": 2})
    except OSError as error:
        message = str(error)
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "could not be written" in message
    assert path.read_bytes() == before
    assert not list(path.parent.glob(".*"))


class Wedge(Problem):
    cells = (9, 12)
    upper = (3, 2)

    def initial_state(self, x, y, z):
        return State(1, 1)

    def particle_weight(self, x, y, z):
        assert x.size < 24, "a rank builds the whole lattice"
        return y < x


def each_rank_places_and_injects_its_own_particles_alone():
    problem = Wedge(particles={"count": 24, "placement": "lattice", "injection.rate": 1})
    sites = [(x / 4, y / 4, 0) for x in range(1, 12, 2) for y in range(1, 8, 2) if y < x]
    drawn = injection.positions_of(problem, np.arange(50))
    for cuts in ([[0, 3, 6, 9], [0, 12]], [[0, 9], [0, 5, 8, 12]]):
        domain = Domain(problem.grid, comm, 1, Layout.of_planes(cuts))
        low = np.multiply(domain.start, (1 / 3, 1 / 6))
        high = low + np.multiply(domain.cells, (1 / 3, 1 / 6))
        placed = placement.place(problem, domain)
        assert placed.total == len(sites)
        for found, everyone in (
            (placed[:2], np.array(sites)),
            (injection.in_block(problem, domain, np.arange(50)), drawn),
        ):
            mine = np.flatnonzero(((low <= everyone[:, :2]) & (everyone[:, :2] < high)).all(axis=1))
            np.testing.assert_equal(found, (mine, everyone[mine]))


the_file_is_plain_hdf5()
other_blocks_read_it_and_each_rank_a_third_of_the_rows()
ranks_share_the_check_and_find_damage_anywhere()
a_disk_that_is_full_for_one_rank_fails_all_and_spares_the_old_file()
each_rank_places_and_injects_its_own_particles_alone()
