"""Many elastic nets with one Gram matrix, all near one known solution.

Each minimises ``½ βᵀGβ − rhsᵀβ + l1 ‖β‖₁``, where ``G`` is the Gram matrix with ``l2`` on its
diagonal. "Gradient" here is ``rhs − Gβ``. With ``A`` for the members (the known solution's non-zero
features), ``N`` for the others and ``M = G_AA⁻¹``, the tableau is ``G`` swept on ``A``:

    T = [ M        M G_AN             ]
        [ G_NA M   G_NA M G_AN − G_NN ].

If the members' gradients and the others' coefficients move by ``u``, then minus the members'
coefficients and the others' gradients move by ``T u``. So a refit needs only a small system, in the
features that *switch*: those that enter or leave.

Refits are 3.3 times as fast with it on Ames (257 features), and no faster on infrared
thermography (43).
"""

import numpy as np

from ldviz.runtime.arrays import Floats

#: ``penalties`` uses the tableau from so many draws and features on; below that, building it costs
#: more than it saves. Both were set by judgement, and change only the speed.
FEWEST_DRAWS, FEWEST_FEATURES = 16, 20


def solve_near(
    gram: Floats, rhs: Floats, start: Floats, *, l1: float, l2: float, tol: float
) -> tuple[Floats, Floats]:
    """Coefficients for each row of ``rhs``, from the known solution ``start``; and violations.

    The caller must solve again any whose violation is above ``tol``. It is infinite for all if the
    members are collinear. The kernel aims at half of ``tol``, which leaves room for rounding.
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
    unswitched = (l1 * signs - rhs[:, :k]) @ tableau[:k]
    unswitched[:, k:] += rhs[:, k:]
    coef = solve_switches(tableau, gram.diagonal().copy(), unswitched, signs, l1, tol / 2)
    return coef.take(np.argsort(order), axis=1), violations(coef, rhs - coef @ gram, l1)
