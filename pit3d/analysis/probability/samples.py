"""The values of every variable in every sample: a seeded Latin hypercube, the same for all sections."""

import functools
import math
import zlib
from typing import NamedTuple

import numpy as np

from pit3d.project.materials import JointSet, Material
from pit3d.project.probability import JointSpreads, Probability, Spread, mean_of
from pit3d.runtime.arrays import Floats

WATER_LEVEL, RU = "water_level", "ru"
# A sample that falls outside is moved to the bound, which reads less safe than drawing it again would.
POSSIBLE = {
    WATER_LEVEL: (-math.inf, math.inf),
    RU: (0.0, 0.99),
    "friction_angle": (0.0, 85.0),
    "gsi": (1.0, 100.0),
    "unit_weight": (0.1, math.inf),
    **dict.fromkeys(("sigma_ci", "mi", "envelope"), (1e-3, math.inf)),
}
TRACE = 1e-6  # kPa; no material may be without any strength
LOADS = (WATER_LEVEL, RU, "unit_weight")  # the variables that do harm when they are high


class Variable(NamedTuple):
    material: str  # empty for water
    joints: int  # the number of the set, from 1; 0 for the material itself
    key: str

    @property
    def name(self) -> str:
        return ".".join(filter(None, (self.material, f"joints[{self.joints}]" * bool(self.joints), self.key)))


def values_at(scores: Floats, spread: Spread, mean: float, key: str) -> Floats:
    """The values that have these standard normal scores."""
    from scipy.special import ndtr, ndtri

    deviation = spread.deviation(mean)
    if deviation == 0:
        return np.full(len(scores), mean)
    bounds = np.array([-math.inf if spread.min is None else spread.min, math.inf if spread.max is None else spread.max])
    is_log = spread.distribution == "lognormal"
    if is_log:
        deviation = math.sqrt(math.log1p((deviation / mean) ** 2))
        mean, bounds = math.log(mean) - deviation**2 / 2, np.log(bounds.clip(min=1e-300))
    low, high = ndtr((bounds - mean) / deviation)
    values = mean + deviation * ndtri(low + (high - low) * ndtr(scores))
    return (np.exp(values) if is_log else values).clip(*POSSIBLE.get(key, (0.0, math.inf)))


def _scores(count: int, seed: int, name: str) -> Floats:
    """Standard normal scores, one in each of `count` strata.

    A variable has its own stream, so adding another leaves it as it was.
    """
    from scipy.special import ndtri

    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    return ndtri((random.permutation(count) + random.uniform(1e-9, 1 - 1e-9, count)) / count)


def _correlated(scores: Floats, other: Floats, correlation: float) -> Floats:
    """`scores` in a new order that has this correlation with `other`; each stratum still has one."""
    free = scores - other * (scores @ other) / (other @ other)
    target = correlation * other / other.std() + math.sqrt(1 - correlation**2) * free / free.std()
    return np.sort(scores)[target.argsort().argsort()]


class Samples:
    def __init__(self, settings: Probability, materials: dict[str, Material]) -> None:
        self.settings, self.materials, self.count = settings, materials, settings.samples
        self.scores: dict[Variable, Floats] = {}
        self.values: dict[Variable, Floats] = {}
        for name, own in settings.materials.items():
            self._draw(name, 0, own, materials[name])
            for k, spreads in enumerate(own.joints):
                self._draw(name, k + 1, spreads, materials[name].joints[k])
        for key in (WATER_LEVEL, RU):
            if getattr(settings, key):
                self.scores[Variable("", 0, key)] = _scores(self.count, settings.seed, key)

    def _draw(self, name: str, number: int, own: JointSpreads, given: Material | JointSet) -> None:
        for key, spread in own.spreads.items():
            variable = Variable(name, number, key)
            scores = _scores(self.count, self.settings.seed, variable.name)
            if key == "friction_angle" and own.cohesion:
                scores = _correlated(scores, self.scores[variable._replace(key="cohesion")], own.correlation)
            self.scores[variable] = scores
            self.values[variable] = values_at(scores, spread, mean_of(given, key) or 0.0, key)

    @property
    def narrow(self) -> str:
        """The variables whose deviation looks as if it were in another unit."""
        return ", ".join(v.name for v, own in self.values.items() if 1e-9 < own.std() / (own.mean() or 1) < 0.005)

    @functools.cached_property
    def water_rises(self) -> Floats:
        spread = self.settings.water_level
        scores = self.scores.get(Variable("", 0, WATER_LEVEL), np.zeros(self.count))
        return values_at(scores, spread, 0.0, WATER_LEVEL) if spread else scores

    def ru(self, mean: float | None) -> list[float | None]:
        """The ru of a scenario's water in each sample."""
        if not (mean and self.settings.ru):
            return [mean] * self.count
        return list(values_at(self.scores[Variable("", 0, RU)], self.settings.ru, mean, RU).tolist())

    def joints(self, material: str, number: int) -> tuple[Floats, Floats]:
        """The cohesions and friction angles of a set, numbered from 0."""
        given = self.materials[material].joints[number]
        cohesions, angles = (
            self.values.get(Variable(material, number + 1, key), np.full(self.count, getattr(given, key)))
            for key in ("cohesion", "friction_angle")
        )
        return cohesions, angles

    @functools.cached_property
    def each(self) -> list[dict[str, Material]]:
        """The materials of each sample."""
        drawn = [dict(self.materials) for _ in range(self.count)]
        for (name, number, key), values in self.values.items():
            for materials, value in zip(drawn, values.tolist(), strict=True):
                materials[name] = _with(materials[name], number, key, value)
        return drawn

    def influences(self, factors: Floats) -> Floats:
        """For each variable, the change in n for one deviation of it with the others held, over n's own deviation."""
        solved = np.isfinite(factors)
        if solved.sum() < 10 * (len(self.scores) + 1) or not self.scores or np.ptp(factors[solved]) < 1e-9:
            return np.zeros(len(self.scores))
        inverse = self._inverse if solved.all() else np.linalg.pinv(self._design[solved])
        return (inverse @ factors[solved])[:-1] / factors[solved].std()

    @functools.cached_property
    def _design(self) -> Floats:
        return np.column_stack([*self.scores.values(), np.ones(self.count)])

    @functools.cached_property
    def _inverse(self) -> Floats:
        return np.asarray(np.linalg.pinv(self._design), float)


def _with(material: Material, number: int, key: str, value: float) -> Material:
    update: dict[str, object] = {key: value}
    if number:
        joints = list(material.joints)
        joints[number - 1] = joints[number - 1].model_copy(update=update)
        update = {"joints": tuple(joints)}
    elif key in ("sigma_ci", "gsi", "mi") and material.hoek_brown:
        update = {"hoek_brown": material.hoek_brown.model_copy(update=update)}
    elif key == "envelope":
        update = {key: tuple((normal, value * shear) for normal, shear in material.envelope or ())}
    elif key == "cohesion" and (mass := material.mass_cohesion):
        scaled = {name: value * getattr(mass, name) for name in ("sample_cohesion", "joint_cohesion")}
        update = {"mass_cohesion": mass.model_copy(update={"a": mass.coefficient, **scaled})}
    elif key in ("cohesion", "undrained_strength"):
        update = {key: max(value, TRACE)}
    return material.model_copy(update=update)
