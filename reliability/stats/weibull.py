"""The Weibull laws: two parameters, three parameters, and a mixture of two."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .distribution import Distribution
from .special import Floats, log_upper_gamma, scaled_upper_gamma


@dataclass(frozen=True)
class Weibull(Distribution):
    shape: float
    scale: float
    family = "weibull"

    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    def _log_hazard(self, t: Floats) -> Floats:
        power = special.xlogy(self.shape - 1, t / self.scale)
        return np.where(t < 0, -np.inf, np.log(self.shape) - np.log(self.scale) + power)

    def _log_density(self, t: Floats) -> Floats:
        return self._log_hazard(t) - self._cumulative_hazard(t)

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_hazard(t))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (np.maximum(t, 0) / self.scale) ** self.shape

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _restricted_mean(self, t: Floats) -> Floats:
        power, spent = 1 / self.shape, self._cumulative_hazard(t)
        # Kummer's form survives a cumulative hazard that underflows and a mean that overflows.
        early = t * np.exp(-spent) * special.hyp1f1(1, 1 + power, np.minimum(spent, power))
        return np.where(spent < power, early, self.mean() * special.gammainc(power, spent))

    def _mean_residual_life(self, age: Floats) -> Floats:
        power, spent = 1 / self.shape, self._cumulative_hazard(age)
        early = self.mean() - np.minimum(age, 0) - self._restricted_mean(np.maximum(age, 0))
        middle = self.mean() * np.exp(log_upper_gamma(power, spent) + spent)
        late = age * power * scaled_upper_gamma(power, spent)
        return np.select([spent < 1e-3, spent < 50 + 2 * power], [early * np.exp(spent), middle], late)

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"scale": self.scale * factor}


@dataclass(frozen=True)
class Weibull3(Distribution):
    """A Weibull life that starts after a failure-free age, `location`."""

    shape: float
    scale: float
    location: float
    family = "weibull3"

    @property
    def _unshifted(self) -> Weibull:
        return Weibull(self.shape, self.scale)

    def mean(self) -> float:
        return self.location + self._unshifted.mean()

    def _log_density(self, t: Floats) -> Floats:
        return self._unshifted._log_density(t - self.location)

    def _hazard(self, t: Floats) -> Floats:
        return self._unshifted._hazard(t - self.location)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._unshifted._cumulative_hazard(t - self.location)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.location + self._unshifted._age_at(cumulative_hazard)

    def _restricted_mean(self, t: Floats) -> Floats:
        return np.minimum(t, self.location) + self._unshifted.restricted_mean(t - self.location)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self._unshifted._mean_residual_life(age - self.location)

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"scale": self.scale * factor, "location": self.location * factor}


@dataclass(frozen=True)
class WeibullMixture(Distribution):
    """Two populations: the share `weight` follows the first Weibull, the rest the second."""

    weight: float
    shape1: float
    scale1: float
    shape2: float
    scale2: float
    family = "weibull_mixture"

    @property
    def components(self) -> tuple[Weibull, Weibull]:
        return Weibull(self.shape1, self.scale1), Weibull(self.shape2, self.scale2)

    def mean(self) -> float:
        first, second = self.components
        return self.weight * first.mean() + (1 - self.weight) * second.mean()

    def _log_blend(self, first: Floats, second: Floats) -> Floats:
        return np.logaddexp(np.log(self.weight) + first, np.log1p(-self.weight) + second)

    def _among_survivors(self, t: Floats, of_first: Floats, of_second: Floats) -> Floats:
        """Average a quantity over the two populations, as they are represented at age `t`."""
        first, second = (np.minimum(part._cumulative_hazard(t), 1e300) for part in self.components)
        log_odds = special.logit(self.weight) + (second - first)
        share1, share2 = special.expit(log_odds), special.expit(-log_odds)
        return np.where(share1 > 0, share1 * of_first, 0) + np.where(share2 > 0, share2 * of_second, 0)

    def _log_density(self, t: Floats) -> Floats:
        return self._log_blend(*(part._log_density(t) for part in self.components))

    def _hazard(self, t: Floats) -> Floats:
        return self._among_survivors(t, *(part._hazard(t) for part in self.components))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        first, second = (part._cumulative_hazard(t) for part in self.components)
        failed = -self.weight * np.expm1(-first) - (1 - self.weight) * np.expm1(-second)
        return np.where(failed < 0.5, -np.log1p(-failed), -self._log_blend(-first, -second))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        # The answer lies between those of the two populations; bisect in log age.
        ends = [part._age_at(cumulative_hazard) for part in self.components]
        low, high = np.log(np.clip(np.sort(ends, axis=0), 1e-308, 1e308))
        for _ in range(60):
            middle = (low + high) / 2
            early = self._cumulative_hazard(np.exp(middle)) < cumulative_hazard
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(ends[0] == ends[1], ends[0], np.exp(high))

    def _restricted_mean(self, t: Floats) -> Floats:
        first, second = self.components
        return self.weight * first._restricted_mean(t) + (1 - self.weight) * second._restricted_mean(t)

    def _mean_residual_life(self, age: Floats) -> Floats:
        return self._among_survivors(age, *(part._mean_residual_life(age) for part in self.components))

    def _scaled_params(self, factor: float) -> dict[str, float]:
        return {"scale1": self.scale1 * factor, "scale2": self.scale2 * factor}
