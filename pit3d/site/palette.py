"""The site's materials: those that the project names, and those that its geology makes from them."""

import functools
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from pit3d.project.materials import GroundClass, Material
from pit3d.solvers.strength import Strengths, envelope_pieces, shear_strength, strengths
from pit3d.solvers.tracks import STRESSES

Change = Literal["plane", "replaced", "cohesion_factor", "most_cohesion", "disturbance"]
FACE_STRESS = 100.0  # kPa


class Recipe(NamedTuple):
    host: int
    change: Change
    value: float
    other: int = -1  # the material that takes the place of the host, and has the share `value` of its area


class Palette:
    def __init__(self, named: dict[str, Material]) -> None:
        self.names = list(named)
        self._named = list(named.values())
        self._recipes: list[Recipe] = []
        self._tables: dict[tuple[float, bool, float, float | None], Strengths] = {}

    def derive(self, name: str, recipe: Recipe) -> int:
        """The number of the material that `recipe` makes; it is added if it is new."""
        if recipe not in self._recipes:
            self._recipes.append(recipe)
            self.names.append(name if name not in self.names else f"{name} {len(self.names)}")
        return len(self._named) + self._recipes.index(recipe)

    def made_of(self, numbers: Sequence[int]) -> list[str]:
        """The project's materials that go into these."""
        found = list(numbers)
        for number in found:
            if number >= len(self._named):
                recipe = self._recipes[number - len(self._named)]
                found += [recipe.host, recipe.other] if recipe.other >= 0 else [recipe.host]
        return [self.names[number] for number in sorted(set(found)) if number < len(self._named)]

    def parts(self, number: int) -> list[str]:
        """The project's materials whose water a material shares; first the one that it is mostly made of.

        Ground that has only been blasted or weathered keeps its host's.
        """
        if number < len(self._named):
            return [self.names[number]]
        recipe = self._recipes[number - len(self._named)]
        own, other = self.parts(recipe.host), self.parts(recipe.other) if recipe.other >= 0 else []
        return other + own if recipe.change == "plane" and recipe.value >= 0.5 else own + other

    @functools.cached_property
    def classes(self) -> list[GroundClass | None]:
        """Each material's class of ground, where the project names one. A mixture has that of its greater part."""
        classes = [material.ground for material in self._named]
        for recipe in self._recipes:
            classes.append(classes[recipe.other if recipe.other >= 0 and recipe.value >= 0.5 else recipe.host])
        return classes

    def is_hoek_brown(self, number: int) -> bool:
        return self.at_scale(1.0, is_bench=False)[number].hoek_brown is not None

    def lends_ru(self, host: int, other: int) -> bool:
        """Whether a thin body of `other` must take its host's ru, having none of its own."""
        materials = self.at_scale(1.0, is_bench=False)
        return materials[host].ru is not None and materials[other].ru is None

    def strength(self, number: int) -> float:
        """A material's shear strength in kPa near a bench's face."""
        return float(shear_strength(self.at_scale(15.0, is_bench=False)[number], FACE_STRESS))

    def is_weaker(self, one: int, other: int) -> bool:
        """Whether one material has less shear strength than another, at any depth that a slide may have."""
        return bool((self._shear_strengths[one] < self._shear_strengths[other]).any())

    @functools.cached_property
    def _shear_strengths(self) -> np.ndarray:
        """The shear strength of each material at each of STRESSES. An ru, and joints, count against it."""
        table = []
        for material in self.at_scale(15.0, is_bench=False):
            normal = np.array(STRESSES) * (1 - (material.ru or 0.0))
            joints = [j.cohesion + normal * math.tan(math.radians(j.friction_angle)) for j in material.joints]
            table.append(np.min([shear_strength(material, normal), *joints], axis=0))
        return np.array(table)

    @property
    def planes(self) -> list[int]:
        """The materials of seams, faults and dump contacts."""
        planes: list[int] = []
        for number, recipe in enumerate(self._recipes, len(self._named)):
            if recipe.change == "plane" or recipe.host in planes:
                planes.append(number)
        return planes

    def at_scale(
        self, height: float, is_bench: bool, ru: float | None = None, named: Sequence[Material] = ()
    ) -> list[Material]:
        """Every material, for a slope of this height.

        `ru` goes to those that have none of their own. `named` take the place of the project's.
        """
        materials = [material.at_scale(height, is_bench) for material in named or self._named]
        for recipe in self._recipes:
            materials.append(
                _changed(
                    materials[recipe.host],
                    recipe.change,
                    recipe.value,
                    materials[recipe.other] if recipe.other >= 0 else None,
                )
            )
        return [m if ru is None or m.ru is not None else m.model_copy(update={"ru": ru}) for m in materials]

    def scale_height(self, height: float) -> float:
        """A slope's height as far as it matters to strength: rounded up to a metre, or 0 if it does not matter."""
        return float(math.ceil(height - 1e-3)) if any(m.mass_cohesion for m in self._named) else 0.0

    def strengths(self, height: float, is_bench: bool, azimuth: float, ru: float | None, drained: bool) -> Strengths:
        """The kernels' tables. With `drained`, no material has an ru."""
        jointed = any(material.joints for material in self._named)
        key = (self.scale_height(height), is_bench and jointed, azimuth if jointed else 0.0, ru)
        if key not in self._tables:
            if len(self._tables) > 500:
                self._tables.clear()
            self._tables[key] = strengths(self.at_scale(key[0], key[1], ru), key[2], self.planes)
        table = self._tables[key]
        if drained and np.isfinite(table.materials["ru"]).any():
            table = table._replace(materials=table.materials.copy())
            table.materials["ru"] = math.nan
        return table


@functools.lru_cache(maxsize=1024)
def _changed(host: Material, change: Change, value: float, other: Material | None) -> Material:
    if change == "disturbance":
        assert host.hoek_brown
        return host.model_copy(
            update={"hoek_brown": host.hoek_brown.model_copy(update={"d": max(value, host.hoek_brown.d)})}
        )
    ru = other.ru if other and other.ru is not None else host.ru
    if other and value == 1:
        return other.model_copy(update={"ru": ru})
    mine, others = envelope_pieces(host), envelope_pieces(other or host)
    normal = np.union1d(mine[:, 0], others[:, 0])
    (cohesion, tan_phi), (other_cohesion, other_tan) = (
        pieces[(pieces[:, 0].searchsorted(normal, "right") - 1).clip(min=0), 1:].T for pieces in (mine, others)
    )
    joints = host.joints
    if other:  # G 3.14
        cohesion, tan_phi = cohesion + value * (other_cohesion - cohesion), tan_phi + value * (other_tan - tan_phi)
    else:
        cohesion = cohesion * value if change == "cohesion_factor" else cohesion.clip(max=value)
        joints = tuple(
            joint.model_copy(
                update={
                    "cohesion": joint.cohesion * value if change == "cohesion_factor" else min(joint.cohesion, value)
                }
            )
            for joint in joints
        )
    common = {"unit_weight": (other or host).unit_weight, "ru": ru, "joints": joints}
    if len(normal) == 1:
        return Material.model_construct(
            None, cohesion=float(cohesion[0]), friction_angle=math.degrees(math.atan(tan_phi[0])), **common
        )
    normal, cohesion, tan_phi = (
        np.r_[normal.clip(min=0), 2 * normal[-1] + 1],
        np.r_[cohesion, cohesion[-1]],
        np.r_[tan_phi, tan_phi[-1]],
    )
    shear = np.minimum.accumulate((cohesion + normal * tan_phi).clip(min=0)[::-1])[::-1]
    normal, first = np.unique(normal, return_index=True)
    return Material.model_construct(
        None, envelope=tuple(zip(normal.tolist(), shear[first].tolist(), strict=True)), **common
    )
