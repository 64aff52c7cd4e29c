"""Random resolution studies, right or with one planted fault."""

import itertools
import math
from functools import partial
from typing import NamedTuple

import codes
import numpy as np
import small_code as small

from ntverify import BadInput, problems
from ntverify.checking import gas
from ntverify.problems._standard import standard_tests
from ntverify.snapshot import FIELDS

TUBES = [name for name, test in standard_tests().items() if "problem" not in test.keys]
KINDS = {"standard tube": 0.3, "random tube": 0.28, "wave": 0.18, "sedov": 0.18, "noh": 0.06}
TERMS = ("force", "work", "mass_leak", "energy_leak")
SIZED = {"time": 0.17, "index": 0.17, "energy": 0.06, "field": 0.08, "state": 0.09, "source": 0.04}
SIZED |= dict.fromkeys(TERMS, 0.045)
SLIPS = ("√4π", "lab density", "four-velocity", "swap", "no source", "no entropy fix", "backwards")
FAULTS = SIZED | dict.fromkeys(SLIPS, 0.03)
VISIBLE = 0.01  # of a field's range: a fault that moves no cell by this much is drawn again
# What a run without the entropy fix is compared with: the scheme that differs in that alone.
_FIRST_ORDER = {"flux": small.HLL, "slopes": small.CONSTANT}


class Study(NamedTuple):
    """``runs`` go from coarse to fine, and ``redrawn`` counts the void draws before it."""

    kind: str
    name: str
    keys: dict
    code: str
    fault: str | None
    size: float
    runs: list
    redrawn: dict


class DoesNotApply(Exception):
    pass


def draw(seed, is_wrong, executables):
    random = np.random.default_rng(seed)
    fault, redrawn = _pick(random, FAULTS) if is_wrong else None, {"broke down": 0, "invisible": 0}
    size = 0.02 if random.random() < 0.25 else 0.02 * 5 ** random.random()
    size *= random.choice([-1, 1]) * (fault in SIZED)
    while True:
        kind = _pick(random, KINDS)
        try:
            name, keys = _problem(random, kind)
            problem = problems.load(name, keys)
            changes, terms, written = _planted(random, problem, kind, fault, 1 + size)
            code, run = _code(random, problem, kind, bool(terms), executables)
            grids = _grids(random, problem, kind)
            _ = problem.solution
            wrong = problems.load(problem, changes)
            runs = [written(run(problems.load(wrong, {"cells": n}), **terms)) for n in grids]
            finest = problems.load(problem, {"cells": grids[-1]})
            is_visible = _has_standing_jump if fault == "no entropy fix" else _differs
            mended = _FIRST_ORDER if fault == "no entropy fix" else {}
            if fault and not is_visible(runs[-1], run(finest, **mended), finest):
                redrawn["invisible"] += 1
                continue
        except (DoesNotApply, BadInput):
            continue
        except codes.BrokeDown:
            redrawn["broke down"] += 1
            continue
        runs = [run | {"time": problem.end_time} for run in runs]
        return Study(kind, name, keys, code, fault, float(size), runs, redrawn)


def _pick(random, weights):
    shares = np.array(list(weights.values()))
    return list(weights)[random.choice(len(shares), p=shares / shares.sum())]


def _problem(random, kind):
    uniform, eos = random.uniform, float(random.choice([1.4, 5 / 3, random.uniform(1.2, 1.9)]))
    if kind == "standard tube":
        return str(random.choice(TUBES)), {}
    if kind == "random tube":
        is_relativistic, is_magnetic = random.random(2) < (0.35, 0.5)
        keys, normal = {"eos": eos, "relativistic": bool(is_relativistic)}, uniform(0.3, 1.5)
        for side in ("left", "right"):
            rho, p = 10 ** uniform(-1, 0.7, 2)
            field = is_magnetic * np.r_[normal, uniform(-1.5, 1.5, 2)]
            v = uniform(-0.5, 0.5, 3) * (1, is_magnetic, is_magnetic)
            keys[side] = {"rho": rho, "p": p, "v": v.tolist(), "B": field.tolist()}
        waves = problems.load("shock-tube", keys).solution.waves
        fastest = max(abs(speed) for wave in waves for speed in wave.speeds)
        return "shock-tube", keys | {"end_time": uniform(0.25, 0.42) / fastest}
    if kind == "wave":
        rho, p, field = uniform(0.5, 2, 3)
        name, keys = "alfven-wave", {"density": rho, "pressure": p, "field": field}
        keys["amplitude"] = uniform(0.05, 1)
        if random.random() < 0.7:
            family = str(random.choice(["fast", "fast", "slow", "alfven"]))
            field = (family != "fast" or random.random() < 0.5) * uniform(0.5, 1.5, 3)
            background = {"rho": rho, "p": p, "B": field.tolist()}
            name, keys = "linear-wave", {"family": family, "background": background}
            keys["amplitude"] = 10 ** uniform(-6, -4)
        keys["eos"] = eos
        return name, keys | {"end_time": uniform(0.3, 1.3) * problems.load(name, keys).end_time}
    geometry = str(random.choice(["cartesian", "cylindrical", "spherical"]))
    keys = {"eos": eos, "geometry": geometry, "cells": [64], "density": uniform(0.5, 2)}
    if kind == "noh":
        speed = uniform(0.5, 2)
        return "noh", keys | {"speed": speed, "end_time": uniform(0.4, 0.8) / (speed * (eos - 1))}
    keys |= {"energy": uniform(0.3, 3), "particles.count": 0}
    if geometry == "cartesian" and random.random() < 0.6:
        keys["cells"] = [64, 64]
    blast = problems.load("sedov", keys).solution
    time = (uniform(0.6, 0.85) / blast.shock_radius(1.0)) ** (1 + blast.dimensions / 2)
    return "sedov", keys | {"end_time": float(time)}


def _grids(random, problem, kind):
    """Two to four, each twice the last."""
    count = random.choice([2, 3, 4], p=[0.34, 0.5, 0.16])
    first, most = ([50, 64, 100, 128, 200, 256], 1024) if "tube" in kind else ([32, 48, 64], 512)
    if kind == "wave" or len(problem.cells) > 1:
        first, most = [16, 24, 32], 512 if kind == "wave" else 128
    sizes = random.choice(first) * 2 ** np.arange(count)
    return [[int(n)] * len(problem.cells) for n in sizes if n <= most]


def _code(random, problem, kind, needs_terms, executables):
    """Its name, and the function that runs it."""
    physics = codes.physics_of(problem)
    builds = [each for each in executables if each.name.startswith(f"{physics}-")]
    if problem.name == "komissarov-fast-shock":  # at Γ = 25 Athena loses the shock, in silence
        builds = []
    is_plain = not problem.relativistic and len(problem.cells) == 1 and kind != "noh"
    weights = {"volumes": 0.35 * is_plain, "differences": 0.1 * (is_plain and kind != "sedov")}
    if not needs_terms:
        weights |= {"ntverify": 0.2, "athena": 0.6 * bool(builds and "tube" in kind)}
    if not any(weights.values()):
        raise DoesNotApply
    if (code := _pick(random, weights)) == "athena":
        build, digits = builds[random.integers(len(builds))], random.choice([5, 8, 15])
        return f"athena {build.name}", partial(codes.athena, executable=build, digits=digits)
    if code == "ntverify":
        slopes = "mc" if problem.relativistic else random.choice(["constant", "mc", "mc", "weno-z"])
        riemann = random.choice(["hll", "hlld" if "m" in physics else "hllc"])
        keys = {"reconstruction": str(slopes), "riemann": str(riemann)}
        return f"ntverify {slopes} {riemann}", lambda own: codes.ours(problems.load(own, keys))
    slopes = small.WENO if code == "differences" else int(random.integers(small.WENO))
    scheme = small.Scheme(slopes, int(random.integers(2)), random.uniform(0.3, 0.6))
    return f"{code} {slopes}", lambda own, **terms: codes.small(own, scheme._replace(**terms))


def _planted(random, problem, kind, fault, factor):
    """Changes to the problem, to the scheme's terms, and to what is written."""
    is_magnetic, is_curved = "m" in codes.physics_of(problem), problem.geometry != "cartesian"
    applies = {
        "energy": kind == "sedov",
        "state": "tube" in kind,
        "backwards": kind == "wave",
        "no entropy fix": "tube" in kind and _has_sonic_fan(problem),
        **dict.fromkeys(("field", "√4π"), is_magnetic),
        **dict.fromkeys(("source", "no source"), is_curved),
        **dict.fromkeys(("lab density", "four-velocity"), problem.relativistic),
    }
    if not applies.get(fault, True):
        raise DoesNotApply
    changes, terms, written = {}, {}, dict
    match fault:
        case "time" | "index" | "energy":
            key = {"time": "end_time", "index": "eos"}.get(fault, fault)
            changes = {key: factor * getattr(problem, key)}
        case "state":
            side, name = random.choice(["left", "right"]), random.choice(["rho", "p"])
            changes = {f"{side}.{name}": factor * getattr(getattr(problem, side), name)}
        case "field":
            changes, written = _with_field(problem, factor), partial(_scaled, "B", 1 / factor)
        case "√4π":
            written = partial(_scaled, "B", (4 * math.pi) ** random.choice([-0.5, 0.5]))
        case "force" | "work" | "source":
            terms = {fault: factor}
        case "mass_leak" | "energy_leak":
            terms = {fault: factor - 1}
        case "no source":
            terms = {"source": 0.0}
        case "no entropy fix":
            terms = {"flux": small.NO_ENTROPY_FIX, "slopes": small.CONSTANT}
        case "lab density":
            written = lambda run: _scaled("rho", _lorentz(run), run)  # noqa: E731
        case "four-velocity":
            written = lambda run: _scaled("v", _lorentz(run), run)  # noqa: E731
        case "swap":
            pairs = list(itertools.combinations(FIELDS if is_magnetic else FIELDS[:3], 2))
            a, b = pairs[random.integers(len(pairs))]
            written = lambda run: run | {a: run[b], b: run[a]}  # noqa: E731
        case "backwards":  # which, after this time, is where a right run is after the other
            period = 1 / abs(problem.solution.speed)
            changes = {"end_time": -problem.end_time % period}
    return changes, terms, written


def _has_sonic_fan(tube):
    return any(wave.speeds[0] < 0 < wave.speeds[-1] for wave in tube.solution.waves[:1])


def _with_field(problem, factor):
    if problem.name == "alfven-wave":
        return {"field": factor * problem.field}
    sides = [side for side in ("left", "right", "background") if hasattr(problem, side)]
    return {f"{side}.B": [factor * b for b in getattr(problem, side).B] for side in sides}


def _scaled(start, factor, run):
    return {name: u * factor if name.startswith(start) else u for name, u in run.items()}


def _lorentz(run):
    return 1 / np.sqrt(1 - sum(u**2 for name, u in run.items() if name[0] == "v"))


def _has_standing_jump(wrong, right, tube):
    """The two fluxes also smear differently, which is no fault."""
    face = np.searchsorted(right["x"], tube.position)
    steps = [np.diff(run["vx"][face - 2 : face + 2]).max() for run in (wrong, right)]
    return steps[0] - steps[1] > VISIBLE * np.ptp(right["vx"])


def _differs(wrong, right, problem):
    """In a field that the exact solution varies: a circular wave does not feel the index."""
    exact = gas.stack(problem.reference(right["x"], 0.0, 0.0, problem.end_time), right["x"])
    ranges = dict(zip(FIELDS, np.ptp(exact, axis=1), strict=True))
    return any(
        np.abs(wrong[name] - right[name]).max() > VISIBLE * span
        for name, span in ranges.items()
        if name in right and span > 1e-6 * max(ranges.values())
    )
