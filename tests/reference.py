"""The method as its formulas state it, with none of the package's numerical code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, logit
from sklearn.linear_model import ElasticNet, Ridge

import ldviz


@dataclass
class Case:
    """Simulated training and query rows with a teacher's predictions on the linear scale."""

    kind: str
    X: np.ndarray
    y: np.ndarray
    teacher: np.ndarray
    X_query: np.ndarray
    teacher_query: np.ndarray
    sample_weight: np.ndarray | None = None

    @property
    def x(self):
        return (self.X - np.average(self.X, axis=0, weights=self.sample_weight)) / self.X.std(
            axis=0
        )

    @property
    def x_query(self):
        return (self.X_query - np.average(self.X, axis=0, weights=self.sample_weight)) / self.X.std(
            axis=0
        )

    def distill(self, leave_one_out=False, **parameters):
        show = {"binary": expit, "count": np.exp}.get(self.kind, np.asarray)
        names = ["count", "exposure"] if self.kind == "count" else ["time", "event", "entry"]
        y = pd.DataFrame(self.y, columns=names[: self.y.shape[1]]) if self.y.ndim > 1 else self.y
        queries = {"X_query": self.X_query, "teacher_input_query": show(self.teacher_query)}
        defaults = {"mu": 2.0, "n_refits": 0, "n_jobs": 1, "outcome": self.kind}
        defaults["sample_weight"] = self.sample_weight
        return ldviz.distill(
            self.X,
            y,
            teacher="precomputed",
            teacher_input=show(self.teacher),
            **({} if leave_one_out else queries),
            **defaults | parameters,
        )

    def local(self, query, mu=2.0, own=None):
        """The rows, weights and teacher's prediction of one local problem, the query last."""
        x, target = (
            (self.x_query[query], self.teacher_query[query])
            if own is None
            else (self.x[own], self.teacher[own])
        )
        distance = (self.teacher - target) ** 2 / self._variance(self.teacher)
        if own is not None:
            distance[own] = np.inf
        weights = np.exp(distance.min() - distance)
        weights *= 1 if self.sample_weight is None else self.sample_weight
        weights /= weights.sum()
        anchor = mu * np.sqrt(weights @ weights)
        if self.kind == "survival":
            target = target - np.average(self.teacher, weights=self.sample_weight)
        return np.vstack([self.x, x]), np.append(weights, anchor), target

    def noise(self, weights, t, n_refits, seed=0):
        """Each refit's ``w``, from the draws that the documentation specifies."""
        variance = self._variance(self.y - self.teacher) if self.kind == "continuous" else 1.0
        if self.kind == "count":
            expected = self.y[:, 1] * np.exp(self.teacher)
            variance = max(np.mean((self.y[:, 0] - expected) ** 2) / expected.mean(), 1)
        tau = np.sqrt(t * variance * (weights[:-1] @ weights[:-1]))
        return tau * np.random.default_rng([seed, 6]).standard_normal((n_refits, len(weights)))

    def _variance(self, values):
        return np.cov(values, aweights=self.sample_weight, ddof=0)


def simulate(seed=0, n=80, p=6, m=4, kind="continuous", correlation=0.5, late=False):
    rng = np.random.default_rng(seed)
    X = np.sqrt(1 - correlation) * rng.standard_normal((n + m, p))
    X += np.sqrt(correlation) * rng.standard_normal((n + m, 1))
    signal = X[:, 0] - 0.7 * X[:, -1] + 0.5 * X[:, 0] * X[:, p // 2]
    teacher = signal + 0.1 * rng.standard_normal(n + m)
    if kind == "continuous":
        y = signal + 0.5 * rng.standard_normal(n + m)
    elif kind == "binary":
        y = 1.0 * (rng.random(n + m) < expit(signal))
        teacher = logit(np.clip(expit(teacher), 1e-3, 1 - 1e-3))
    elif kind == "count":  # Noisier than Poisson's.
        exposure = rng.uniform(0.5, 4, n + m)
        signal, teacher = signal / 2, teacher / 2
        counts = rng.poisson(exposure * np.exp(signal) * rng.gamma(3, 1 / 3, n + m))
        y = np.column_stack([counts, exposure])
    else:  # Times are rounded up, so many are tied.
        time = np.ceil(4 * rng.exponential(np.exp(-signal)))
        y, teacher = np.column_stack([time, rng.random(n + m) < 0.7]), teacher - teacher[:n].mean()
        if late:  # Many entries are tied with other rows' events.
            y = np.column_stack([y, np.floor(time * rng.random(n + m))])
    X = X * rng.uniform(0.5, 20, p) + rng.uniform(-5, 5, p)
    return Case(kind, X[:n], y[:n], teacher[:n], X[n:], teacher[n:])


def elastic_net(rows, response, weights, lam, l1_ratio):
    """scikit-learn's fit. Its elastic net rescales the weights to sum to one."""
    if l1_ratio == 0:
        model = Ridge(lam, solver="svd")
    else:
        model = ElasticNet(lam / weights.sum(), l1_ratio=l1_ratio, tol=1e-13, max_iter=10**6)
    return model.fit(rows, response, sample_weight=weights)


def squared_error_gradient(rows, response, weights, noise, coef):
    """Of the randomized objective in the coefficients, with the intercept at its best."""
    pull = weights * (response - rows @ coef) + np.sqrt(weights) * noise
    return -rows.T @ (pull - weights * pull.sum() / weights.sum())


def elastic_net_violation(gradient, coef, lam, l1_ratio):
    gradient = gradient + lam * (1 - l1_ratio) * coef
    inside = np.abs(gradient + lam * l1_ratio * np.sign(coef))
    return np.where(coef != 0, inside, np.abs(gradient) - lam * l1_ratio).max()


def martingale_residuals(y, eta):
    time, event = y.T
    at_risk = time[None, :] >= time[:, None]
    jumps = event / (at_risk @ np.exp(eta))
    return event - np.exp(eta) * (jumps @ at_risk)


def is_at_risk(y, times):
    """Time × row."""
    has_entered = y[:, 2] < times[:, None] if y.shape[1] > 2 else True
    return (y[:, 0] >= times[:, None]) & has_entered


def smooth_objective(case, rows, weights, target):
    """The binary, count or survival loss, in ``(intercept, coefficients)``."""

    def binary(theta):
        eta, label = theta[0] + rows @ theta[1:], np.append(case.y, expit(target))
        return weights @ (np.log(1 + np.exp(eta)) - label * eta)

    def count(theta):
        eta, exposure = theta[0] + rows @ theta[1:], np.append(case.y[:, 1], case.y[:, 1].mean())
        counts = np.append(case.y[:, 0], exposure[-1] * np.exp(target))
        return weights @ (exposure * np.exp(eta) - counts * eta)

    def survival(theta):
        eta, S = rows @ theta[1:], weights[:-1]
        risk = (at_risk @ (S * np.exp(eta[:-1])))[time_of]
        partial = -(S * case.y[:, 1]) @ (eta[:-1] - np.log(risk))
        return partial + weights[-1] / 2 * (target - eta[-1]) ** 2

    if case.kind != "survival":
        return binary if case.kind == "binary" else count
    times, time_of = np.unique(case.y[:, 0], return_inverse=True)
    at_risk = 1.0 * is_at_risk(case.y, times)
    return survival


def refit_objective(case, rows, weights, target, plain, noise):
    """The quadratic model of that loss at ``plain``, less the random term. No intercept is left."""
    eta = plain[0] + rows @ plain[1:]
    if case.kind == "binary":
        v = weights * expit(eta) * expit(-eta)
        centred = rows - np.average(rows, axis=0, weights=v)
    elif case.kind == "count":
        v = weights * np.append(case.y[:, 1], case.y[:, 1].mean()) * np.exp(eta)
        centred = rows - np.average(rows, axis=0, weights=v)
    else:
        (time, event), risk = case.y.T[:2], weights[:-1] * np.exp(eta[:-1])
        at_risk = is_at_risk(case.y, time)
        v = np.append(risk * ((weights[:-1] * event / (at_risk @ risk)) @ at_risk), weights[-1])
        centred = np.vstack([rows[:-1] - np.average(rows[:-1], axis=0, weights=v[:-1]), rows[-1]])
    gradient = numerical_gradient(smooth_objective(case, rows, weights, target), plain)[1:]
    linear = gradient - (np.sqrt(v) * noise) @ centred

    def quadratic(theta):
        step = theta[1:] - plain[1:]
        return v @ (centred @ step) ** 2 / 2 + linear @ step

    return quadratic


def numerical_gradient(function, theta):
    """By complex steps, which are exact to rounding."""
    return np.array([function(theta + step).imag * 1e20 for step in 1e-20j * np.eye(len(theta))])


def general_optimiser(smooth, p, lam, l1_ratio):
    """L-BFGS-B on the positive and negative parts of the coefficients."""

    def joined(parts):
        return np.append(parts[0], parts[1 : p + 1] - parts[p + 1 :])

    def objective(parts):
        theta = joined(parts)
        squares = theta[1:] @ theta[1:]
        return smooth(theta) + lam * (l1_ratio * parts[1:].sum() + (1 - l1_ratio) / 2 * squares)

    found = minimize(
        objective,
        np.zeros(2 * p + 1),
        jac=lambda parts: numerical_gradient(objective, parts),
        bounds=[(None, None)] + [(0, None)] * (2 * p),
        method="L-BFGS-B",
        options={"ftol": 0, "gtol": 1e-10, "maxiter": 5000},
    )
    return joined(found.x)


def assert_fits_and_refits_agree(case, lam=0.02, l1_ratio=1.0, leave_one_out=False, t=0.5):
    """The first two queries' models, and one refit of each, against a general solver's."""
    models = case.distill(leave_one_out, lam=lam, l1_ratio=l1_ratio).randomize(1, t=t)
    for query in range(2):
        rows, weights, target = case.local(query, own=query if leave_one_out else None)
        noise, p = case.noise(weights, t, 1)[0], rows.shape[1]
        if case.kind == "continuous":
            response = np.append(case.y, target)
            shaken = response + noise / np.sqrt(np.where(weights > 0, weights, np.inf))
            fits = (elastic_net(rows, one, weights, lam, l1_ratio) for one in (response, shaken))
            plain, refit = (np.append(fit.intercept_, fit.coef_) for fit in fits)
        else:
            smooth = smooth_objective(case, rows, weights, target)
            plain = general_optimiser(smooth, p, lam, l1_ratio)
            model = refit_objective(case, rows, weights, target, plain, noise)
            refit = general_optimiser(model, p, lam, l1_ratio)
        found = np.append(models.intercept[query], models.coef.loc[query])
        np.testing.assert_allclose(found, plain, atol=1e-5)
        np.testing.assert_allclose(models.refit_coef(query).iloc[0], refit[1:], atol=1e-5)
        np.testing.assert_allclose(models.weights(query), weights[:-1], atol=1e-12)
        np.testing.assert_allclose(models.n_eff[query], 1 / (weights[:-1] ** 2).sum())
