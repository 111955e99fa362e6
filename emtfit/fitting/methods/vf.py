"""Pole relocation by fast relaxed vector fitting.

Each step finds the function sigma(s) = d + sum c_k / (s - p_k) for which sigma f is best fitted with the
present poles p_k, for all responses f at once. The zeros of sigma are the next poles.

References
----------
Gustavsen and Semlyen, IEEE Trans. Power Delivery 14(3), 1999 (the method); Gustavsen, ibid. 21(3), 2006
(relaxation); Deschrijver et al., IEEE Microwave and Wireless Components Letters 18(6), 2008 (elimination of
the residues).
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from emtfit.arrays import ComplexArray, RealArray
from emtfit.fitting.residues import weight_groups
from emtfit.numerics.linear_fit import ROUNDING_RIDGE, Basis, orthonormalised
from emtfit.numerics.partial_fractions import paired, real_basis, state_matrices

STARTING_DAMPING = 0.01  # as Gustavsen and Semlyen advise
LEAST_DAMPING = 1e-12  # which keeps a pole off the axis by more than rounding
# A pole that is further out acts as a constant, or as a term in s, to six digits or more. Round values.
POLE_REACH = 1e8  # how many times above or below the band a pole may lie
FARTHEST_STEP = 1e6  # and how many times above it one step may send it
GRAM_ROUNDING = 1e-14  # the rounding error of the Gram matrix, whose norm is one
GRAM_TRUSTED = 1e-11  # a squared relative residual that the Gram matrix still resolves to three digits
KEPT_BASES = 8  # groups up to which each Q is kept for a second pass; more would cost memory
BLOCK_VALUES = 2**15  # products are formed in blocks that stay in the processor's cache


def starting_poles(
    s: ComplexArray, order: int, *, real: bool = False, density: RealArray | None = None
) -> ComplexArray:
    """A paired list of ``order`` poles, spread as the samples ``s`` are, or by a ``density`` at each of them.

    They are lightly damped pairs, with one real pole if the order is odd, or all ``real``.
    """
    omega, first = np.unique(abs(s), return_index=True)
    shares = (np.ones(len(s)) if density is None else density)[first][omega > 0]
    omega = omega[omega > 0]
    if len(omega) < 2:
        omega, shares = omega.max(initial=1.0) * np.array([0.5, 2.0]), np.ones(2)
    levels = np.append(0, np.cumsum(shares[1:] + shares[:-1]))

    def spread(count: int) -> RealArray:
        places = np.linspace(0, 1, count) if count > 1 else np.full(count, 0.5)
        sizes: RealArray = np.exp(np.interp(places * levels[-1], levels, np.log(omega)))
        return sizes

    if real:
        return paired(-spread(order))
    return paired(np.concatenate([-spread(order % 2), spread(order // 2) * (1j - STARTING_DAMPING)]))


def sigma_zeros(poles: ComplexArray, coefficients: RealArray) -> ComplexArray:
    """The zeros of 1 + (real basis of ``poles``) @ ``coefficients``, in no particular order."""
    a, b = state_matrices(poles)
    # The QR algorithm keeps the small eigenvalues of a graded matrix only if the large entries come first.
    falling = np.argsort(-abs(poles), kind="stable")
    return np.linalg.eigvals((a - np.outer(b, coefficients))[np.ix_(falling, falling)]).astype(complex)


def stabilised(roots: ComplexArray, s: ComplexArray) -> ComplexArray:
    """The ``roots`` as a paired list, strictly in the left half-plane and within reach of the band ``s``."""
    omega = abs(s[s != 0]) if np.any(s) else np.ones(1)
    roots = roots / np.maximum(1, abs(roots) / (omega.max() * POLE_REACH))
    least = np.maximum(LEAST_DAMPING * abs(roots), omega.min() / POLE_REACH)
    return paired(-np.maximum(abs(roots.real), least) + 1j * roots.imag)


def made_real(roots: ComplexArray) -> ComplexArray:
    """Each pair as two real poles with the same product, further apart the less damped it was."""
    angle = np.arctan2(roots.imag, abs(roots.real))
    spread = np.sign(angle) * np.maximum(abs(angle) / 2, 0.05)
    return np.asarray(-abs(roots) * np.exp(spread), dtype=complex)


class Relocation:
    """The least-squares problem for sigma, with every response's residues eliminated.

    Sigma is written in a basis Psi that is orthonormal under the summed squares of the weighted responses.
    With Q an orthonormal basis of the fit and C_f = Q^T (f Psi), the squared residual of coordinates y is
    y^T (I - sum C_f^T C_f) y. That Gram matrix costs one matrix product, and its rounding error is of the
    order of the machine precision however ill-conditioned the partial fractions are. Only where the fit is
    so close that this matters are the residuals themselves formed and factorised.

    The ``fixed`` functions, (K, n), are further ones of the fit, which have no part in sigma.

    Attributes
    ----------
    misfit : float
        The norm of the weighted error that the present poles leave.
    """

    def __init__(
        self,
        s: ComplexArray,
        samples: ComplexArray,
        weights: RealArray | None,
        basis: Basis,
        fixed: ComplexArray | None = None,
    ) -> None:
        self._s, self._poles = s, basis.poles
        fractions = real_basis(s, basis.poles)
        groups = weight_groups(samples, weights)
        size = np.linalg.norm(np.hstack([responses for _, responses in groups]), axis=1, keepdims=True)
        functions = Basis(basis.poles).extended(s, fractions)
        psi, self._triangle = orthonormalised(size * functions)
        self._psi = _as_rows(psi) / np.where(size > 0, size, 1.0).T
        self._mean = functions.real.mean(axis=0)
        self._unity = self._triangle[:, -1]
        self._fit_functions, self._groups = basis.extended(s, fractions), groups
        if fixed is not None:
            self._fit_functions = np.column_stack([self._fit_functions, fixed])
        self._factor, self._ridge = self._factorised()
        squared = np.sum((self._factor @ self._unity) ** 2) - self._ridge * (self._unity @ self._unity)
        self.misfit = float(np.sqrt(max(squared, 0.0)))

    def next_poles(self, *, relaxed: bool = True, real_poles: bool = False) -> ComplexArray:
        """The zeros of the best sigma, made stable."""
        zeros = self.zeros(relaxed=relaxed)
        return stabilised(made_real(zeros) if real_poles else zeros, self._s)

    def zeros(self, *, relaxed: bool = True) -> ComplexArray:
        """The zeros of the best sigma, wherever they lie."""
        if len(self._poles) == 0:
            return self._poles
        sigma = self._sigma(self._mean if relaxed else np.eye(len(self._mean))[-1])
        # A vanishing d asks for a pole at infinity, to imitate a term in s; it gets one far above the band.
        least = abs(sigma[:-1]).max() / (FARTHEST_STEP * abs(self._s).max())
        return sigma_zeros(self._poles, sigma[:-1] / np.copysign(max(abs(sigma[-1]), least), sigma[-1]))

    def _sigma(self, normalisation: RealArray) -> RealArray:
        """The coefficients of the best sigma, d last, whose product with ``normalisation`` is one.

        It minimises y^T G y + ridge |y - u|^2 subject to n^T y = 1, where G is the Gram matrix and u holds
        the coordinates of sigma = 1. This Tikhonov regularisation keeps in place the poles that the data do
        not need. The solution is the unconstrained one plus a multiple of (G + ridge I)^-1 n.
        """
        normal = solve_triangular(self._triangle, normalisation, trans="T", check_finite=False)
        sides = np.column_stack([self._ridge * self._unity, normal])
        unconstrained, correction = cho_solve((self._factor, False), sides, check_finite=False).T
        y = unconstrained + correction * (1 - normal @ unconstrained) / (normal @ correction)
        sigma: RealArray = solve_triangular(self._triangle, y, check_finite=False)
        return sigma

    def _factorised(self) -> tuple[RealArray, float]:
        """Triangular T and the ridge, such that T^T T is the Gram matrix plus ridge times I."""
        size = len(self._mean)
        gram = np.eye(size)
        bases = list(self._bases()) if len(self._groups) <= KEPT_BASES else None
        for q, products in self._blocks(bases):
            coupling = (q @ products.T).reshape(-1, size)
            gram -= coupling.T @ coupling
        factor, failed = lapack.dpotrf(gram + GRAM_ROUNDING * np.eye(size))
        if not failed and self._unity @ gram @ self._unity > GRAM_TRUSTED * (self._unity @ self._unity):
            return factor, GRAM_ROUNDING
        factor = ROUNDING_RIDGE * np.eye(size)
        for q, products in self._blocks(bases):
            residuals = (products.T - q.T @ (q @ products.T)).reshape(-1, size)
            factor = np.triu(lapack.dgeqrt(min(size, 32), np.vstack([factor, residuals]))[0][:size])
        return factor, ROUNDING_RIDGE**2

    def _bases(self) -> Iterator[RealArray]:
        """Each group's Q^T."""
        for weight, _ in self._groups:
            yield _as_rows(orthonormalised(weight * self._fit_functions)[0]).view(float)

    def _blocks(self, bases: list[RealArray] | None) -> Iterator[tuple[RealArray, RealArray]]:
        """Each group's Q^T, with the products f Psi of a few of its responses at a time, a function to a row.

        Real and imaginary parts alternate along the rows, as they do in memory, so that nothing is copied.
        """
        step = max(1, BLOCK_VALUES // self._psi.size)
        for q, (_, responses) in zip(bases or self._bases(), self._groups, strict=True):
            rows = np.ascontiguousarray(responses.T, dtype=complex)
            for start in range(0, len(rows), step):
                yield q, (rows[start : start + step, None] * self._psi).view(float).reshape(-1, q.shape[1])


def _as_rows(stacked: RealArray) -> ComplexArray:
    """Columns of real parts above imaginary parts, as complex rows."""
    rows = np.empty((stacked.shape[1], len(stacked) // 2), dtype=complex)
    rows.real, rows.imag = np.split(stacked.T, 2, axis=1)
    return rows
