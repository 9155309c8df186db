"""The optimiser of every convex fit."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits


def minimise(
    loss: Callable[[np.ndarray], tuple[float, np.ndarray]], hessian_diagonal: np.ndarray, iterations: int
) -> np.ndarray:
    """L-BFGS from zero, preconditioned by an estimate of the Hessian's diagonal."""
    from scipy.optimize import minimize

    scale = hessian_diagonal**-0.5

    def scaled(values: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = loss(values * scale)
        return value, (gradient * scale).astype(np.float64)

    with threadpool_limits(1):  # sums split over BLAS threads would differ from one machine to the next
        options = {"maxiter": iterations, "maxcor": 6, "ftol": 1e-5, "maxls": 5}
        return minimize(scaled, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options).x * scale
