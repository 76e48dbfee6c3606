"""A fitted tail's answers to a question, with their uncertainty."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.types import Bools, Floats
from .fitting import Fit, FittedTail
from .intervals import (
    BELOW_ZERO,
    DeltaMethod,
    ProfileLikelihood,
    delta_error,
    light_tail_stretch,
    with_error_of_count,
    with_error_of_share,
)
from .model import Parameters, Tail
from .questions import LevelsOf, Question
from .settings import Settings
from .trend import Trend


def _error_from_slope(trend: Trend, tail: Tail, question: Question) -> Floats:
    """The error that a trend's slope adds to a level's log excess, or to a period's log wait."""
    if isinstance(question, LevelsOf):
        excess = np.exp(question.under(tail, tail.parameters))
        return trend.level_error(tail.threshold + excess, trend.at) / excess
    # The log wait rises with the excess at the Pareto law's hazard rate.
    return trend.level_error(question.levels, trend.at) / (tail.scale + tail.shape * question.targets(tail))


class Answers(NamedTuple):
    """Levels in the data's own terms, or periods. They are NaN at the targets that are not answered."""

    fitted: Floats
    independent: Floats
    predictive: Floats
    uncertainty: ProfileLikelihood

    @classmethod
    def _of_fit(
        cls, fit: Fit, is_own: Bools, whole: FittedTail, settings: Settings, question: Question
    ) -> Answers:
        tail, law, trend, threads = fit.tail, fit.peaks.law, whole.trend, whole.data.threads

        def own(values: Floats) -> Floats:
            return whole.notes.blank(np.where(is_own, values, np.nan))

        def under(parameters: Parameters) -> Floats:
            return own(question.under(tail, parameters))

        centre, is_default = under(tail.parameters), settings.has_default_theta
        error = delta_error(tail.parameters.slopes(under), tail, law, settings.given_theta is None)
        if trend is not None:
            error = np.hypot(error, _error_from_slope(trend, tail, question))
        threshold = tail.threshold if isinstance(question, LevelsOf) else None
        delta = DeltaMethod(centre, error, threshold, tail.by_maximum, tail.sign, tail.power)
        profile = ProfileLikelihood(
            with_error_of_count(tail, law.clusters, fit.check.dispersion)
            if is_default
            else with_error_of_share(tail, law),
            np.where(np.isnan(centre), np.nan, question.targets(tail)),
            delta,
            threads,
            stretch=light_tail_stretch(tail.shape) if is_default else 1.0,
            never_negative=(tail.sign < 0) & (whole.data.census.highest <= 0),
            trend=trend,
        )
        independent = delta.unscaled(own(question.independent(tail)))
        predictive = delta.unscaled(own(question.predictive(tail, threads)))
        return cls(delta.unscaled(centre), independent, predictive, profile)

    @classmethod
    def of(cls, fit: FittedTail, settings: Settings, question: Question, if_below: str) -> Answers:
        """Each target's answer from its own fit. `if_below` is the note for a target that has none."""
        is_main = ~np.any([is_own for is_own, _ in fit.lower], axis=0)
        fit.notes.undefined("below_threshold", is_main & question.is_below(fit.main.tail), if_below)
        answers = None
        for is_own, part in [*fit.lower, (is_main, fit.main)]:
            own = cls._of_fit(part, is_own, fit, settings, question)
            answers = own if answers is None else own._filled_from(answers, is_own)
        assert answers is not None
        is_negative = answers.uncertainty.never_negative & (answers.fitted < 0)
        fit.notes.doubt("below_zero", is_negative, f"a level falls {BELOW_ZERO}")
        return answers

    def _filled_from(self, lower: Answers, is_own: Bools) -> Answers:
        return Answers(
            np.where(is_own, self.fitted, lower.fitted),
            np.where(is_own, self.independent, lower.independent),
            np.where(is_own, self.predictive, lower.predictive),
            self.uncertainty._replace(lower=lower.uncertainty),
        )
