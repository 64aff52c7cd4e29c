"""The plateaus and the wave positions of a planar or radial flow."""

import math
from typing import NamedTuple

import numpy as np

from ntverify.snapshot import FIELDS
from ntverify.solver.arrays import Floats

from .comparison import Comparison
from .exact import Front
from .measures import Measure
from .profile import Profile

# A region counts as resolved if its middle is this many smearing widths from either edge.
CLEARANCE = 4
FEWEST_CELLS = 6
# A jump below this share of the strongest is lost in the glitches that the first steps send out.
VISIBLE = 0.03


class Region(NamedTuple):
    """The gas between two waves; ``points`` index the profile."""

    name: str
    points: slice
    resolved: bool


def measure_structure(found: Comparison, profile: Profile, smearing: float) -> list[Measure]:
    fronts = found.overlay.fronts
    if not fronts:
        return []
    regions = _regions(fronts, profile, smearing, not found.overlay.radial)
    sides = [_sides(found, front, profile) for front in fronts]
    jumps = [np.max(np.abs(after - before) / found.scales) for before, after in sides]
    # The first steps mix about one cell of the two states, and the waves then spread that error
    # over the cells that they have crossed.
    crossed = max(found.speed * found.snapshot.time, fronts[-1].end - fronts[0].start)
    start_up = np.diff(profile.position).max() / crossed
    if found.overlay.radial:  # half a cell in the radius of the gas behind the shock
        start_up = max(start_up, (found.overlay.dimensions - 1) * found.cell / fronts[0].end / 2)
    measures = []
    for number, region in enumerate(regions):
        adjacent = max(jumps[max(number - 1, 0) : number + 1])
        left = adjacent * start_up + VISIBLE**2 * max(jumps) + found.inexact / 10
        if min(jumps[max(number - 1, 0) : number + 1]) < VISIBLE * max(jumps):
            # A faint wave carries a glitch from the start, about a cell of the strongest jump.
            left += (
                2 * max(jumps) * max(smearing, 1) / max(region.points.stop - region.points.start, 1)
            )
        measures += _plateau(found, profile, region, left, max(jumps) * max(smearing, 1))
    for number, front in enumerate(fronts):
        if front.start == front.end and jumps[number] > VISIBLE * max(jumps) and not found.other:
            beside = regions[number:][:2]
            measures += _position(found, profile, front, sides[number], beside, smearing)
    return measures


def _regions(fronts: list[Front], profile: Profile, smearing: float, planar: bool) -> list[Region]:
    names = [f"before the {front.name}" for front in fronts] + [f"after the {fronts[-1].name}"]
    if len(fronts) == 1 and fronts[0].name == "shock":
        names = ["downstream", "upstream"]
    ends = [-np.inf, *(at for front in fronts for at in front[1:]), np.inf]
    bounds = np.searchsorted(profile.position, ends).reshape(-1, 2).tolist()
    enough = max(FEWEST_CELLS, 2 * CLEARANCE * smearing)
    # The gas of the few cells that the first steps mix spreads as wide as it has expanded.
    thinnest = profile.exact[0, [0, -1]].min() if planar else 0
    cells = np.ones(len(profile.position))
    if thinnest:
        cells = np.minimum(profile.exact[0] / thinnest, 1)
    return [
        Region(name, slice(first, last), bool(cells[first:last].sum() >= enough - 1e-9))
        for name, (first, last) in zip(names, bounds, strict=True)
    ]


def _sides(found: Comparison, front: Front, profile: Profile) -> tuple[Floats, Floats]:
    assert found.overlay.profile is not None
    gap = 1e-9 * np.ptp(profile.position)
    before, after = found.overlay.profile(np.array([front.start - gap, front.end + gap])).T
    return before, after


def _middle(values: Floats, region: Region) -> Floats:
    """The middle third of the region."""
    inside = values[..., region.points]
    third = inside.shape[-1] // 3
    return inside[..., third : inside.shape[-1] - third]


def _plateau(
    found: Comparison, profile: Profile, region: Region, start_up: float, smeared: float
) -> list[Measure]:
    """``start_up`` and ``smeared``, the strongest jump times its width, are in natural units."""
    exact, data = _middle(profile.exact, region), _middle(profile.data, region)
    if exact.shape[1] < 2 or np.any(np.ptp(exact, axis=1) > 1e-6 * found.scales):
        return []
    if found.other and np.any(VISIBLE**2 * found.scales < _middle(profile.doubt, region).T):
        return []
    # Any wave that is smeared dissipates, and sends that into every plateau.
    spill = 2 * smeared / (region.points.stop - region.points.start)
    return [
        Measure(
            f"{FIELDS[index]} {region.name}",
            np.median(data[index]),
            np.median(exact[index]),
            np.ptp(data[index]) + (start_up + 2 * found.rounding) * found.scales[index],
            "The plateau's own ripple, plus the adjacent jump over the cells that the waves "
            "have crossed, which is what the first steps leave behind, plus 0.09% of the "
            "strongest jump; beside a faint wave, also that jump's width over the plateau's.",
            spill * found.scales[index],
            region.resolved,
        )
        for index in found.varying
    ]


def _position(
    found: Comparison,
    profile: Profile,
    front: Front,
    sides: tuple[Floats, Floats],
    regions: list[Region],
    smearing: float,
) -> list[Measure]:
    """Where the field with the clearest jump is half-way from one side to the other."""
    jump = sides[1] - sides[0]
    index = max(found.varying, key=lambda i: abs(jump[i]) / found.ranges[i])
    if abs(jump[index]) < 1e-6 * found.ranges[index]:
        return []
    data, exact = ((values[index] - sides[0][index]) / jump[index] for values in profile[1:3])
    ours = _crossing(profile.position, exact - 0.5, front.end)
    low, theirs, high = (_crossing(profile.position, data - f, front.end) for f in (0.4, 0.5, 0.6))
    if math.isnan(low + theirs + high + ours):
        return []
    misses = np.hstack([_middle(data - exact, region) for region in regions])
    cell = float(np.interp(front.end, profile.position, np.gradient(profile.position)))
    return [
        Measure(
            f"position of the {front.name}",
            front.end + theirs - ours,
            front.end,
            cell + abs(high - low) / 0.2 + found.inexact / 10 * abs(front.end),
            "One cell, plus the width of this front at its steepest slope.",
            CLEARANCE * smearing * cell,
            all(region.resolved for region in regions) and bool(np.all(np.abs(misses) < 1 / 8)),
        )
    ]


def _crossing(position: Floats, values: Floats, near: float) -> float:
    """The rise through zero that is nearest to ``near``; NaN if there is none."""
    rises = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    places = position[rises] - values[rises] * np.diff(position)[rises] / np.diff(values)[rises]
    return float(places[np.abs(places - near).argmin()]) if len(places) else math.nan
