"""The project's geology as bodies, in their order of precedence.

A body is known by its boundary. In a section, a point is inside it if an odd number of its boundary's segments lie
below; so one contact bounds a layer, and a closed surface a solid. Each body in turn changes the material of the
points inside it, and a later body wins.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from pit3d.io.mesh import Mesh
from pit3d.io.source import Source
from pit3d.project import Project
from pit3d.project.geology import Blast, Layer, Prism, Seam
from pit3d.project.weathering import Weathering
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.site.block_model import BlockModel, load_blocks
from pit3d.site.ground import Ground
from pit3d.site.index import Index, build_index
from pit3d.site.palette import Palette, Recipe
from pit3d.site.pieces import pieces_of
from pit3d.site.sheets import Sheet
from pit3d.site.solids import plan_polygon, plane_mesh, prism, slab
from pit3d.site.weathered import weathered

Reader = Callable[[str, Source], Mesh]
Each = Callable[[], AbstractContextManager[object]]  # is put round each part; `check` notes an error there and goes on


@dataclass
class Geology:
    palette: Palette
    default: int
    keys: list[str] = field(default_factory=list)  # each body's place in the project file
    changes: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))  # [body, material] is the new material
    levels: dict[int, float] = field(default_factory=dict)  # the rest say, by body, where each boundary is
    sheets: dict[int, Sheet] = field(default_factory=dict)
    solids: Index | None = None
    blocks: tuple[int, BlockModel] | None = None  # the first of a body for each of its materials
    blast: tuple[int, float] | None = None  # and its depth
    weathering: dict[str, int] = field(default_factory=dict)  # by rock, the body of its weathered zone, if it has one
    rocks: dict[int, str] = field(default_factory=dict)  # by material, the rock of [weathering] that it is a state of
    planes: set[int] = field(default_factory=set)  # the bodies of seams, faults and dump contacts
    seams: dict[int, tuple[Seam, Mesh]] = field(default_factory=dict)  # and faults: one body for each surface in a file
    fills: list[int] = field(default_factory=list)  # for each dump, oldest first
    contacts: dict[int, tuple[int, float]] = field(default_factory=dict)  # by dump, with the thickness
    fill_materials: set[int] = field(default_factory=set)

    @cached_property
    def local_materials(self) -> set[int]:
        """The materials of bodies that may end underground: solids, planes, a block model, and layers that end."""
        bodies = set(self.solids.surface.tolist()) if self.solids else set()
        bodies |= set(range(self.blocks[0], self.blocks[0] + len(self.blocks[1].materials))) if self.blocks else set()
        bodies |= {body for body, sheet in self.sheets.items() if sheet.beyond == "absent"}
        changes = self.changes[sorted(bodies)]
        made = set(changes[changes != np.arange(changes.shape[1])].tolist())
        return made | {self.default} if bodies - self.planes else made  # a gap in strong bodies is a body too

    @property
    def dump_materials(self) -> set[int]:
        """The materials of the fills and of their contacts."""
        contacts = (self.changes[body, fill] for body, _ in self.contacts.values() for fill in self.fill_materials)
        return self.fill_materials | set(map(int, contacts))


def build_geology(project: Project, ground: Ground, read: Reader, each: Each) -> Geology:
    return _Builder(project, ground, read).build(each)


class _Builder:
    def __init__(self, project: Project, ground: Ground, read: Reader) -> None:
        self.project, self.ground, self.read = project, ground, read
        self.palette = Palette(project.materials)
        self.geology = Geology(self.palette, self.palette.names.index(project.rock))
        self.present = {self.geology.default}  # the materials that the bodies so far can leave
        self.changes: list[dict[int, int]] = []
        self.solids: dict[int, Floats] = {}
        self.recipes: dict[int, Recipe] = {}

    def build(self, each: Each) -> Geology:
        given, geology = self.project.geology, self.geology
        for i, zone in enumerate(given.domains, 1):
            with each():
                self._solid(self._replace(f"geology.domains[{i}]", zone.material), zone)
        for i, layer in reversed(list(enumerate(given.layers, 1))):
            with each():
                self._layer(self._replace(f"geology.layers[{i}]", layer.material), layer)
        with each():
            if given.blocks:
                blocks = load_blocks(given.blocks, list(self.project.materials), self.ground.origin)
                geology.blocks = min(self._replace("geology.blocks", name) for name in blocks.materials), blocks
        for i, zone in enumerate(given.solids, 1):
            with each():
                self._solid(self._replace(f"geology.solids[{i}]", zone.material), zone)
        with each():
            if given.blast:
                geology.blast = self._blast(given.blast), given.blast.depth
        for kind, seams in (("seam", given.seams), ("fault", given.faults)):
            for i, seam in enumerate(seams, 1):
                with each():
                    self._seam(f"geology.{kind}s[{i}]", kind, seam)
        for i, workings in enumerate(given.workings, 1):
            with each():
                self._solid(self._workings(f"geology.workings[{i}]", workings.tensile_strain), workings)
        with each():
            if self.project.weathering:
                self._weathering(self.project.weathering)
        self._dumps()

        numbers = range(len(self.palette.names))
        geology.changes = np.array([[change.get(m, m) for m in numbers] for change in self.changes], np.int64)
        geology.changes = geology.changes.reshape(len(self.changes), len(numbers))
        if self.solids:
            bodies = np.repeat(list(self.solids), [len(triangles) for triangles in self.solids.values()])
            geology.solids = build_index(np.concatenate(list(self.solids.values())), bodies)
        return geology

    def _add(self, key: str, change: Callable[[int], int]) -> int:
        self.changes.append({material: change(material) for material in sorted(self.present)})
        self.present |= set(self.changes[-1].values())
        self.geology.keys.append(key)
        return len(self.changes) - 1

    def _derive(self, name: str, recipe: Recipe) -> int:
        number = self.palette.derive(name, recipe)
        self.recipes[number] = recipe
        return number

    def _replace(self, key: str, name: str) -> int:
        return self._add(key, lambda _: self.palette.names.index(name))

    def _plane(self, key: str, kind: str, name: str, persistence: float = 1.0) -> int:
        own, names = self.palette.names.index(name), self.palette.names
        label = name if name.endswith(kind) else f"{name} {kind}"

        def in_host(host: int) -> int:
            if persistence == 1 and not self.palette.lends_ru(host, own):
                return self._derive(f"{name} ({kind})", Recipe(own, "plane", 1.0, own))
            if self._planes_in(host) > 1:  # a third at one point is a trifle, and would double the materials each time
                return host
            return self._derive(f"{label} in {names[host]}", Recipe(host, "plane", persistence, own))

        self.geology.planes.add(len(self.changes))
        return self._add(key, in_host)

    def _planes_in(self, material: int) -> int:
        """How many planes that are not wholly persistent cross where a material is."""
        recipe = self.recipes.get(material)
        return 1 + self._planes_in(recipe.host) if recipe and recipe.change == "plane" and recipe.value < 1 else 0

    def _layer(self, body: int, layer: Layer) -> None:
        if isinstance(layer.base, Source):
            mesh, key = self.read("contact", layer.base), self.geology.keys[body]
            self.geology.sheets[body] = Sheet.of(key, layer.base, mesh, self.ground.origin, layer.beyond)
        else:
            self.geology.levels[body] = layer.base

    def _solid(self, body: int, zone: Prism) -> None:
        key = self.geology.keys[body]
        if zone.file is None:
            self.solids[body] = prism(plan_polygon(key, np.array(zone.outline) - self.ground.origin), zone.levels)
            return
        mesh = self.read("solid", zone.file)
        if not mesh.is_closed:
            raise InputError(f"{key}: {zone.file} is not closed. Close it, or give it as a layer's base or a seam.")
        self.solids[body] = self._local(mesh).vertices[mesh.triangles]

    def _local(self, mesh: Mesh) -> Mesh:
        return Mesh(mesh.vertices - np.append(self.ground.origin, 0.0), mesh.triangles)

    def _seam(self, key: str, kind: str, seam: Seam) -> None:
        if seam.file:
            mesh = self._local(self.read(kind, seam.file))
        else:
            points = self.ground.index.corners.reshape(-1, 3)
            point = np.array(seam.point) - np.append(self.ground.origin, 0.0)
            bounds = np.array([points.min(axis=0), points.max(axis=0)])
            mesh = plane_mesh(point, seam.dip or 0.0, seam.dip_direction or 0.0, seam.radius, bounds)
        for piece in pieces_of(mesh):
            body = self._plane(key, kind, seam.material, seam.persistence)
            self.geology.seams[body] = seam, piece
            self.solids[body] = piece.vertices[piece.triangles] if piece.is_closed else slab(piece, seam.thickness)

    def _blast(self, blast: Blast) -> int:
        def damaged(host: int) -> int:
            name = f"{self.palette.names[host]}, blasted"
            if blast.disturbance is not None and self.palette.is_hoek_brown(host):
                return self._derive(name, Recipe(host, "disturbance", blast.disturbance))
            return (
                host
                if blast.cohesion_factor is None
                else self._derive(name, Recipe(host, "cohesion_factor", blast.cohesion_factor))
            )

        def replaced(host: int) -> int:
            own = self.palette.names.index(blast.material or "")
            if self.palette.strength(host) < self.palette.strength(own):  # blasting strengthens nothing
                return host
            name = f"{blast.material} in {self.palette.names[host]}"
            weathers = self.project.weathering and self.palette.names[host] in self.project.weathering.materials
            is_aquifer = set(self.palette.parts(host)) & self.project.aquifer_materials
            keeps_host = weathers or is_aquifer or self.palette.lends_ru(host, own)
            return self._derive(name, Recipe(host, "replaced", 1.0, own)) if keeps_host else own

        if blast.material:
            return self._add("geology.blast", replaced)
        body = self._add("geology.blast", damaged)
        if all(host == made for host, made in self.changes[body].items()):
            raise InputError(
                "geology.blast.disturbance changes only Hoek-Brown rock, and there is none. Give a cohesion_factor."
            )
        return body

    def _workings(self, key: str, strain: float) -> int:
        """Add a zone that workings have undermined, and weakened by G table 7-4."""

        def undermined(host: int) -> int:
            name = f"{self.palette.names[host]}, undermined"
            if strain > 0.03:
                return self._derive(name, Recipe(host, "most_cohesion", 20.0))
            factor = 0.3 if strain >= 0.006 else 0.7
            return self._derive(name, Recipe(host, "cohesion_factor", factor)) if strain >= 0.0005 else host

        return self._add(key, undermined)

    def _weathering(self, weathering: Weathering) -> None:
        names = list(self.project.materials)
        for name, rock in weathering.materials.items():
            key = f"weathering.materials.{name}"
            if name not in names:
                raise InputError(f"{key} is not under [materials], which has {', '.join(names)}.")
            own, soil, depth = names.index(name), names.index(rock.soil), rock.metres_a_year * weathering.years
            self.geology.rocks |= {m: name for m in self.present if own in self._made_of(m)}
            if depth:
                self.geology.weathering[name] = self._add(key, partial(self._aged, own, soil, depth))

    def _made_of(self, material: int) -> set[int]:
        """The project's materials that this one is a blasted, undermined or jointed state of."""
        recipe = self.recipes.get(material)
        if recipe is None:
            return {material}
        host = set() if recipe.change == "plane" and recipe.value == 1 else self._made_of(recipe.host)
        return host | (self._made_of(recipe.other) if recipe.other >= 0 else set())

    def _aged(self, rock: int, soil: int, depth: float, material: int) -> int:
        """A material once `rock` has turned to `soil`. Of a broken seam, the bridges and the filling each age alone."""
        if rock not in self._made_of(material):
            return material
        recipe, name = self.recipes.get(material), f"{self.palette.names[material]}, weathered"
        if recipe and recipe.change == "plane" and recipe.value < 1:
            host, other = (self._aged(rock, soil, depth, part) for part in (recipe.host, recipe.other))
            return self._derive(name, recipe._replace(host=host, other=other))
        if recipe and recipe.other < 0 and recipe.host in self.palette.planes:  # an undermined seam
            return self._derive(name, recipe._replace(host=self._aged(rock, soil, depth, recipe.host)))
        return weathered(self.palette, material, soil, depth)

    def _dumps(self) -> None:
        for i, dump in enumerate(self.project.surfaces.dumps):
            self.geology.fills.append(self._replace(f"surfaces.dumps[{i + 1}]", dump.material))
            self.geology.fill_materials.add(self.palette.names.index(dump.material))
            if dump.contact:
                body = self._plane(f"surfaces.dumps[{i + 1}].contact", "contact", dump.contact.material)
                self.geology.contacts[i] = body, dump.contact.thickness
