"""Checkpoints that several ranks write, seal and read. Threads stand in for the ranks."""

import hashlib
import os
import queue
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from ntverify.errors import BadInput
from ntverify.formats import checkpoints, mpi_io, seals
from ntverify.formats.mpi_io import SharedFile, Stored, locate
from ntverify.formats.opening import open_unlocked
from ntverify.formats.pieces import Block, on_first_rank, row_pieces, write_pieces

PATIENCE = 30  # seconds, after which ranks that wait for each other fail
FACES = np.arange(7.0 * 5).reshape(7, 5)  # across x, of 6×5 cells
ROWS = np.arange(20).reshape(10, 2)


class Comm:
    def __init__(self, rank, size, shared):
        self.rank, self.size, (self._barrier, self._slots, self._post) = rank, size, shared

    def allgather(self, value):
        self._slots[self.rank] = value
        self._barrier.wait(PATIENCE)
        values = list(self._slots)
        self._barrier.wait(PATIENCE)
        return values

    def bcast(self, value):
        return self.allgather(value)[0]

    def allreduce(self, value):
        return sum(self.allgather(value))

    def scan(self, value):
        return sum(self.allgather(value)[: self.rank + 1])

    def Allgather(self, mine, everyones):
        everyones[...] = self.allgather(mine)

    def Isend(self, part, rank, _):
        self._post[self.rank, rank].put(part)
        return SimpleNamespace(Wait=lambda: None)

    def Recv(self, arrival, rank, _):
        arrival[...] = self._post[rank, self.rank].get(timeout=PATIENCE)


class File:
    """Moves at most 24 bytes in a call, as MPI-IO is free to."""

    def __init__(self, _, name, mode):
        self._file = os.open(name, mode)

    def Write_at(self, offset, data, status):
        status.Get_count = os.pwrite(self._file, data[:24], offset).__int__

    def Read_at(self, offset, data, status):
        status.Get_count = os.preadv(self._file, [data[:24]], offset).__int__

    def Sync(self):
        pass

    def Close(self):
        os.close(self._file)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    mpi = SimpleNamespace(MODE_RDWR=os.O_RDWR, MODE_RDONLY=os.O_RDONLY, Exception=RuntimeError)
    mpi.File, mpi.Status = SimpleNamespace(Open=File), SimpleNamespace
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=mpi))
    monkeypatch.setattr(mpi_io, "_LEAST_SLAB_BYTES", 150)
    monkeypatch.setattr(checkpoints, "_BYTES_AT_ONCE", 32)
    monkeypatch.setattr(seals, "_PART_BYTES", 1000)


def on_ranks(size, work):
    """Each rank's result, or its error."""
    post = {pair: queue.Queue() for pair in np.ndindex(size, size)}
    shared = threading.Barrier(size), [None] * size, post

    def run(rank):
        try:
            return work(Comm(rank, size, shared))
        except (OSError, BadInput) as error:
            return error
        except Exception:
            shared[0].abort()
            raise

    with ThreadPoolExecutor(size) as pool:
        return list(pool.map(run, range(size)))


def block_of(comm):
    width = 6 // comm.size
    return Block((6, 5), (comm.rank * width, 0), (width, 5), comm)


def faces_of(block):
    return FACES[block.start[0] : block.start[0] + block.own[0] + 1]


@pytest.fixture
def path(tmp_path):
    def write(comm):
        block, rows = block_of(comm), np.split(ROWS, [3, 3])[comm.rank]
        checkpoints.write_checkpoint(file, {"a": 1}, {"B": faces_of(block)}, {"t": rows}, block)

    file = tmp_path / "checkpoint.h5"
    assert on_ranks(3, write) == [None] * 3
    return file


def test_one_process_reads_what_three_wrote(path):
    assert (checkpoints.is_whole(path), checkpoints.read_header(path)) == (True, {"a": 1})
    assert np.array_equal(checkpoints.read_fields(path, Block((6, 5), (0, 0), (6, 5)))["B"], FACES)
    assert np.array_equal(np.vstack([rows["t"] for rows in checkpoints.read_rows(path)]), ROWS)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], file["fluid/B"].shape) == (2, (5, 7))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_any_number_of_ranks_read_their_blocks_and_each_row_once(path, size):
    def read(comm):
        fields = checkpoints.read_fields(path, block_of(comm))
        assert np.array_equal(fields["B"], faces_of(block_of(comm)))
        return [rows["t"] for rows in checkpoints.read_rows(path, comm)]

    batches = on_ranks(size, read)
    assert [len(own) for own in batches] == [{1: 5, 2: 3, 3: 2}[size]] * size  # of 2 rows at most
    assert np.array_equal(np.vstack([rows for own in batches for rows in own]), ROWS)


@pytest.mark.parametrize(("rows", "slabs"), [(6, [0, 0, 0, 6]), (12, [0, 6, 0, 6]), (40, [10] * 4)])
def test_slabs_are_no_smaller_than_they_need_be_and_spread_over_the_ranks(path, rows, slabs):
    def slab(comm):
        file = SharedFile(path, comm, writes=False)
        file.close()
        return file._slab(Stored(0, (rows, 3), np.dtype("f8")))

    found = on_ranks(4, slab)
    assert [shape for _, shape in found] == [(count, 3) for count in slabs]
    assert [corner for corner, _ in found] == [(sum(slabs[:n]), 0) for n in range(4)]


def test_the_seal_and_the_digests_of_the_parts_lie_as_documented(path):
    data = path.read_bytes()
    assert hashlib.sha256(data[512:]).hexdigest().encode() in data[:512]
    end = int.from_bytes(data[-8:], "little")
    parts = (data[:end][start : start + 1000] for start in range(512, end, 1000))
    assert data[end:-8] == b"".join(hashlib.sha256(part).digest() for part in parts)


@pytest.mark.parametrize(
    ("place", "alone", "together"),
    [(0, False, True), (512, False, False), (1511, False, False), (-1, False, False)],
)
def test_ranks_trust_the_parts_and_one_process_the_seal(path, place, alone, together):
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)
    assert checkpoints.is_whole(path) is alone
    assert on_ranks(2, lambda comm: checkpoints.is_whole(path, comm)) == [together] * 2


@pytest.mark.parametrize(("beyond", "parts"), [(0, 1), (1, 2)])
def test_a_part_is_64_mebibytes(tmp_path, monkeypatch, beyond, parts):
    monkeypatch.undo()
    end = 512 + 64 * 1024**2 + beyond
    table = b"d" * 32 * parts + end.to_bytes(8, "little")
    with (tmp_path / "sparse").open("wb") as file:
        file.seek(end)
        file.write(table)
    assert seals._stored_table(tmp_path / "sparse") == (end, table)


def test_ranks_fall_back_on_the_seal_of_a_file_without_parts(tmp_path):
    path = tmp_path / "a.h5"
    checkpoints.write_checkpoint(path, {}, {}, {"t": ROWS}, Block((1,), (0,), (1,)))
    assert on_ranks(2, lambda comm: checkpoints.is_whole(path, comm)) == [True] * 2
    path.write_bytes(b"cut")
    assert on_ranks(2, lambda comm: checkpoints.is_whole(path, comm)) == [False] * 2


def test_one_ranks_failure_is_that_of_all(path):
    def read_beyond(comm):
        file = SharedFile(path, comm, writes=False)
        try:
            file.read_rows(Stored(path.stat().st_size - 8, (2,), np.dtype("f8")), 0, 1 + comm.rank)
        finally:
            file.close()

    def fail(comm):
        file = SharedFile(path, comm, writes=False)
        file.close()
        with file._together():
            if comm.rank:
                raise RuntimeError("Other I/O error, stack:\nADIOI_Write(70): No space: left\n")

    def refuse():
        raise BadInput("no")

    assert list(map(str, on_ranks(2, read_beyond))) == ["the file ends within an array"] * 2
    assert list(map(str, on_ranks(2, fail))) == ["No space: left"] * 2
    assert list(map(str, on_ranks(2, lambda comm: on_first_rank(comm, refuse)))) == ["no"] * 2


def test_a_failed_write_names_its_cause_and_leaves_the_old_file(tmp_path):
    def full(_):
        raise OSError(28, "words of a library")

    (path := tmp_path / "a.h5").write_text("old")
    with pytest.raises(OSError, match=r"a\.h5: could not be written \(No space left on device\)"):
        write_pieces(path, row_pieces({"t": ROWS}, None), None, full)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_unsealed_file_is_plain_hdf5_of_contiguous_arrays(tmp_path):
    write_pieces(path := tmp_path / "a.h5", row_pieces({"t": ROWS}, None), None, lambda _: None)
    assert path.read_bytes().startswith(b"\x89HDF")
    with h5py.File(path, "r+") as file:
        stored = locate(file["t"])
        assert locate(file.create_dataset("none", (0,), "f8")).offset == 0
        with pytest.raises(OSError, match="chunked"):
            locate(file.create_dataset("chunked", data=ROWS, chunks=True))
    assert path.read_bytes()[stored.offset :].startswith(ROWS.tobytes())


def test_a_file_is_opened_without_a_lock_unless_it_is_open_with_one(path, monkeypatch):
    with h5py.File(path), open_unlocked(path) as again:
        assert "fluid" in again
    monkeypatch.setattr(h5py, "File", lambda *_, **options: options)
    assert open_unlocked(path) == {"locking": False}
