"""Learning the guide: three models are mixed, and then each effect is none, constant or varying.

The models are the pilot, a surface that is fitted to the outcome, and one that is fitted to what
the teacher says of rows near the training rows. They err in different ways.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ldviz.fitting.localities.effects.guide import Guide
from ldviz.fitting.locality import LocalityInputs
from ldviz.pilot.cross_fitting import CrossFitting, Learned
from ldviz.runtime.arrays import Bools, Floats, Ints, thinned
from ldviz.runtime.streams import Stream
from ldviz.surface.learning import Observed, choose_terms
from ldviz.surface.model import DRAWS, Surface
from ldviz.surface.posterior import Posterior, Regressors, Response
from ldviz.surface.terms import Spacing
from ldviz.teachers.built_in.blend import blend_weights

# The teacher's answers are smoothed as if they had this share of the outcome's noise.
_TEACHERS_NOISE = 0.5
# An average slope is kept if it is this many standard errors from 0; or ``√(2 log p)``, which the
# largest of ``p`` reaches by chance, if that is more.
_PRESENT = 2.0
# A slope varies if its variance over the rows is so many times what its errors would give it. The
# bar falls from the first of these to the second as more slopes pass, in at least so many steps.
_VARYING, _FEWEST_STEPS = (2.0, 0.3), 6
# The bar for a flag. It is often a treatment, whose effect should not be made to vary lightly.
_FLAG_VARYING = 4.0
# Once more than this share of the measures pass, the others are taken to vary too.
_MOST = 2 / 3
# A model with less of a share in the mix gets none.
_LEAST_SHARE = 0.1
# The rows over which slopes are averaged, and the draws that give the averages' covariance.
_ROWS, _DRAWS_OF_AVERAGES = 1_000, 8 * DRAWS
# Stands in where the folds cannot measure it. It is so large that the firmest anchor is chosen.
_UNKNOWN_OPTIMISM = 1.0


class Guided(NamedTuple):
    """``optimism`` is how much lower the guide's deviance is for a training row than a new one."""

    guide: Guide
    optimism: float


@dataclass(frozen=True, eq=False)
class GuideLearner:
    """``learned`` is the pilot of the ``sample``, whose features are among the ``kept``."""

    inputs: LocalityInputs
    sample: CrossFitting
    learned: Learned
    kept: Ints

    def learn(self) -> Guided:
        sample, kept, pilot = self.sample, self.kept, self.learned.pilot
        rng, x = Stream.SURFACE.generator(self.inputs.seed), sample.x[:, kept]
        teacher = self.inputs.training.rows.teacher[sample.rows]
        observed = Observed(sample.y, sample.outcome, sample.weights, sample.worth)
        of_pilot = pilot.planes(pilot.read(sample.x)).eta
        # The teacher's answers have no noise, so they show best which terms are needed.
        answers = self.inputs.ask(kept, rng)
        lesson = x, observed.response(of_pilot)
        if answers is not None:
            # Its finest detail is its own error, which a noise like the outcome's smooths over.
            values, weights, _ = lesson[1]
            noise = np.sqrt(np.average(np.square(values - of_pilot), weights=weights))
            taught = Response(
                answers[1], np.ones(len(answers[1])), (_TEACHERS_NOISE * noise, np.inf)
            )
            lesson = answers[0][:, kept], taught
        spacing = Spacing.of(self.inputs.training.rows.x[:, kept])
        terms = choose_terms(*lesson, spacing, self.inputs.source[kept])
        fit = observed.fit(terms, x, of_pilot)

        of_data = fit.out_of_fold(sample.fold_of)
        shares = self._shares(of_data, None if answers is None else teacher)
        coef = shares[1] * fit.coef
        if shares[2]:
            coef += shares[2] * Posterior.of(Regressors.of(terms, lesson[0]), lesson[1]).coef
        # Trees and the pilot both shrink a weak effect. What they miss on average is put back.
        mixed = sample.outcome.clip(shares[0] * of_pilot + terms.heights(x, coef))
        values, weights, _ = observed.response(mixed)
        coef[: 1 + len(kept)] += fit.lines_through(Response(values - mixed, weights))

        # What the pilot explains, such as a jump, the surface took for noise.
        left = [float(weights @ np.square(values - eta)) + 1e-300 for eta in (mixed, fit.fitted)]
        draws = min(float(np.sqrt(left[0] / left[1])), 1.0) * fit.errors(rng, _DRAWS_OF_AVERAGES)
        guide = self._settled(Surface(kept, terms, coef, draws), float(shares[0]))
        if self.learned.out_of_fold is None:
            return Guided(guide, _UNKNOWN_OPTIMISM)
        # The teacher's copy is taken to have seen as much of the outcome as the other surface.
        seen, unseen = (
            sample.deviance(shares[0] * first + (1 - shares[0]) * second)
            for first, second in [(of_pilot, fit.fitted), (self.learned.out_of_fold, of_data)]
        )
        return Guided(guide, max(unseen - seen, 0.0))

    def _shares(self, of_data: Floats, of_teacher: Floats | None) -> Floats:
        """Those of the pilot, the outcome's surface and the teacher's, by held-out predictions."""
        members, sample = [self.learned.out_of_fold, of_data, of_teacher], self.sample
        held_out = np.column_stack([of_data if one is None else one for one in members])
        taking_part = np.array([one is not None for one in members])
        given = sample.outcome.clip(held_out), sample.y, sample.weights
        shares = blend_weights(*given, taking_part, sample.outcome)
        # Of nearly equal features the pilot picks one, at no cost in accuracy if it picks wrongly.
        # So it must do more than help.
        if 0 < shares[0] < shares.max():
            shares = blend_weights(*given, taking_part & [False, True, True], sample.outcome)
        shares[shares < _LEAST_SHARE] = 0.0
        return shares / shares.sum()

    def _settled(self, surface: Surface, pilot_share: float) -> Guide:
        """The guide, in which a slope varies, or is there at all, only if it stands out."""
        x = self.sample.x[
            np.argsort(self.sample.rows)[thinned(np.arange(len(self.sample.y)), _ROWS)]
        ]
        q = len(self.kept)
        free = Guide(
            pilot=self.learned.pilot,
            pilot_share=pilot_share,
            surface=replace(surface, draws=surface.draws[:, :DRAWS].copy()),
            source=self.inputs.source[self.kept],
            varies=np.ones(q, dtype=bool),
            averages=np.zeros(q),
            average_errors=np.zeros(q),
        )
        slopes, errors = free.planes(x).slopes, surface.terms.slopes(x[:, self.kept], surface.draws)
        ratios = slopes.var(axis=0) / (
            errors.var(axis=0).mean(axis=1) + 1e-12 * np.square(errors).mean()
        )
        pilot, is_flag = free.pilot, surface.terms.is_flag
        is_bent = np.isin(self.kept, pilot.columns[pilot.bends])
        if_bent = np.where(is_flag, *_VARYING)  # The pilot's own search is evidence too.
        varies = _stand_out(ratios, is_flag) | (is_bent & (ratios > if_bent))
        of_averages = errors.mean(axis=0)
        covariance = of_averages @ of_averages.T / _DRAWS_OF_AVERAGES
        # Nearly equal features are each in doubt, but cannot all go. So each is judged with the
        # others held, by what the fit would lose without it.
        sizes, averages = np.sqrt(np.diag(covariance)) + 1e-100, slopes.mean(axis=0)
        correlation = covariance / np.outer(sizes, sizes) + 1e-6 * np.eye(q)
        z = np.abs(averages) / sizes * np.sqrt(np.diag(np.linalg.inv(correlation)))
        bar = max(_PRESENT, np.sqrt(2 * np.log(self.sample.x.shape[1])))
        is_present = varies | (z > bar) | self.inputs.penalty.is_ridge
        if (groups := self.inputs.penalty.restricted(self.kept).groups) is not None:
            is_present = np.isin(groups, groups[is_present])  # A group enters whole.
        averages = np.where(is_present, averages, 0.0)
        return replace(free, varies=varies, averages=averages, average_errors=sizes)


def _stand_out(ratios: Floats, is_flag: Bools) -> Bools:
    """Which slopes vary. As in Benjamini and Hochberg's rule, weak signs support each other."""
    ordered = -np.sort(-ratios[~is_flag])
    passed = ordered[
        ordered > np.geomspace(*_VARYING, max(len(ordered), _FEWEST_STEPS))[: len(ordered)]
    ]
    is_common = len(passed) > _MOST * max(len(ordered), _FEWEST_STEPS)
    bar = 1e-9 if is_common else passed.min(initial=np.inf)
    return ratios >= np.where(is_flag, _FLAG_VARYING, bar)
