"""The binomial logit by maximum likelihood, and an interval for a ratio of its coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, stdtrit

Floats = NDArray[np.float64]

_MOST_STEPS = 60


@dataclass(frozen=True)
class Spread:
    """One estimate of the coefficients' covariance."""

    covariance: Floats
    degrees_of_freedom: float

    def margin(self, contrast: Floats) -> float:
        """Half the width of the 95% interval of `contrast` · coefficients."""
        return self.quantile * float(np.sqrt(contrast @ self.covariance @ contrast))

    @property
    def quantile(self) -> float:
        return float(stdtrit(self.degrees_of_freedom, 0.975))


@dataclass(frozen=True)
class LogitFit:
    coefficients: Floats
    dispersion: float  # Pearson's: 1 where the only scatter is that of counting
    binomial_covariance: Floats
    influence: Floats  # how far each row moves the coefficients

    def spread(self, contrast: Floats) -> Spread:
        """The most cautious of three covariances, for `contrast` · coefficients.

        They allow for scatter beyond counting noise that is alike in all rows (quasi-binomial),
        that differs between rows (HC3), and that lasts from row to row (Newey and West).
        """
        rows, size = self.influence.shape
        window = _window(self.influence @ contrast)
        padded = np.pad(self.influence, ((window, window - 1), (0, 0))).cumsum(axis=0)
        sums = padded[window:] - padded[:-window]
        candidates = (
            Spread(max(self.dispersion, 1) * self.binomial_covariance, rows - size),
            Spread(self.influence.T @ self.influence, rows - size),
            Spread(sums.T @ sums / window, min(rows - size, 1.5 * rows / window)),
        )
        return max(candidates, key=lambda spread: spread.margin(contrast))


def fit_logit(design: Floats, trials: Floats, successes: Floats) -> LogitFit | None:
    """Newton's method. None if the likelihood has no maximum: some rule sorts every choice."""
    scales = np.abs(design).max(axis=0)
    design = design / scales

    def likelihood(coefficients: Floats) -> float:
        odds = design @ coefficients
        return float(successes @ log_expit(odds) + (trials - successes) @ log_expit(-odds))

    coefficients = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        share = expit(design @ coefficients)
        variance = np.maximum(trials * share * (1 - share), 1e-300)
        residual = successes - trials * share
        information = (design.T * variance) @ design
        if np.linalg.cond(information) > 1e14:
            return None
        covariance = np.linalg.inv(information)
        step = covariance @ (design.T @ residual)
        if np.abs(design @ step).max() < 1e-9:
            break
        floor = likelihood(coefficients) * (1 + 1e-12)
        while likelihood(coefficients + step) < floor:
            step = step / 2
        coefficients = coefficients + step
    else:
        return None
    pull = design @ covariance
    leverage = np.minimum(variance * (pull * design).sum(axis=1), 0.99)
    return LogitFit(
        coefficients / scales,
        float((residual**2 / variance).sum() / (len(trials) - len(coefficients))),
        covariance / np.outer(scales, scales),
        pull * (residual / (1 - leverage))[:, None] / scales,
    )


def ratio_interval(fit: LogitFit, top: Floats, bottom: Floats) -> tuple[float, float] | None:
    """Fieller's 95% interval for the ratio of two contrasts. None if it is unbounded."""
    over, under = top @ fit.coefficients, bottom @ fit.coefficients
    spread = fit.spread(top - over / under * bottom)
    covariance = spread.quantile**2 * spread.covariance
    a = under**2 - bottom @ covariance @ bottom
    b = over * under - top @ covariance @ bottom
    c = over**2 - top @ covariance @ top
    if a <= 0:
        return None
    root = np.sqrt(np.maximum(b**2 - a * c, 0))
    return float((b - root) / a), float((b + root) / a)


def _window(scores: Floats) -> int:
    """Andrews' (1991) bandwidth for the Bartlett kernel, from the first autocorrelation."""
    power = float(scores @ scores)
    rho = np.clip(scores[1:] @ scores[:-1] / power, 0, 0.999) if power else 0.0
    width = 1.1447 * (len(scores) * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
    return int(np.clip(np.ceil(width), 1, max(len(scores) // 4, 1)))
