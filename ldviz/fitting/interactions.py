"""Pairwise terms, added only where the main effects leave signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ldviz.data.features import Features
from ldviz.fitting.global_fit import GlobalFit, GlobalProblem
from ldviz.runtime.arrays import Floats, Folds, Ints, Weights, cluster_sums
from ldviz.runtime.rows import take_rows
from ldviz.runtime.weights import mean_of, or_ones, weights_at
from ldviz.runtime.workers import one_thread, run_tasks
from ldviz.solvers.penalties import Penalty

# Products are sought among this many columns, and in each step this many of the likeliest are
# tested. Both bound the time, and were set by judgement.
_CANDIDATE_COLUMNS = 300
_TESTED = 20
# The chance that any product enters when there is none to find.
_FALSE_ENTRY_RATE = 0.05


@dataclass(frozen=True, eq=False)
class Products:
    """Products of pairs of standardised features, with their training mean and SD."""

    pairs: Ints
    mean: Floats
    scale: Floats

    @classmethod
    def of(cls, x: Floats, pairs: list[tuple[int, int]], weights: Weights = None) -> "Products":
        positions = np.array(pairs, dtype=int).reshape(-1, 2)
        values = x[:, positions].prod(axis=2)
        mean = values.mean(axis=0) if weights is None else weights @ values / weights.sum()
        return cls(positions, mean, values.std(axis=0))

    def append_to(self, x: Floats) -> Floats:
        """These rows with the standardised products as further columns."""
        if not len(self.pairs):
            return x
        return np.hstack([x, (x[:, self.pairs].prod(axis=2) - self.mean) / self.scale])

    def extend_features(self, features: Features) -> Features:
        """The features and then the products, whose units are those of their centred factors."""
        if not len(self.pairs):
            return features
        taken, names = {*features.names, *features.columns}, []
        for first, second in self.pairs:
            name = f"{features.names[first]} × {features.names[second]}"
            names.append(f"{name} (product)" if name in taken else name)
        unit = features.scale[self.pairs].prod(axis=1)
        return Features(
            names=features.names.append(pd.Index(names)),
            columns=features.columns.append(pd.Index(names)),
            source=np.append(features.source, len(features.columns) + np.arange(len(names))),
            is_indicator=np.append(features.is_indicator, [False] * len(names)),
            mean=np.append(features.mean, self.mean * unit),
            scale=np.append(features.scale, self.scale * unit),
        )

    def extend_penalty(self, penalty: Penalty) -> Penalty:
        """The same penalty, with each product as a group of its own."""
        if penalty.groups is None:
            return penalty
        own = penalty.groups.max() + 1 + np.arange(len(self.pairs))
        return replace(penalty, groups=np.append(penalty.groups, own))


@dataclass(frozen=True, eq=False)
class InteractionSearch:
    """Chooses up to ``limit`` products from the residuals of the main-effects model ``main``.

    Features with the same ``source`` come from one column and are never multiplied.
    """

    x: Floats
    source: Ints
    problem: GlobalProblem
    main: GlobalFit
    limit: int
    tol: float
    clusters: Ints | None = None

    def fit(
        self, folds: Folds, lam: float | None, n_jobs: int | None, collinear: Sequence[Ints] = ()
    ) -> tuple[Products, GlobalFit, list[str]] | None:
        """The products, their global fit and its notes; or ``None`` if no product stands out.

        Each fold is judged on products of its own choice.
        """
        with one_thread():
            products = self.choose(np.arange(len(self.x)))
        if not len(products.pairs):
            return None
        fit, notes = self.with_products(products).fit(folds, lam, n_jobs, collinear)
        tasks = [(train, test, fit.penalty.lam) for train, test in folds]
        held_out = run_tasks(_held_out, self, tasks, n_jobs=n_jobs, title="Interactions")
        out_of_fold = np.empty(len(self.x))
        out_of_fold[np.concatenate([test for _, test in folds])] = np.concatenate(held_out)
        return products, replace(fit, out_of_fold=out_of_fold), notes

    def with_products(self, products: Products) -> GlobalProblem:
        """The global problem with these products as further features."""
        base = self.problem
        x, penalty = products.append_to(self.x), products.extend_penalty(base.penalty)
        return GlobalProblem.of(x, base.y, base.outcome, penalty, self.tol, base.weights)

    def choose(self, rows: Ints) -> Products:
        """Forward selection on these rows, until no product stands out from chance."""
        base = self.problem
        coef, intercept = base.path(rows, base.warm_up(self.main.penalty.lam))
        eta = intercept[-1] + base.design.x[rows] @ coef[-1]
        weights = weights_at(base.weights, rows)
        residual = base.outcome.residuals(base.y[rows], eta, weights)
        # From here on the residuals and the bases are multiplied by the root of each row's weight.
        root = np.sqrt(or_ones(weights, len(rows)))[:, None]
        residual = root[:, 0] * (residual - mean_of(residual, weights))
        columns = _candidate_columns(self.x[rows], residual, eta)
        x, source = self.x[np.ix_(rows, columns)], self.source[columns]
        allowed = np.triu(source[:, None] != source)
        bar = -ndtri(_FALSE_ENTRY_RATE / 2 / max(allowed.sum(), 1))  # Bonferroni
        # A product counts only for what it adds to its own two columns and the products before it.
        pairs: list[tuple[int, int]] = []
        known, clusters = root, take_rows(self.clusters, rows)
        while len(pairs) < self.limit and allowed.any():
            tests = {
                pair: _added_signal(residual, root * _with_product(x[:, pair]), known, clusters)
                for pair in _likeliest_pairs(x, root[:, 0] * residual, allowed)
            }
            best = max(tests, key=lambda pair: tests[pair])
            if tests[best] < bar:
                break
            pairs.append((columns[best[0]], columns[best[1]]))
            allowed[best] = False
            known = np.column_stack([known, root * _with_product(x[:, best])])
            residual = _unexplained(residual, known)
        return Products.of(self.x, pairs, base.weights)


def _held_out(search: InteractionSearch, task: tuple[Ints, Ints, float]) -> Floats:
    """One fold's held-out predictions, from products chosen without those rows."""
    train, test, lam = task
    problem = search.with_products(search.choose(train))
    coef, intercept = problem.path(train, problem.warm_up(lam))
    return intercept[-1] + problem.design.x[test] @ coef[-1]


def _candidate_columns(x: Floats, residual: Floats, eta: Floats) -> Ints:
    """On wide data, the columns with a main effect or along which the residuals fan out."""
    if x.shape[1] <= _CANDIDATE_COLUMNS:
        return np.arange(x.shape[1])
    spread = residual**2 - np.mean(residual**2)
    leads = np.abs((eta - eta.mean()) @ x), spread @ x**2
    return np.unique([np.argsort(-lead)[: _CANDIDATE_COLUMNS // 2] for lead in leads])


def _likeliest_pairs(x: Floats, residual: Floats, allowed: np.ndarray) -> list[tuple[int, int]]:
    """The pairs whose product is most correlated with the residual."""
    variance = (x**2).T @ x**2 / len(x) - (x.T @ x / len(x)) ** 2
    strength = np.abs(x.T @ (residual[:, None] * x)) / np.sqrt(np.maximum(variance, 1e-9))
    first, second = np.nonzero(allowed)
    top = np.argsort(-strength[allowed], kind="stable")[:_TESTED]
    return [(int(first[i]), int(second[i])) for i in top]


def _with_product(pair: Floats) -> Floats:
    return np.column_stack([pair, pair.prod(axis=1)])


def _added_signal(residual: Floats, terms: Floats, known: Floats, clusters: Ints | None) -> float:
    """The size of a product's z statistic, robust to unequal variances and to clusters."""
    basis = np.column_stack([known, terms[:, :-1]])
    product = _unexplained(terms[:, -1], basis)
    if product.var() < 1e-9:
        return 0.0
    score = product * _unexplained(residual, basis)
    error = np.sqrt(len(score)) * score.std()
    if clusters is not None:  # The sums are not centred, which keeps a few from passing by luck.
        error = max(error, np.linalg.norm(cluster_sums(score, clusters)))
    return float(abs(score.sum()) / max(error, 1e-300))


def _unexplained(values: Floats, basis: Floats) -> Floats:
    """The residuals of ``values`` from least squares on ``basis``."""
    return values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
