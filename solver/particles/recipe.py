"""Index and cut-off of diffusive shock acceleration: Vaidya et al. (2018), section 2.4."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import formula
from ..units import ELECTRON_CHARGE, ELECTRON_REST_ENERGY
from .records import Records

# Each formula takes CROSSING rows and arrays, or in a kernel one row and numbers.
_CUTOFF_SCALE = 9 * ELECTRON_REST_ENERGY**2 / (8 * np.pi * ELECTRON_CHARGE**3)


@formula
def momentum_index(shocks: Any, relativistic: bool, eta: float) -> Any:
    """q in f ∝ p^−q, from NIF speeds.

    Classical: 3r/(r − 1). Relativistic and quasi-parallel (η cos Θ₂ ≥ 1): isotropic diffusion,
    after Keshet & Waxman (2005). Otherwise the fit of Takamoto & Kirk (2015).
    """
    r = shocks["compression"]
    classical = 3 * r / (r - 1)
    if not relativistic:
        return classical
    parallel = (1 - 2 * r) / (r - 1) * shocks["downstream_speed"] ** 2
    perpendicular = 9 / 20 * (r + 1) / (r * (r - 1)) * (eta * shocks["upstream_speed"]) ** 2
    is_parallel = _is_quasi_parallel(shocks, eta)
    return classical + (is_parallel * parallel + (1 - is_parallel) * perpendicular)


def is_extrapolated(shocks: Records, relativistic: bool, eta: float) -> NDArray[np.bool_]:
    """Where the perpendicular fit, made for ηβ₁ up to about 1, is used at over twice that."""
    is_far = relativistic * eta * shocks["upstream_speed"] > 2
    is_from_fit = np.isclose(shocks["index"] + 2, momentum_index(shocks, relativistic, eta))
    return np.asarray(is_far & is_from_fit & ~_is_quasi_parallel(shocks, eta))


@formula
def _is_quasi_parallel(shocks: Any, eta: float) -> Any:
    return eta * np.cos(shocks["downstream_angle"]) >= 1


@formula
def _diffusion(angle: Any, eta: Any) -> Any:
    across = 1 / (1 + eta**2)
    return across + (1 - across) * np.cos(angle) ** 2


@formula
def lambda_eff(shocks: Any, light_speed: float, eta: Any) -> Any:
    """The acceleration time in gyro-times, with ``light_speed`` in code units.

    λ_eff = ηr/(β₁²(r − 1))·[κ(Θ₁) + r (B₁/B₂) κ(Θ₂)], where κ = cos²Θ + sin²Θ/(1 + η²).
    """
    r, beta = shocks["compression"], shocks["upstream_speed"] / light_speed
    downstream = r * shocks["field_ratio"] * _diffusion(shocks["downstream_angle"], eta)
    both = _diffusion(shocks["upstream_angle"], eta) + downstream
    return eta * r / (beta**2 * (r - 1)) * both


@formula
def synchrotron_cutoff(gauss: Any, efficiency: Any) -> Any:
    """γ₁ = √(9 m_e²c⁴/(8π B λ_eff e³)), for the comoving downstream field."""
    return np.sqrt(_CUTOFF_SCALE / (gauss * efficiency))


@formula
def larmor_limit(gauss: Any, cell_size: Any) -> Any:
    """The γ whose Larmor radius γm_e c²/(eB) is half of ``cell_size``, in cm."""
    return ELECTRON_CHARGE * gauss * (cell_size / 2) / ELECTRON_REST_ENERGY
