"""The functions of ``solvers/influence.py``, which describes them, compiled; and one for clusters.

NumPy takes many short passes for each sum, and threads wait for the GIL between them. On large
tables, support is found 1.4 times as fast as with NumPy, on one thread.
"""

import numpy as np

from ldviz.runtime.arrays import Floats, Ints
from ldviz.solvers.influence import MOST_LEVERAGE, NO_VARIANCE, SLIGHT_WEIGHT
from ldviz.solvers.kernels import kernel


@kernel
def gather_neighbours(
    table: Floats, tested: Ints, weights: Floats, coef: Floats, intercept: float
) -> tuple[Ints, Floats, Floats, Floats]:
    largest, count, near = 0.0, 0, np.empty(len(weights), np.int64)
    for weight in weights:
        largest = max(largest, weight)
    for j in range(len(weights)):
        near[count] = j
        count += weights[j] > SLIGHT_WEIGHT * largest
    kept, x, eta = np.empty(count), np.empty((len(tested), count)), np.empty(count)
    for j in range(count):
        kept[j], eta[j] = weights[near[j]], intercept
    place = 0
    for k in range(len(coef)):
        feature, slope = table[k], coef[k]
        if place < len(tested) and tested[place] == k:
            copy, place = x[place], place + 1
            for j in range(count):
                copy[j] = feature[np.uint64(near[j])]
            for j in range(count):
                eta[j] += slope * copy[j]
        elif slope != 0:
            for j in range(count):
                eta[j] += slope * feature[near[j]]
    return near[:count], kept, x, eta


@kernel
def centre_and_scale(x: Floats, slope: Floats, curvature: Floats) -> tuple[float, Floats, Floats]:
    total, total_slope = 0.0, 0.0
    for j in range(len(slope)):
        total, total_slope = total + curvature[j], total_slope + slope[j]
    root, by_row, gradient = np.empty(len(slope)), np.empty((2, len(slope))), np.empty(len(x))
    shares, scaled = by_row[0], by_row[1]
    for j in range(len(slope)):
        root[j], shares[j] = np.sqrt(curvature[j]), curvature[j] / total
        scaled[j] = (slope[j] - shares[j] * total_slope) / root[j] if root[j] > 0 else 0.0
    for k in range(len(x)):
        feature, mean, along = x[k], 0.0, 0.0
        for j in range(len(feature)):
            mean += shares[j] * feature[j]
        for j in range(len(feature)):
            feature[j] = (feature[j] - mean) * root[j]
            along += feature[j] * scaled[j]
        gradient[k] = along
    return total, gradient, by_row


@kernel
def add_variances(
    influence: Floats,
    x: Floats,
    first: int,
    step: Floats,
    by_row: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    rows = slice(first, first + influence.shape[1])
    leverage, slope, expected = by_row[0, rows].copy(), by_row[1, rows].copy(), weights[rows]
    for k in range(len(x)):
        own, feature, move = influence[k], x[k, rows], step[k]
        for j in range(len(own)):
            leverage[j] += own[j] * feature[j]
            slope[j] += move * feature[j]
    for j in range(len(slope)):
        slope[j] /= 1 - min(leverage[j], MOST_LEVERAGE)
    for k in range(len(x)):
        own, sandwich, modelled = influence[k], 0.0, 0.0
        for j in range(len(own)):
            sandwich += own[j] * own[j] * slope[j] * slope[j]
            modelled += own[j] * own[j] * expected[j]
        variances[0, k] += sandwich
        variances[1, k] += modelled


@kernel
def rows_behind_variance(table: Floats, features: Ints, weights: Floats) -> Floats:
    rows = np.empty(len(features))
    for k in range(len(features)):
        feature, mean, variance, spread = table[features[k]], 0.0, 0.0, 0.0
        for j in range(len(feature)):
            mean += weights[j] * feature[j]
        for j in range(len(feature)):
            share = weights[j] * (feature[j] - mean) * (feature[j] - mean)
            variance, spread = variance + share, spread + share * share
        rows[k] = variance * variance / spread if variance > NO_VARIANCE else 0.0
    return rows


@kernel
def within_clusters(
    influence: Floats, x: Floats, step: Floats, by_row: Floats, weights: Floats, clusters: Ints
) -> Floats:
    """What rows of one cluster add to `add_variances`. Tables are row × feature, by cluster.

    The first result is added to the sandwich: each cluster's sum takes the place of its rows' own
    terms, over the root of one less its leverage (Bell and McCaffrey, 2002). The part
    of the cluster's mean row has that row's leverage, which is exact for copies and for columns
    that describe the cluster. The rest has the cluster's share of the weight as its leverage.

    The second result, over the square of the model's own variance, is what the clusters add to the
    reciprocal of Satterthwaite's degrees of freedom.
    """
    found, sums = np.zeros((2, len(step))), np.zeros((7, len(step)))
    score, apart, modelled, squares, size = sums[0], sums[1], sums[2], sums[3], sums[4]
    mean_influence, mean_x, mean_slope, share = sums[5], sums[6], 0.0, 1e-300
    for j in range(len(x)):
        own, row, root = influence[j], x[j], np.sqrt(by_row[0, j])
        leverage, slope = by_row[0, j], by_row[1, j]
        for k in range(len(row)):
            leverage += own[k] * row[k]
            slope += step[k] * row[k]
        left_out = slope / (1 - min(leverage, MOST_LEVERAGE))
        mean_slope, share = mean_slope + slope * root, share + by_row[0, j]
        for k in range(len(row)):
            square = own[k] * own[k]
            score[k] += own[k] * slope
            apart[k] += square * left_out * left_out
            modelled[k] += square * weights[j]
            squares[k] += (square * weights[j]) ** 2
            size[k] += square
            mean_influence[k] += own[k] * root
            mean_x[k] += row[k] * root
        if j + 1 < len(x) and clusters[j + 1] == clusters[j]:
            continue
        leverage = share
        for k in range(len(row)):
            leverage += mean_influence[k] * mean_x[k] / share
        of_mean, of_rest = 1 - min(leverage, MOST_LEVERAGE), 1 - min(share, MOST_LEVERAGE)
        for k in range(len(row)):
            between = mean_influence[k] * mean_slope / share
            whole = between / np.sqrt(of_mean) + (score[k] - between) / np.sqrt(of_rest)
            found[0, k] += whole * whole - apart[k]
            on_mean = mean_influence[k] ** 2 / share / (size[k] + 1e-300)
            found[1, k] += (modelled[k] ** 2 - squares[k]) / (
                on_mean * of_mean + (1 - on_mean) * of_rest
            )
        sums[:], mean_slope, share = 0.0, 0.0, 1e-300
    return found
