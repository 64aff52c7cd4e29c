"""Faults that fill few cells, so that means hide them: expansion shocks, spikes, a wrong state."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from ntverify.problems._planar import Planar
from ntverify.problems.noh import Noh
from ntverify.snapshot import FIELDS
from ntverify.solver.arrays import Integers

from .comparison import Comparison
from .measures import SMALLEST_FAULT, Measure
from .profile import Profile

ENTROPY = "entropy condition"
SOURCE = "geometric source over the one that balances the pressure near r = 0"
# Godunov's scheme has a glitch at a sonic point that is up to four of the fan's own steps.
STEEPEST = 6
FLOOR = 2e-6  # codes put one of up to half this share of the largest value under cold or empty gas


def measure_fans(found: Comparison, profile: Profile) -> list[Measure]:
    """Oleinik's form of the entropy condition: gas expands in steps of O(Δx/t), never in a jump.

    The entropy itself falls only by the cube of such a jump, less than it ripples in good schemes.
    """
    index = next((i for i in (2, 1, 0) if i in found.varying), None)
    measures: list[Measure] = []
    for front in found.overlay.fronts:
        first, last = np.searchsorted(profile.position, front[1:])
        margin = max(2, (last - first) // 10)  # the waves on either side ring into a fan
        first, last = first + margin, last - margin
        # An expansion shock stands where the jump began, however near that is to the fan's end.
        if isinstance(found.problem, Planar) and front.start < found.problem.position < front.end:
            sonic = np.searchsorted(profile.position, found.problem.position)
            first, last = max(min(first, sonic - 1), 0), max(last, sonic + 1)
        if index is None or last - first < 4:
            continue
        exact, data = (
            np.diff(values[index, first:last]) for values in (profile.exact, profile.data)
        )
        rises = data * np.sign(exact.sum())
        ripple = max(-rises.min(), 0)
        if abs(exact.sum()) > 0.05 * found.ranges[index]:
            measures.append(
                Measure(
                    f"{ENTROPY}: excess of the largest step of {FIELDS[index]} in the {front.name}",
                    max(float(rises.max() - ripple - np.abs(exact).max()), 0),
                    0,
                    max((STEEPEST - 1) * np.abs(exact).max(), 0.03 * abs(exact.sum())),
                    f"A step may be {STEEPEST} times the exact one, or 3% of the fan; more is an "
                    "expansion shock.",
                )
            )
    return measures


def tightened(fine: Measure, coarse: list[Measure], ratio: float) -> Measure:
    """A glitch in a fan shrinks with the cell, and an expansion shock does not."""
    earlier = next((each for each in coarse if each.name == fine.name), None)
    if earlier is None or not fine.name.startswith(ENTROPY):
        return fine
    allowed = np.clip(earlier.value / ratio ** (1 / 3), 0.4 * fine.tolerance, fine.tolerance)
    reason = f"{fine.reason} Above 0.4 of that it must also fall at order 1/3."
    return fine._replace(tolerance=float(allowed), reason=reason)


def measure_peaks(found: Comparison, profile: Profile) -> list[Measure]:
    """Diffusion raises no maximum, and the ringing of a dispersive scheme stays below its jump."""
    if not found.overlay.fronts:
        return []
    if found.overlay.radial and found.overlay.fronts[0].end < 8 * found.cell:
        return []  # the errors at the centre have not yet parted from the shock
    # In a power-law medium the cells of the deposit keep some of their very dense gas.
    fields = (1,) if getattr(found.problem, "omega", 0) > 0 else (0, 1)
    # Noh's innermost cells are compressed before the shock has formed, and stay too dense.
    judged = slice(4 if isinstance(found.problem, Noh) and len(profile.position) > 4 else 0, None)
    reach = 2 + math.ceil(4 * math.sqrt(found.speed * found.snapshot.time / found.cell))
    return [
        Measure(
            f"{FIELDS[index]}: height above the exact values nearby",
            max(float(np.max((profile.data[index] - ceiling)[judged])), 0),
            0,
            found.peaks[index],
            "The largest exact value, within four widths of a first-order blur: ringing is less.",
        )
        for index in fields
        if index in found.varying
        for ceiling in [maximum_filter1d(profile.exact[index], 2 * reach + 1)]
    ]


def undisturbed_ends(found: Comparison, profile: Profile) -> dict[str, Integers]:
    """A tube's last four points at each end that no wave has reached."""
    if not isinstance(found.problem, Planar) or not (fronts := found.overlay.fronts):
        return {}
    ends = {
        "lower": np.flatnonzero(profile.position < fronts[0].start)[:4],
        "upper": np.flatnonzero(profile.position > fronts[-1].end)[-4:],
    }
    return {name: points for name, points in ends.items() if len(points) == 4}


def measure_undisturbed(found: Comparison, profile: Profile) -> list[Measure]:
    """Gas that is still uniform at an end has met no wave, so it has no truncation error."""
    present, measures = found.overlay.present, []
    for name, points in undisturbed_ends(found, profile).items():
        data, exact = profile.data[:, points], profile.exact[:, points]
        # The tail of a smeared wave is flattened by the boundary, but not to this degree.
        tail = 1000 * np.max(np.ptp(data, axis=1) / found.scales) + 4 * found.rounding
        measures += [
            Measure(
                f"{FIELDS[index]} of the undisturbed gas at the {name} end",
                data[index, 0],
                exact[index, 0],
                SMALLEST_FAULT * abs(exact[index, 0]) + tail * found.scales[index],
                "1% for states typed to three digits, plus 1000 times the change over four cells.",
            )
            for index in present
            if tail < 0.1
            and abs(exact[index, 0]) > (FLOOR if index < 2 else 1e-2) * found.scales[index]
        ]
    return measures


def measure_centre(found: Comparison, profile: Profile) -> list[Measure]:
    """Gas near r = 0 is at rest, so a geometric source that is off by ε makes p ∝ r^(νε) there.

    Sound waves add even powers of r, and a source taken at the cell's centre adds (Δr/r)².
    """
    curved = found.overlay.dimensions - 1
    if not (found.overlay.radial and curved and 1 in found.varying) or found.snapshot.cells[1:]:
        return []
    if getattr(found.problem, "omega", 0):  # the exact pressure need not be flat then
        return []
    r = profile.position / (found.overlay.fronts[0].end / 3)
    inner = np.flatnonzero(r < 1)[2:]
    if len(inner) < 8 or r[0] > r[1] - r[0] or np.any(profile.data[1, inner] <= 0):
        return []
    r, ratio = r[inner], np.log(profile.data[1, inner] / profile.exact[1, inner])
    terms = np.column_stack([np.log(r), r**-2, r**0, r**2])
    slope = np.linalg.pinv(terms)
    ripple = np.std(ratio - terms @ slope @ ratio)
    if isinstance(found.problem, Noh):  # its shock sheds sound, which so few points may fit
        rho, p, v = profile.data[:3, inner]
        ripple = max(ripple, np.sqrt(float(found.problem.eos) * np.mean(np.abs(rho) * v**2 / p)))
    ripple *= np.abs(slope[0]).sum()
    if 2 * ripple > curved / 2:  # sound this loud is no ripple on a gas at rest
        return []
    return [
        Measure(
            SOURCE,
            1 + float(slope[0] @ ratio) / curved,
            1,
            SMALLEST_FAULT + 2 * ripple / curved,
            "From the slope of ln p in ln r: 1%, plus twice the most that its ripple could add.",
        )
    ]
