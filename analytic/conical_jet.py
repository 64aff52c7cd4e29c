"""The synchrotron light of a steady, conical jet. Gaussian cgs units.

Cold gas flows radially at one speed, too fast for its pressure or its toroidal field to matter.
At the distance R from the apex and the angle ϑ from the axis, with the base at z = z₀,

    n′ = n₀ (z₀/R)²        B′ = B₀ (z₀/R) sin ϑ/sin ϑ_j        γ ∝ (z₀/z)^⅔, or constant

The first two conserve mass and magnetic flux, and the field vanishes on the axis, as it must on a
grid. With γ constant, each frequency comes from z ∝ 1/ν and the spectrum is flat.

Light obeys dI/ds = j − αI with j = D² j′(ν/D) and α = α′(ν/D)/D, for the waves polarized across
and along the local field on their own.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from . import drawing, sky, synchrotron
from .arguments import Floats, finite, number, require_choice, result, settle
from .power_law import power_integral
from .quadrature import gauss

_SEGMENTS = 96  # of each ray
_RAYS_AT_ONCE = 2000
_TABLE_STEP = 0.01  # in ln ν


@dataclass(frozen=True, kw_only=True)
class ConicalJet:
    """A cone about +z with its apex at the origin, cut by the planes z = ``base`` and ``end`` (cm).

    Its gas has the Lorentz factor ``lorentz``, out to ``half_angle`` (rad) from the axis. At the
    distance ``base`` from the apex it holds ``number_density`` electrons per comoving cm³, and at
    its edge the comoving toroidal ``field`` (G). They cross the base as a power law of ``index``
    from ``gamma_min`` to ``gamma_max``, and lose energy only to expansion, if ``adiabatic``.
    With ``absorption`` they absorb their own light. The jet is seen from ``theta`` (rad) off z.
    """

    lorentz: float
    half_angle: float
    base: float
    end: float
    field: float
    number_density: float
    index: float = 2.0
    gamma_min: float = 10.0
    gamma_max: float = 1e6
    adiabatic: bool = True
    absorption: bool = True

    def __post_init__(self) -> None:
        settle(self, "lorentz", "gamma_min", least=1)
        settle(self, "half_angle", above=0, most=math.pi / 4)
        settle(self, "base", "field", "number_density", above=0)
        settle(self, "end", above=self.base)
        settle(self, "index", above=1, most=20)
        settle(self, "gamma_max", above=self.gamma_min)
        for name in ("adiabatic", "absorption"):
            require_choice(name, getattr(self, name), (False, True))

    def flux(self, frequency: ArrayLike, *, distance: float, theta: float = math.pi / 2) -> Floats:
        """The flux density in erg/(s cm² Hz), at frequencies in Hz and a distance in cm."""
        return sky.flux_at(distance, self._power(frequency, theta))

    def polarization(
        self, frequency: ArrayLike, *, theta: float = math.pi / 2
    ) -> tuple[Floats, Floats]:
        """Of all the light: the degree, and the electric vector's angle from north through east."""
        return sky.degree_and_angle(self._power(frequency, theta))

    def image(
        self, frequency: float, *, west: ArrayLike, north: ArrayLike, theta: float = math.pi / 2
    ) -> Floats:
        """Mean [I Q U, row, column] in erg/(s cm² Hz sr), between edges in cm from the apex."""
        nu, view = number("frequency", frequency, above=0), sky.View.at(theta)
        slope, sine = math.tan(self.half_angle), math.sin(theta)
        # The slice at z is an ellipse on the sky, from z × `lower` to z × `upper` north.
        lower, upper = (sine + side * slope * abs(math.cos(theta)) for side in (-1, 1))

        def resolution(patch: sky.Patches) -> Floats:
            """A share of the radius of the first slice that can reach the patch."""
            south, top = patch.north - patch.height / 2, patch.north + patch.height / 2
            first = np.maximum((abs(patch.west) - patch.width / 2) / slope, south / upper)
            first, last = np.maximum(first, self.base), np.full_like(first, self.end)
            if lower > 0:
                last = np.minimum(last, top / lower)
            elif lower < 0:
                first = np.maximum(first, top / lower)
            return np.where(first <= last, first * min(slope / 8, upper / 40), np.inf)

        return sky.pixel_means(
            west, north, lambda patch: self._rays(nu, view, patch.west, patch.north), resolution
        )

    def core(self, frequency: ArrayLike, *, theta: float = math.pi / 2) -> Floats:
        """How far north of the apex the projected axis is brightest, in cm on the sky."""
        view = sky.View.at(theta)
        if math.sin(theta) <= math.sin(self.half_angle):
            raise ValueError("theta: from within the cone, the jet has no core beside its apex")
        slope = math.tan(self.half_angle) * abs(math.cos(theta))
        places = np.geomspace(
            self.base * (math.sin(theta) - slope), self.end * (math.sin(theta) + slope), 400
        )

        def brightest(nu: float) -> float:
            def dimness(north: ArrayLike) -> Floats:
                at = np.atleast_1d(north)
                return np.asarray(-self._rays(nu, view, 0 * at, at)[0])

            if not (along := dimness(places)).any():
                raise ValueError(f"frequency: there is no light at {nu:g} Hz, so no core")
            best = int(np.clip(along.argmin(), 1, len(places) - 2))
            found = minimize_scalar(
                lambda north: dimness(north)[0],
                bounds=(places[best - 1], places[best + 1]),
                options={"xatol": 1e-6 * places[best]},
            )
            return float(found.x)

        frequencies = finite("frequency", frequency, above=0)
        return result(np.reshape([brightest(nu) for nu in frequencies.flat], frequencies.shape))

    def plot(self, frequency: float = 1e9, *, theta: float = math.pi / 2) -> "drawing.Figure":
        """A matplotlib figure of the image at ``frequency`` (Hz), beside the spectrum."""
        frequency, view = number("frequency", frequency, above=0), sky.View.at(theta)
        slope, sine, cosine = math.tan(self.half_angle), view.north[2], abs(view.towards[2])
        # A long jet is shown only as far as it is bright.
        heights = np.geomspace(self.base / 10, self.end, 200)
        light = self._rays(frequency, view, 0 * heights, heights * (sine + slope * cosine))[0]
        last = np.flatnonzero(light >= drawing.FAINTEST * light.max())[-1]
        length = max(heights[: last + 2][-1], self.base)  # the light ends before the next height
        radius, tip, rim = length * slope, length * sine, length * slope * cosine
        west = np.linspace(-1.1, 1.1, 81) * max(radius, tip / 4)
        north = np.linspace(min(tip - rim, 0) - radius / 10, tip + rim + radius / 10, 121)
        image = self.image(frequency, west=west, north=north, theta=theta)
        nu = drawing.frequencies_around(frequency)
        title = f"Conical jet at {frequency:.3g} Hz, θ = {math.degrees(theta):.4g}°"
        flux = self.flux(nu, distance=1, theta=theta)
        return drawing.source(title, west, north, image, nu, flux, log=True)

    def _power(self, frequency: ArrayLike, theta: float) -> Floats:
        """Summed over the western half of the sky, in polar coordinates about the apex.

        The slice at z = 1 is an ellipse, which a direction meets at ϖ₋ and ϖ₊. So the jet runs
        from base × ϖ₋ to end × ϖ₊, and its ends make kinks at base × ϖ₊ and end × ϖ₋.
        """
        view = sky.View.at(theta)
        sine, cosine, slope = math.sin(theta), abs(math.cos(theta)), math.tan(self.half_angle)
        outside = sine > math.sin(self.half_angle)
        widest = math.asin(math.sin(self.half_angle) / sine) if outside else math.pi / 2
        turn, turns = gauss([0, math.pi / 2], 20)
        angle, angles = widest * np.sin(turn), widest * np.cos(turn) * turns
        if not outside:
            angle, angles = np.append(angle, math.pi - angle), np.tile(angles, 2)
        square = (cosine * np.sin(angle)) ** 2 + np.cos(angle) ** 2
        root = cosine * np.sqrt(np.maximum(slope**2 * square - (sine * np.sin(angle)) ** 2, 0))
        near, far = ((sine * np.cos(angle) + side * root) / square for side in (-1, 1))
        if outside:
            kinks = np.sort([self.base * near, self.base * far, self.end * near, self.end * far], 0)
        else:
            kinks = np.outer([0, 0.1 * self.base, self.base, self.end], far)
        kinks = np.maximum(kinks, 1e-4 * self.base * slope)  # within lies 1e-8 of the base
        cuts = math.ceil(2 + math.log(self.end / self.base) / 2)
        edges = np.linspace(np.log(kinks[:-1]), np.log(kinks[1:]), cuts + 1, axis=-1)
        log_offset, steps = gauss(edges, 8)
        offset = np.exp(log_offset)
        weights = (2 * offset**2 * steps * angles[:, None]).ravel()
        west, north = ((offset * part(angle)[:, None]).ravel() for part in (np.sin, np.cos))
        axial = abs(view.towards[2]) == 1  # then the jet is round; U cancels in any view
        return sky.at_each(
            frequency, lambda nu: self._rays(nu, view, west, north) @ weights * (1, not axial, 0)
        )

    def _rays(self, frequency: float, view: sky.View, west: Floats, north: Floats) -> Floats:
        """(I, Q, U) at these points of the sky."""
        start = np.outer(west, view.west) + np.outer(north, view.north)
        near, far = self._chords(start, view.towards)
        light, hits = np.zeros((3, len(west))), np.flatnonzero(far > near)
        for first in range(0, len(hits), _RAYS_AT_ONCE):
            some = hits[first : first + _RAYS_AT_ONCE]
            entry = start[some] + np.outer(near[some], view.towards)
            light[:, some] = self._transfer(frequency, view, entry, (far - near)[some])
        return light

    def _chords(self, start: Floats, towards: Floats) -> tuple[Floats, Floats]:
        """Where each line enters and leaves the jet: two of its meetings with cone and planes."""
        metric = np.array([1, 1, -(math.tan(self.half_angle) ** 2)])
        a, b, c = towards**2 @ metric, start @ (metric * towards), start**2 @ metric
        q = -(b + np.copysign(np.sqrt(np.maximum(b * b - a * c, 0)), b))
        with np.errstate(divide="ignore", invalid="ignore"):  # a line may be parallel to any
            planes = [(z - start[:, 2]) / towards[2] for z in (self.base, self.end)]
            meetings = np.nan_to_num([q / a, c / q, *planes])
        meetings = np.sort(meetings.clip(-2 * self.end, 2 * self.end), axis=0)
        middle = start + ((meetings[1:] + meetings[:-1]) / 2)[..., None] * towards
        z = middle[..., 2]
        inside = (middle**2 @ metric < 0) & (z > self.base) & (z < self.end)
        near = np.where(inside, meetings[:-1], np.inf).min(axis=0)
        return near, np.where(inside, meetings[1:], -np.inf).max(axis=0)

    def _transfer(self, frequency: float, view: sky.View, entry: Floats, chord: Floats) -> Floats:
        """Through uniform segments: even in ln z, and finer at both ends, where light escapes."""
        steps = (1 - np.cos(np.linspace(0, math.pi, 2 * _SEGMENTS + 1)))[:, None] / 2
        rise = np.log1p(chord * view.towards[2] / entry[:, 2])
        path = chord * steps * exprel(steps * rise) / exprel(rise)
        lengths, points = np.diff(path[::2], axis=0), entry + path[1::2, :, None] * view.towards
        emitted, absorbed, direction = self._coefficients(frequency, view, points)
        if not self.absorption:
            return np.asarray((sky.stokes(emitted, direction) * lengths).sum(axis=1))
        signs = np.array([1, -1])[:, None, None]
        depth = (absorbed[0] + signs * absorbed[1]) * lengths
        gained = (emitted[0] + signs * emitted[1]) / 2 * lengths * exprel(-depth)
        kept = np.exp(-depth)
        i, q, u = np.zeros((3, len(chord)))
        for n, (cos, sin) in enumerate(zip(*direction, strict=True)):
            aligned, diagonal = q * cos + u * sin, u * cos - q * sin
            across, along = (i + signs[:, 0] * aligned) / 2 * kept[:, n] + gained[:, n]
            aligned, diagonal = across - along, diagonal * np.sqrt(kept[0, n] * kept[1, n])
            i, q, u = across + along, aligned * cos - diagonal * sin, aligned * sin + diagonal * cos
        return np.array([i, q, u])

    def _coefficients(
        self, frequency: float, view: sky.View, points: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Lab-frame j and α, each with its polarized part, and the direction of polarization."""
        x, y, z = np.moveaxis(points, -1, 0)
        squared = x * x + y * y + z * z
        beta = math.sqrt(1 - self.lorentz**-2) * points / np.sqrt(squared)[..., None]
        scale = self.lorentz * self.field * self.base / math.sin(self.half_angle) / squared
        doppler, field, direction = view.light(np.stack([-y * scale, x * scale, 0 * z], -1), beta)
        shift = np.cbrt(self.base / z) ** 2 if self.adiabatic else 1.0
        # At a given ν/(Bγ²), j ∝ nB and α ∝ nB/(γν²).
        lowest, table = self._table
        with np.errstate(divide="ignore"):  # no field across the ray: beyond the table, so dark
            place = np.log(frequency / (lowest * doppler * field * shift**2)) / _TABLE_STEP
        end = table.shape[1] - 1
        left = place.clip(0, end - 1).astype(np.intp)  # below the table, its slope of ⅓ goes on
        logs = table.take(left, 1) + (np.minimum(place, end) - left) * np.diff(table).take(left, 1)
        electrons = self.number_density * self.base**2 / squared
        light = np.exp(logs) * (electrons * field * (place < end))
        return light[:2] * doppler**2, light[2:] * doppler / (shift * frequency**2), direction

    @cached_property
    def _table(self) -> tuple[float, Floats]:
        """The first ν, and from it on the logarithms of j and ν²α of one electron in 1 G."""
        ends = synchrotron.CRITICAL * np.array([1e-9 * self.gamma_min**2, 300 * self.gamma_max**2])
        log_frequency = np.arange(math.log(ends[0]), math.log(ends[1]), _TABLE_STEP)
        scale = 1 / power_integral(-self.index, self.gamma_min, self.gamma_max)
        electrons = synchrotron.Electrons(self.index, scale, self.gamma_min, self.gamma_max)
        nu = np.exp(log_frequency)
        emitted = synchrotron.emissivity(electrons, nu, 1.0)
        absorbed = synchrotron.absorption(electrons, nu, 1.0) * nu**2
        return float(ends[0]), np.log(np.maximum([*emitted, *absorbed], np.finfo(float).tiny))
