"""The project file, validated."""

import re
from typing import Annotated, Literal

from pydantic import Field

from pit3d.io.schema import NotNegative, Number, Point, Positive, Schema
from pit3d.io.source import Coordinates, Surface
from pit3d.project.berms import Berms
from pit3d.project.conditions import Earthquake, Load, Required, Scenario
from pit3d.project.geology import Geology, Outline
from pit3d.project.materials import Material
from pit3d.project.newmark import Newmark
from pit3d.project.probability import BackAnalysis, Probability
from pit3d.project.quantities import CIRCULAR_METHODS, Method
from pit3d.project.support import Support
from pit3d.project.water import Water
from pit3d.project.weathering import Weathering


class Contact(Schema):
    material: str
    thickness: Annotated[Number, Field(ge=0.01)] = 0.5


class Dump(Schema):
    file: Surface
    material: str
    contact: Contact | None = None
    advance: Positive | None = None  # of its tipping edge, m a day


class Surfaces(Schema):
    pit: Surface | None = None
    topography: Surface | None = None
    dumps: tuple[Dump, ...] = ()

    def model_post_init(self, _: object) -> None:
        if self.pit is None and not self.dumps:
            raise ValueError("give a pit or a dump; a surface that holds both ground and pit goes in as the pit")


class SectionLine(Schema):
    start: Point = Field(alias="from")
    end: Point = Field(alias="to")
    name: str = ""

    def model_post_init(self, _: object) -> None:
        if self.start == self.end:
            raise ValueError("from and to are the same point; give the two ends of the line")


class Sections(Schema):
    layout: Literal["normal", "radial", "lines"] = "normal"
    spacing: Annotated[Number, Field(ge=1, le=1000)] = 25.0
    centre: Point | None = None
    lines: tuple[SectionLine, ...] = ()
    bench_height: Positive | None = None
    least_dip: Annotated[Number, Field(ge=3, le=60)] | None = None
    natural_slopes: bool = True

    def model_post_init(self, _: object) -> None:
        if self.layout == "lines" and not self.lines:
            raise ValueError('layout = "lines" needs at least one entry in lines')
        if self.centre is not None and self.layout != "radial":
            raise ValueError('centre is used only by layout = "radial"; set that, or remove it')


class Analysis(Schema):
    methods: Annotated[tuple[Method, ...], Field(min_length=1)] = ("spencer", "algebraic", "force_polygon")
    search: Literal["noncircular", "circular"] | None = None  # unset, it follows from the deciding method
    verdict: Literal["plane", "curved", "weighted", "spatial"] = "plane"
    tension_cracks: bool = True
    least_depth: Positive = 1.0
    limit_angles: bool = True
    remedies: bool = True  # whether the drawdown and the support that would mend each weak slide are found
    bodies: bool = True  # whether slides on structures are sought in three dimensions
    rock_mass_3d: bool = False  # whether weak slides through the rock mass are solved in three dimensions too

    def model_post_init(self, _: object) -> None:
        if len(set(self.methods)) < len(self.methods):
            raise ValueError("methods names a method twice; name each once")
        if self.search == "noncircular" and self.methods[0] == "bishop":
            raise ValueError('bishop needs circles; set search = "circular", or put another method first')

    @property
    def has_ellipsoids(self) -> bool:
        return self.rock_mass_3d or self.verdict == "spatial"

    @property
    def is_circular(self) -> bool:
        return self.search == "circular" if self.search else self.methods[0] in CIRCULAR_METHODS


class Curvature(Schema):
    delta_alpha: Annotated[tuple[tuple[NotNegative, NotNegative], ...], Field(min_length=2)] | None = None

    def model_post_init(self, _: object) -> None:
        ratios = [ratio for ratio, _ in self.delta_alpha or ()]
        if ratios != sorted(set(ratios)):
            raise ValueError("the rows of delta_alpha are [R/H90, degrees], and R/H90 must rise from row to row")


class Sector(Schema):
    name: str
    outline: Outline


class SideRestraint(Schema):
    profiles: Annotated[int, Field(strict=True, ge=3, le=51)] = 5
    width: Positive | None = None
    sectors: tuple[Sector, ...] = ()


class Report(Schema):
    language: Literal["en", "ru"] = "en"
    title: str = ""


class Project(Schema):
    """A site and the settings for analysing it. The manual's page on the project file lists the keys."""

    surfaces: Surfaces
    files: Coordinates = Coordinates()  # for every surface that does not say otherwise
    materials: Annotated[dict[str, Material], Field(min_length=1)]
    geology: Geology = Geology()
    water: Water = Water()
    loads: tuple[Load, ...] = ()
    support: tuple[Support, ...] = ()
    earthquake: Earthquake = Earthquake()
    newmark: Newmark | None = None
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    sections: Sections = Sections()
    analysis: Analysis = Analysis()
    required: Required = Required()
    curvature: Curvature = Curvature()
    side_restraint: SideRestraint = SideRestraint()
    berms: Berms | None = None
    probability: Probability | None = None
    back_analysis: tuple[BackAnalysis, ...] = ()
    weathering: Weathering | None = None
    report: Report = Report()

    def model_post_init(self, _: object) -> None:
        faults = [
            f"{key} = {name!r} is not under [materials], which has {', '.join(self.materials)}"
            for key, name in (
                self._materials_named() | self._materials_in_water() | {"geology.default": self.rock}
            ).items()
            if name not in self.materials
        ] + [
            f"scenarios.{scenario}.loads names {name!r}, which is not the name of one of [[loads]]"
            for scenario, table in self.scenarios.items()
            for name in sorted(set(table.loads or ()) - {load.name for load in self.loads})
        ]
        faults += [
            f"back_analysis[{i}].material = {given.material!r} is not under [materials]"
            for i, given in enumerate(self.back_analysis, 1)
            if given.material not in self.materials
        ]
        faults += self.probability.faults(self.materials) if self.probability else []
        if faults:
            raise ValueError(".\n".join(faults))

    def _materials_named(self) -> dict[str, str]:
        named = self.geology.materials_named | (self.weathering.materials_named if self.weathering else {})
        for i, dump in enumerate(self.surfaces.dumps, 1):
            named[f"surfaces.dumps[{i}].material"] = dump.material
            if dump.contact:
                named[f"surfaces.dumps[{i}].contact.material"] = dump.contact.material
        return named

    @property
    def waters(self) -> dict[str, Water]:
        """Its own and its scenarios', by their keys."""
        own = {f"scenarios.{name}.water": scenario.water for name, scenario in self.scenarios.items() if scenario.water}
        return {"water": self.water} | own

    def _materials_in_water(self) -> dict[str, str]:
        return {
            f"{table}.{key}": name for table, own in self.waters.items() for key, name in own.materials_named.items()
        }

    @property
    def aquifer_materials(self) -> set[str]:
        return {name for water in self.waters.values() for aquifer in water.aquifers for name in aquifer.materials}

    @property
    def bulk_materials(self) -> list[str]:
        """Those that the ground and the dumps are made of, apart from seams, faults, contacts and damaged zones."""
        named = self._materials_named().items()
        bulk = {name for key, name in named if not re.search(r"seams|faults|contact|blast|weathering", key)}
        return [name for name in self.materials if name in bulk or name == self.rock or self.geology.blocks]

    @property
    def is_jointed(self) -> bool:
        return any(material.joints for material in self.materials.values())

    @property
    def berm_rules(self) -> Berms | None:
        """Berms are sized where the project asks for that, and wherever it has joints."""
        return self.berms or (Berms() if self.is_jointed else None)

    @property
    def rock(self) -> str:
        """The material of the ground in place, where nothing else is said."""
        if self.geology.default is not None:
            return self.geology.default
        names = [name for name in self.materials if name not in self._materials_named().values()] or list(
            self.materials
        )
        if len(names) > 1:
            raise ValueError(f"geology.default is missing; say which of {', '.join(names)} the ground is made of")
        return names[0]
