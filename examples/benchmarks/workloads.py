"""The data of each benchmark, and ldviz's side of the work."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from peers import LocalProblem, local_problem
from scipy.special import expit, logit
from sklearn.model_selection import train_test_split

import ldviz

Estimator = ldviz.LocalDistillationRegressor | ldviz.LocalDistillationClassifier

TARGETS = {
    "abalone": ("rings", []),
    "infrared_thermography": ("aveOralF", ["aveOralM"]),
    "phoneme": ("oral", []),
}


@dataclass
class Workload:
    """Training and query rows with their teacher's predictions, so that no teacher is timed."""

    X: np.ndarray
    y: np.ndarray
    teacher: np.ndarray
    X_query: np.ndarray
    teacher_query: np.ndarray
    binary: bool = False

    def fit(self, **parameters: object) -> Estimator:
        kind = (
            ldviz.LocalDistillationClassifier if self.binary else ldviz.LocalDistillationRegressor
        )
        model = kind("precomputed", **{"n_jobs": 1} | parameters)
        return model.fit(self.X, self.y, expit(self.teacher) if self.binary else self.teacher)

    def local_models(self, model: Estimator, count: int | None = None) -> ldviz.LocalModelSet:
        teacher = self.teacher_query[:count]
        return model.local_models(
            self.X_query[:count], None, expit(teacher) if self.binary else teacher
        )

    def chosen_t(self, model: Estimator) -> float:
        """This also loads the compiled kernels, before anything is timed."""
        return self.local_models(model, 1).randomize().t

    def run(self, model: Estimator, t: float) -> tuple[ldviz.LocalModelSet, float, float]:
        """The models, and the CPU seconds for the local fits and with 100 refits as well."""
        start = time.process_time()
        models = self.local_models(model)
        fitted = time.process_time()
        models = models.randomize(100, t)
        return models, fitted - start, time.process_time() - start

    def problem(self, models: ldviz.LocalModelSet, query: int, n_refits: int = 100) -> LocalProblem:
        mean, sd = self.X.mean(axis=0), self.X.std(axis=0)
        return local_problem(
            (self.X - mean) / sd,
            self.y,
            self.teacher,
            (self.X_query[query] - mean) / sd,
            self.teacher_query[query],
            mu=models.mu,
            lam=models.lam,
            t=None if self.binary else models.t,
            n_refits=n_refits,
        )


def real(name: str, folder: Path | None) -> Workload:
    """A split of a real set, with the default teacher."""
    if name == "auto_mpg":
        (X, y), share = ldviz.datasets.load_auto_mpg(), 0.4
    else:
        target, dropped = TARGETS[name]
        table = pd.read_csv(folder / f"{name}.csv").drop(columns=dropped).drop_duplicates()
        X, y, share = table.drop(columns=target), table[target], 0.2
    X, X_query, y, _ = train_test_split(X, y, test_size=share, random_state=0)
    binary = y.nunique() == 2
    model = (ldviz.LocalDistillationClassifier if binary else ldviz.LocalDistillationRegressor)()
    parts = []
    for models in model.fit(X, y).local_models(), model.local_models(X_query):
        teacher = models.predictions["teacher"].to_numpy()
        parts += [models.feature_values.to_numpy(), logit(teacher) if binary else teacher]
    return Workload(parts[0], y.to_numpy(float), *parts[1:], binary)


def wide(n: int = 321, m: int = 215, p: int = 17_322) -> Workload:
    """Like gene expression: 200 modules of correlated columns, 10 factors, 40 that matter."""
    rng, rows = np.random.default_rng(0), n + m
    X = 0.7 * rng.standard_normal((rows, p))
    X += 0.6 * rng.standard_normal((rows, 200))[:, rng.integers(200, size=p)]
    X += rng.standard_normal((rows, 10)) @ (0.4 / np.sqrt(10) * rng.standard_normal((10, p)))
    return _forty_matter(X, n, rng)


def weak_factors(n: int = 321, m: int = 215, p: int = 17_322) -> Workload:
    """All columns share 30 weak factors, and 40 matter."""
    rng, rows = np.random.default_rng(0), n + m
    X = 0.18 * rng.standard_normal((rows, 30)) @ rng.standard_normal((30, p))
    return _forty_matter(X + rng.standard_normal((rows, p)), n, rng)


def _forty_matter(X: np.ndarray, n: int, rng: np.random.Generator) -> Workload:
    linear = X[:, :40] @ (rng.choice([-1, 1], 40) * np.geomspace(1, 0.03, 40))
    linear /= linear.std()
    return _with_teacher(X, linear + 0.3 * X[:, 0] * np.tanh(linear), n, rng)


def long(n: int) -> Workload:
    """The interaction simulation with 20 columns, and a tenth as many queries as rows."""
    X, signal, _ = ldviz.datasets.make_interaction(n + n // 10, 20, noise=0)
    return _with_teacher(X.to_numpy(), signal.to_numpy(), n, np.random.default_rng(1))


def _with_teacher(X: np.ndarray, signal: np.ndarray, n: int, rng: np.random.Generator) -> Workload:
    """A stand-in teacher that knows the signal, up to some noise."""
    y, teacher = signal + np.array([[0.5], [0.3]]) * rng.standard_normal((2, len(signal)))
    return Workload(X[:n], y[:n], teacher[:n], X[n:], teacher[n:])
