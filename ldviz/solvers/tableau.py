"""Many elastic nets with one Gram matrix, all near one known solution.

With members ``A``, others ``N`` and ``M = G_AA⁻¹``, the tableau is

    T = [ M        M G_AN             ]
        [ G_NA M   G_NA M G_AN − G_NN ].

If the members' gradients and the others' coefficients move by ``u``, then minus the members'
coefficients and the others' gradients move by ``T u``.
"""

import numpy as np

from ldviz.runtime.arrays import Floats

#: With fewer draws the tableau costs more than it saves, and with fewer features a pivot is cheap.
FEWEST_DRAWS, FEWEST_FEATURES = 16, 20


def solve_near(
    gram: Floats, rhs: Floats, start: Floats, *, l1: float, l2: float, tol: float
) -> tuple[Floats, Floats]:
    """A candidate for each row of ``rhs``, and its violation, which may be above ``tol``.

    The members are the features at which ``start`` is not zero.
    """
    from ldviz.solvers.kernels.switches import solve_switches, violations

    order, k = np.argsort(start == 0, kind="stable"), np.count_nonzero(start)
    gram, rhs = gram.take(order, axis=0).take(order, axis=1), rhs.take(order, axis=1)
    gram.flat[:: len(gram) + 1] += l2
    try:
        inverse = np.linalg.inv(gram[:k, :k])
    except np.linalg.LinAlgError:
        return np.zeros(rhs.shape), np.full(len(rhs), np.inf)
    tableau = np.empty(gram.shape)
    tableau[:k, :k], tableau[:k, k:] = inverse, inverse @ gram[:k, k:]
    tableau[k:, :k] = tableau[:k, k:].T
    np.subtract(gram[k:, :k] @ tableau[:k, k:], gram[k:, k:], out=tableau[k:, k:])

    signs = np.sign(start[order[:k]])
    # Each draw's solution if no feature switched: minus the members' coefficients, and the
    # others' gradients.
    starts = (l1 * signs - rhs[:, :k]) @ tableau[:k]
    starts[:, k:] += rhs[:, k:]
    coef = solve_switches(tableau, gram.diagonal().copy(), starts, signs, l1, tol / 2)
    return coef.take(np.argsort(order), axis=1), violations(coef, rhs - coef @ gram, l1)
