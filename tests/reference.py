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

    @property
    def x(self):
        return (self.X - self.X.mean(axis=0)) / self.X.std(axis=0)

    @property
    def x_query(self):
        return (self.X_query - self.X.mean(axis=0)) / self.X.std(axis=0)

    def distill(self, leave_one_out=False, **parameters):
        show = expit if self.kind == "binary" else np.asarray
        y = pd.DataFrame(self.y, columns=["time", "event"]) if self.kind == "survival" else self.y
        queries = {"X_query": self.X_query, "teacher_input_query": show(self.teacher_query)}
        defaults = {"mu": 2.0, "n_refits": 0, "n_jobs": 1, "outcome": self.kind}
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
        distance = (self.teacher - target) ** 2 / self.teacher.var()
        if own is not None:
            distance[own] = np.inf
        weights = np.exp(distance.min() - distance)
        weights /= weights.sum()
        anchor = mu * np.sqrt(weights @ weights)
        return np.vstack([self.x, x]), np.append(weights, anchor), target

    def noise(self, weights, t, n_refits, seed=0):
        """Each refit's ``w``, from the draws that the documentation specifies."""
        variance = (self.y - self.teacher).var() if self.kind == "continuous" else 1.0
        tau = np.sqrt(t * variance * (weights[:-1] @ weights[:-1]))
        return tau * np.random.default_rng([seed, 6]).standard_normal((n_refits, len(weights)))


def simulate(seed=0, n=80, p=6, m=4, kind="continuous", correlation=0.5):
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
    else:  # Times are rounded up, so many are tied.
        time = np.ceil(4 * rng.exponential(np.exp(-signal)))
        y, teacher = np.column_stack([time, rng.random(n + m) < 0.7]), teacher - teacher[:n].mean()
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


def smooth_objective(case, rows, weights, target):
    """The binary or survival loss, in ``(intercept, coefficients)``."""

    def binary(theta):
        eta, label = theta[0] + rows @ theta[1:], np.append(case.y, expit(target))
        return weights @ (np.log(1 + np.exp(eta)) - label * eta)

    def survival(theta):
        eta, S = rows @ theta[1:], weights[:-1]
        risk = (at_risk @ (S * np.exp(eta[:-1])))[time_of]
        partial = -(S * case.y[:, 1]) @ (eta[:-1] - np.log(risk))
        return partial + weights[-1] / 2 * (target - eta[-1]) ** 2

    if case.kind == "binary":
        return binary
    times, time_of = np.unique(case.y[:, 0], return_inverse=True)
    at_risk = 1.0 * (case.y[:, 0] >= times[:, None])
    return survival


def refit_objective(case, rows, weights, target, plain, noise):
    """The quadratic model of that loss at ``plain``, less the random term. No intercept is left."""
    eta = plain[0] + rows @ plain[1:]
    if case.kind == "binary":
        v = weights * expit(eta) * expit(-eta)
        centred = rows - np.average(rows, axis=0, weights=v)
    else:
        (time, event), risk = case.y.T, weights[:-1] * np.exp(eta[:-1])
        at_risk = time[None, :] >= time[:, None]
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
