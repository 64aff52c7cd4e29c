"""A comparison reduced to one dimension: along the normal, the radius or else the first row."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ntverify.solver.arrays import Floats, Integers

from .comparison import Comparison


class Profile(NamedTuple):
    """``data``, ``exact`` and ``doubt`` are [field, point], at ``position``."""

    position: Floats
    data: Floats
    exact: Floats
    doubt: Floats


def profile_of(found: Comparison) -> Profile:
    snapshot, laid = found.snapshot, found.overlay
    if laid.coordinate is None:
        across = np.ptp(found.exact[found.varying], axis=1).sum(axis=0)
        row = (slice(None), slice(None), *np.unravel_index(across.argmax(), across.shape))
        return Profile(snapshot.centres[0], laid.data[row], found.exact[row], found.doubt[row])
    s = laid.coordinate(*snapshot.coordinates())
    bins = np.broadcast_to(_bins(s), snapshot.cells).ravel()
    weights = np.bincount(bins, found.volumes.ravel())

    def means(values: Floats) -> Floats:
        sums = [np.bincount(bins, (row * found.volumes).ravel()) for row in values]
        return np.array(sums)[:, weights > 0] / weights[weights > 0]

    return Profile(means(s[None])[0], means(laid.data), means(found.exact), means(found.doubt))


def smearing_of(found: Comparison, profile: Profile) -> float:
    """In cells: the blur that would explain the whole error, as far as the run looks blurred.

    Waves differ in width, so that may be twice the one blur that fits best. A wrong run has a
    larger error but is no more blurred, and so gains no room.
    """
    widest = min(found.blur, len(profile.position))  # a wild run's may be a million cells
    fields, widths = found.varying, widest * np.geomspace(0.05, 1, 12)
    if not found.overlay.fronts or found.blur <= 1:
        return found.blur

    def miss(width: float) -> float:
        blurred = gaussian_filter1d(profile.exact[fields], width, mode="nearest")
        return float(
            np.abs(profile.data[fields] - blurred).sum(axis=1) @ (1 / found.scales[fields])
        )

    return min(found.blur, max(2 * float(min(widths, key=miss)), 1))


def _bins(s: Floats) -> Integers:
    """Each cell along a grid axis is its own bin; across the grid, bins are one cell wide."""
    steps = [np.abs(np.diff(s, axis=axis)).max() for axis in range(s.ndim) if s.shape[axis] > 1]
    if len(steps) == 1 and np.all(np.diff(s.ravel()) > 0):
        return np.arange(s.size).reshape(s.shape)
    return np.asarray((s - s.min()) / max(steps) + 0.499, dtype=np.int64)
