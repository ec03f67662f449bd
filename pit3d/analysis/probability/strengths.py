"""The kernels' tables of strength, for every sample at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.project.materials import JointSet, Material
from pit3d.runtime.arrays import Floats, Records
from pit3d.solvers.strength import Strengths, apparent_dip, strengths


class Sampled(NamedTuple):
    materials: Records  # (samples, m) MATERIAL
    pieces: Floats
    joints: Records  # (samples, j) JOINT

    def one(self, sample: int) -> Strengths:
        """One sample's strengths.

        They hold only its own envelopes, so that a search is remembered by no more than it depends on.
        """
        materials = self.materials[sample].copy()
        start = materials["first_piece"][0]
        materials["first_piece"] -= start
        return Strengths(materials, self.pieces[start : start + materials["pieces"].sum()], self.joints[sample])


class Drawn:
    """Materials that have been sampled, before they are turned to face a section."""

    def __init__(self, samples: Sequence[Sequence[Material]], mean: Sequence[Material], planes: Sequence[int]) -> None:
        tables = [
            strengths([m.model_copy(update={"joints": ()}) if m.joints else m for m in own], 0.0, planes)
            for own in samples
        ]
        self.materials = np.array([table.materials for table in tables])
        self.materials["first_piece"] += np.cumsum([0, *(len(table.pieces) for table in tables[:-1])])[:, None]
        self.pieces = np.concatenate([table.pieces for table in tables])
        self.mean_cohesions = strengths(mean, 0.0).materials["cohesion"]
        self.sets: list[JointSet] = [joints for material in mean for joints in material.joints]
        self.joints = np.array(
            [[(j.cohesion, math.tan(math.radians(j.friction_angle))) for m in own for j in m.joints] for own in samples]
        ).reshape(len(samples), -1, 2)

    def beside(self, mean: Strengths, azimuth: float, drained: bool = False) -> Sampled:
        """The samples' strengths on a section whose own are `mean`. They are scaled to its mass cohesion."""
        materials, pieces = self.materials, self.pieces
        differs = (mean.materials["cohesion"] != self.mean_cohesions) & (materials["pieces"] == 1).all(axis=0)
        if drained or differs.any():
            materials = materials.copy()
        if drained:
            materials["ru"] = math.nan
        if differs.any():
            pieces = pieces.copy()
            materials["cohesion"][:, differs] *= mean.materials["cohesion"][differs] / self.mean_cohesions[differs]
            pieces[materials["first_piece"][:, differs], 1] = materials["cohesion"][:, differs]
        joints = np.tile(mean.joints, (len(materials), 1))
        followed = [k for k, own in enumerate(self.sets) if apparent_dip(own, azimuth) is not None]
        joints["cohesion"], joints["tan_phi"] = self.joints[:, followed].transpose(2, 0, 1)
        return Sampled(materials, pieces, joints)
