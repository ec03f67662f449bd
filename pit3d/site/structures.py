"""Structures: the surfaces along which a body may slide or part.

They are seams, faults, the undersides of weak layers and solids, dump contacts, and joint sets. Each is a grid over
its mean plane, and is carried on past its edge, where it is no longer present.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pit3d.project import Project
from pit3d.project.orientation import norm, pole
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.site.geology import Geology
from pit3d.site.ground import Ground
from pit3d.site.index import FIRST_DUMP, PIT, TOPOGRAPHY, Index, build_index, sample, upward_normals
from pit3d.site.pieces import LEAST_AREA, axes_about, best_view, main_normals
from pit3d.site.rock import rock_at
from pit3d.site.solids import NO_LIMIT, plane_mesh

NODES, MARGIN = 129, 8  # of a grid each way, and of those the ones beyond the structure on each side
FLAT = 0.02  # m; a mesh that strays less from a plane is one
STEEP = math.cos(math.radians(70))  # a steeper mesh may overturn, and so have no one level at a point
UPRIGHT = 2e-4  # the least upward part of a normal; a steeper plane is leant over to this
UP = np.array([0.0, 0.0, 1.0])
INSIDE = 0.05  # m; a body slides this far inside a weak layer


class Lining(NamedTuple):
    """What lies along a structure, for each of the site's materials as its host."""

    materials: Ints
    joints: Ints  # its place among all the materials' joint sets, or -1
    bridges: Floats  # the share of its area that is unbroken; 1 in a host that it does not cut


@dataclass(frozen=True, eq=False)
class Structure:
    name: str
    material: str  # the project's, that lies along it or is jointed by it
    lining: Lining
    centre: Floats  # (3,), about the local origin
    axes: Floats  # (3, 3): two in its mean plane, and the upward normal
    steps: Floats  # (2,) m between nodes
    extent: Floats  # (NODES, NODES): m inside its edge, and negative beyond
    relief: Floats | None = None  # m along the normal; None for a plane
    index: Index | None = None  # of a curved one that is not steep, for its exact levels
    body: int = -1  # in the geology; -1 for a joint set, which may pass through any point
    thickness: float = 0.0  # of a seam or a fault
    is_whole: bool = True  # false if it folds over itself, so that its grid holds only a part

    @property
    def is_joint_set(self) -> bool:
        return self.body < 0

    @property
    def is_parting(self) -> bool:
        """Whether ground may come away from under it, as it cannot from under a weak layer or a dump."""
        return self.is_joint_set or self.thickness > 0

    def through(self, point: Floats) -> "Structure":
        """A joint set's joint through a point. Any other structure stays where it is."""
        return replace(self, centre=point) if self.is_joint_set else self

    @property
    def frame(self) -> Floats:
        """The matrix (2, 4) that takes (x, y, z, 1) to a place in the grids."""
        scaled = self.axes[:2] / self.steps[:, None]
        return np.column_stack([scaled, NODES // 2 - scaled @ self.centre])

    def nodes(self) -> Floats:
        """Its points (NODES, NODES, 3)."""
        flat = self.centre + (np.moveaxis(np.indices((NODES, NODES)), 0, -1) - NODES // 2) * self.steps @ self.axes[:2]
        return flat if self.relief is None else flat + self.relief[..., None] * self.axes[2]

    def inside(self, points: Floats) -> Floats:
        """The m by which points (..., 3) lie within its edge, seen square to it; negative beyond."""
        beyond = (abs((points - self.centre) @ self.axes[:2].T) - NODES // 2 * self.steps).clip(min=0)
        return self._read(self.extent, points) - np.hypot(beyond[..., 0], beyond[..., 1])

    def above(self, points: Floats) -> Floats:
        """The m by which points (..., 3) lie on its upper side."""
        if self.index:
            return (points[..., 2] - self.levels_near(points, self.centre)[0]) * self.axes[2, 2]
        return self._off_grid(points)

    def normals(self, points: Floats) -> Floats:
        """Its unit normals to the upper side, near points (..., 3). Bumps smaller than its grid are passed over."""
        if self.relief is None:
            return np.broadcast_to(self.axes[2], points.shape)
        steps = np.eye(3) * self.steps.max()
        rises = self._off_grid(points[..., None, :] + steps) - self._off_grid(points[..., None, :] - steps)
        return rises / norm(rises)[..., None]

    def levels_near(self, points: Floats, centre: Floats) -> tuple[Floats, float]:
        """Its levels under or over points (..., 3), and the upward part of its normal: negative if it has overturned.

        A steep one is exact at the points' own level, and from there leans as it does about `centre`.
        """
        is_steep, points = self.axes[2, 2] < STEEP, points.copy()
        lean = float(self.normals(centre)[2] if is_steep else self.axes[2, 2])
        lean = lean if abs(lean) > UPRIGHT else UPRIGHT
        for _ in range(1 if is_steep or self.relief is None else 4):
            points[..., 2] -= self._off_grid(points) / lean
        if self.index is None:
            return points[..., 2], lean
        exact = sample(self.index, points.reshape(-1, 3))[0].reshape(points.shape[:-1]) + INSIDE * (not self.thickness)
        return np.where(np.isnan(exact), points[..., 2], exact), lean

    def _off_grid(self, points: Floats) -> Floats:
        flat = (points - self.centre) @ self.axes[2]
        return flat if self.relief is None else flat - self._read(self.relief, points)

    def _read(self, grid: Floats, points: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        places = points.reshape(-1, 3) @ self.frame[:, :3].T + self.frame[:, 3]
        return np.reshape(map_coordinates(grid, places.T, order=1, mode="nearest"), points.shape[:-1])


def find_structures(project: Project, ground: Ground, geology: Geology) -> tuple[Structure, ...]:
    return (
        *_seams(geology),
        *_weak_bodies(ground, geology, project.aquifer_materials),
        *_contacts(project, ground, geology),
        *_joint_sets(geology),
    )


def _seams(geology: Geology) -> Iterator[Structure]:
    for body, (seam, mesh) in geology.seams.items():
        key, corners = geology.keys[body], mesh.vertices[mesh.triangles]
        if norm(upward_normals(corners)).sum() < LEAST_AREA:
            continue
        materials = _with_later_states(geology, body, geology.changes[body].copy())
        bridges = np.where(materials == np.arange(len(materials)), 1.0, 1 - seam.persistence)
        lining = Lining(materials, np.full(len(materials), -1), bridges)
        name = seam.name or key.removeprefix("geology.")
        name += f" #{body - geology.keys.index(key) + 1}" * (geology.keys.count(key) > 1)
        view, is_whole = best_view(corners, mesh.is_closed)
        found = _of_mesh(name, seam.material, lining, corners, view)
        found = replace(found, body=body, thickness=seam.thickness, is_whole=is_whole)
        yield _midway(found, corners) if mesh.is_closed else found


def _midway(underside: Structure, corners: Floats) -> Structure:
    """A seam that is given as a closed solid: the surface midway through it, and its usual thickness."""
    bottom, top = (_relief(underside, corners, role) for role in (PIT, TOPOGRAPHY))
    thickness = max(float(np.nanmedian(top - bottom)), FLAT)
    return replace(underside, relief=_carried_on((bottom + top) / 2), index=None, thickness=thickness)


def _weak_bodies(ground: Ground, geology: Geology, aquifers: set[str]) -> Iterator[Structure]:
    """The underside of each layer, domain and solid, where that rests on stronger ground or one of `aquifers`."""
    palette, points = geology.palette, ground.index.corners.reshape(-1, 3)
    bounds, solids = np.array([points.min(axis=0), points.max(axis=0)]), geology.solids
    undersides = {body: sheet.index.corners for body, sheet in geology.sheets.items()}
    for body, level in geology.levels.items():
        square = (bounds[0, :2] + np.ptp(bounds, axis=0)[:2] * [[-1, -1], [2, -1], [2, 2], [-1, 2]]).tolist()
        undersides[body] = np.array([(*corner, level) for corner in square])[[(0, 1, 2), (0, 2, 3)]]
    for body in set(solids.surface.tolist()) - geology.planes if solids else ():
        undersides[body] = solids.corners[solids.surface == body] if solids else points[:0]

    def caps(upper: int, lower: int) -> bool:
        """Whether one material may confine the other, so that the pressure is high at their contact."""
        return palette.parts(lower)[0] in aquifers and palette.parts(upper)[0] not in aquifers

    for body, corners in sorted(undersides.items()):
        own, numbers = int(geology.changes[body, geology.default]), range(len(palette.names))
        stronger = [other for other in numbers if palette.is_weaker(own, other) or caps(own, other)]
        if not stronger or corners[..., 2].min() <= -NO_LIMIT:
            continue
        is_fill = np.isin(numbers, list(geology.dump_materials - {own}))
        materials = _with_later_states(geology, body, np.where(is_fill, numbers, own))
        lining = Lining(materials, np.full(len(materials), -1), is_fill.astype(float))
        found = _of_mesh(geology.keys[body].removeprefix("geology."), palette.names[own], lining, corners, UP)
        over, under = (rock_at(geology, found.nodes().reshape(-1, 3) + side * found.axes[2]) for side in (0.02, -0.02))
        is_present = (found.extent > 0) & ((over == own) & np.isin(under, stronger)).reshape(NODES, NODES)
        if is_present.any():
            centre = found.centre + INSIDE * found.axes[2]
            yield replace(found, body=body, centre=centre, extent=_signed_distances(is_present, found.steps))


def _contacts(project: Project, ground: Ground, geology: Geology) -> Iterator[Structure]:
    """Each dump's contact, which lies on the ground that was there before it."""
    index, count = ground.index, len(geology.palette.names)
    for dump, (body, _) in geology.contacts.items():
        given, own = project.surfaces.dumps[dump], index.corners[index.surface == FIRST_DUMP + dump]
        assert given.contact
        is_older, points = index.surface < FIRST_DUMP + dump, own.reshape(-1, 3)
        base = build_index(index.corners[is_older], index.surface[is_older]) if is_older.any() else None
        if base is None or (sample(base, points)[1] < 0).all():
            floor = own.copy()
            floor[..., 2] = np.where(math.isnan(ground.dump_floors[dump]), own[..., 2], ground.dump_floors[dump])
            base = build_index(floor, np.full(len(floor), PIT))
        lining = Lining(
            np.full(count, geology.changes[body, geology.palette.names.index(given.material)]),
            np.full(count, -1),
            np.zeros(count),
        )
        name, level = f"dumps[{dump + 1}].contact", np.eye(3)
        found = _on_plane(name, given.contact.material, lining, points, level)
        plan = found.nodes().reshape(-1, 3)
        levels, tops = (
            sample(each, plan)[0].reshape(NODES, NODES)
            for each in (base, build_index(own, np.full(len(own), TOPOGRAPHY)))
        )
        if (is_covered := tops > levels).any():
            from scipy.ndimage import binary_dilation

            extent = _signed_distances(binary_dilation(is_covered, iterations=2), found.steps)
            relief = _carried_on(levels) + INSIDE - found.centre[2]
            yield replace(found, body=body, extent=extent, relief=relief, index=base)


def _joint_sets(geology: Geology) -> Iterator[Structure]:
    """One structure for the sets of one attitude and length, in whichever materials they are."""
    materials, found = geology.palette.at_scale(1.0, is_bench=False), dict[tuple[float, ...], Structure]()
    every = [(m, k, joints) for m, material in enumerate(materials) for k, joints in enumerate(material.joints)]
    for row, (material, k, joints) in enumerate(every):
        key = joints.dip, joints.dip_direction, joints.reach
        if key not in found:
            name, count = geology.palette.names[material], len(materials)
            lining = Lining(np.arange(count), np.full(count, -1), np.ones(count))
            disc = plane_mesh(np.zeros(3), *key[:2], min(joints.reach, NO_LIMIT), np.zeros((2, 3))).vertices
            plane = _on_plane(f"{name}.joints[{k + 1}]", name, lining, disc, axes_about(pole(*key[:2])))
            found[key] = replace(plane, extent=min(joints.reach, NO_LIMIT) - norm(plane.nodes()))
        found[key].lining.joints[material], found[key].lining.bridges[material] = row, 1 - joints.persistence
    yield from found.values()


def _with_later_states(geology: Geology, body: int, materials: Ints) -> Ints:
    """A body's material in each host, with those that it has where later bodies blast, undermine or weather both."""
    solid = [other for other in range(len(geology.keys)) if other not in geology.planes]
    hosts = {geology.default}
    for earlier in (other for other in solid if other <= body):
        hosts |= set(geology.changes[earlier, sorted(hosts)].tolist())
    pairs = {(host, int(materials[host])) for host in hosts}
    for change in (geology.changes[later].tolist() for later in solid if later > body):
        pairs |= {(change[host], change[own]) for host, own in pairs}
    for host, own in sorted(pairs):
        if host not in hosts and geology.palette.strength(own) < geology.palette.strength(materials[host]):
            materials[host] = own
    return materials


def _of_mesh(name: str, material: str, lining: Lining, corners: Floats, view: Floats) -> Structure:
    """A closed mesh gives its underside. A curved one is gridded square to `view`."""
    points, normal = corners.reshape(-1, 3), main_normals(corners)[0]
    is_flat = np.ptp(points @ normal) < 2 * FLAT
    found = _on_plane(name, material, lining, points, axes_about(normal if is_flat else view))
    relief = _relief(found, corners, PIT)
    found = replace(found, extent=_signed_distances(np.isfinite(relief), found.steps))
    if is_flat:
        return found
    index = build_index(corners, np.full(len(corners), PIT)) if found.axes[2, 2] >= STEEP else None
    return replace(found, relief=_carried_on(relief), index=index)


def _relief(plane: Structure, corners: Floats, role: int) -> Floats:
    """The m from each node to some triangles, or NaN: to the lowest of them as a PIT, and the highest as TOPOGRAPHY."""
    in_frame = build_index((corners - plane.centre) @ plane.axes.T, np.full(len(corners), role))
    return sample(in_frame, (plane.nodes().reshape(-1, 3) - plane.centre) @ plane.axes.T)[0].reshape(NODES, NODES)


def _on_plane(name: str, material: str, lining: Lining, points: Floats, axes: Floats) -> Structure:
    """A plane with a grid that takes in some points. Their edges fall between its nodes."""
    local = points @ axes.T
    low, high = local.min(axis=0), local.max(axis=0)
    steps = (high - low)[:2].clip(min=0.01) / (NODES - 2 * MARGIN)
    return Structure(name, material, lining, (low + high) / 2 @ axes, axes, steps, np.ones((NODES, NODES)))


def _signed_distances(is_present: Flags, steps: Floats) -> Floats:
    from scipy.ndimage import distance_transform_edt

    if not is_present.any():
        return np.full(is_present.shape, -NO_LIMIT)
    inward, outward = (distance_transform_edt(own, steps) - steps.min() / 2 for own in (is_present, ~is_present))
    return np.where(is_present, inward, -outward)


def _carried_on(relief: Floats) -> Floats:
    """Each gap takes the nearest value."""
    from scipy.ndimage import distance_transform_edt

    return np.nan_to_num(relief[tuple(distance_transform_edt(np.isnan(relief), None, False, True))])
