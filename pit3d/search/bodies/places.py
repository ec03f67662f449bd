"""Where bodies may come out on the walls: on the traces of structures, and where two of them meet."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pit3d.project.orientation import norm
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.search.scales import BENCH_ALLOWANCE, bench_heights
from pit3d.sections.survey import Section, Survey
from pit3d.site.model import Site
from pit3d.site.structures import NODES, Structure
from pit3d.solvers.strength import STRIKE_LIMIT

POINT_STEP = 4.0  # m between the points by which a section's wall is found
KEEL_STEP = 0.5  # m between the points at which a line of intersection is looked at
NEARLY_OUT = 1.5  # m; a line that passes this close under a toe is tried as if it came out there
BESIDE_LINES = 4.0  # wall heights; with only the user's lines, bodies are sought this far from them
USUAL_BENCH = 15.0  # m; it sets how closely a wall with no benches is looked at
GENTLE = math.cos(math.radians(20))  # a flatter structure frees nothing of one bench that its section does not show
ALIKE = math.cos(math.radians(40))  # between the ways that walls face
PARTNERS_WITHIN = 2.0  # heights of a place


class Host(NamedTuple):
    """The wall that a place is on."""

    direction: Floats  # into it, in plan
    toe_z: float
    crest_z: float
    run: float  # m of plan for each of height
    least_run: float  # and that of the steepest wall that its faces could make
    bench: float  # the height of a bench there; 0 if it has none
    chip_height: float
    kind: str

    @property
    def height(self) -> float:
        return self.crest_z - self.toe_z

    @property
    def grain(self) -> float:
        """The height of the smallest bodies that it is searched for."""
        return self.bench or min(USUAL_BENCH, self.height)

    def is_above_bench(self, height: float) -> bool:
        """Whether a body that takes in this height is more than a bench's slide, or a chip."""
        return height > max(BENCH_ALLOWANCE * self.bench, self.chip_height)


class Place(NamedTuple):
    """A point of the ground, from which bodies on some structures are sought."""

    structures: tuple[int, ...]  # their numbers among the site's
    anchor: Floats  # (3,)
    host: Host
    height: float = 0.0  # of the bodies that break out here; 0 where only free ones are sought, which have their own
    is_bench: bool = False
    partners: tuple[int, ...] = ()  # each of which may bound them too

    @property
    def drop(self) -> float:
        """The m from it down to its wall's toe."""
        return max(float(self.anchor[2]) - self.host.toe_z, 0.0)


class Hosts:
    """Finds the wall about a point, among the sections'."""

    def __init__(self, site: Site, sections: Sequence[Section], spacing: float) -> None:
        from scipy.spatial import KDTree

        self.site, self.sections, self.spacing = site, sections, spacing
        self.only_lines = site.project.sections.layout == "lines"
        points = []
        for section in sections:
            corners = np.array(section.wall.faces).reshape(-1, 2)
            way = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
            steps = np.linspace(0, way[-1], 2 + int(way[-1] / POINT_STEP))
            x, z = (np.interp(steps, way, values) for values in corners.T)
            points.append(np.column_stack([section.line.at(x), z]))
        self.owners = np.repeat(np.arange(len(sections)), [len(own) for own in points])
        self.tree = KDTree(np.concatenate(points))
        self.heights = np.array([_crest_z(own) - own.wall.slope.toe_z for own in sections])

    def nearest(self, point: Floats) -> Section:
        return self.sections[self.owners[self.tree.query(point)[1]]]

    def at(self, point: Floats) -> Host | None:
        """The highest of the walls that pass about as near as any; None if no wall is near."""
        distance, number = self.tree.query(point)
        reach = BESIDE_LINES * self.heights[self.owners[number]] if self.only_lines else 0.0
        if distance > max(reach, self.spacing) + 2 * POINT_STEP:
            return None
        near = np.array(self.tree.query_ball_point(point, distance + 0.5 * self.spacing))
        near = self.owners[near[norm(self.tree.data[near] - point).argsort(kind="stable")]]
        near = near[[self.sections[k].wall.kind == self.sections[near[0]].wall.kind for k in near]]
        section = self.sections[near[(self.heights[near] > 0.9 * self.heights[near].max()).argmax()]]
        wall, slope = section.wall, section.wall.slope
        face = min(range(len(wall.faces)), key=lambda k: abs(wall.faces[k].toe_z + wall.faces[k].height / 4 - point[2]))
        return Host(
            section.line.direction,
            slope.toe_z,
            _crest_z(section),
            (slope.crest_x - slope.toe_x) / slope.height,
            0.9 * min((own.crest_x - own.toe_x) / own.height for own in wall.faces) * (len(wall.faces) > 1),
            bench_heights(wall, self.site)[face],
            section.chip_height,
            wall.kind,
        )


def _crest_z(section: Section) -> float:
    return (*section.wall.faces, *section.above)[-1].crest_z


class Trace(NamedTuple):
    """Where a structure, carried on past its edge, meets the ground."""

    segments: Floats  # (n, 2, 3), the lower end first
    on_wall: Flags
    inside: Floats  # m within the structure's edge


def trace_of(structure: Structure, survey: Survey) -> Trace:
    cells = survey.cells
    offsets = structure.above(cells.points)[cells.triangles]
    crossed = np.flatnonzero((offsets > 0).any(axis=1) & (offsets <= 0).any(axis=1))
    corners, here = cells.points[cells.triangles[crossed]], offsets[crossed]
    there = np.roll(here, -1, axis=1)
    is_cut = (here > 0) != (there > 0)
    shares = here[is_cut] / (here - there)[is_cut]
    ends = (corners[is_cut] + shares[:, None] * (np.roll(corners, -1, axis=1) - corners)[is_cut]).reshape(-1, 2, 3)
    is_falling = ends[:, 0, 2] > ends[:, 1, 2]
    ends[is_falling] = ends[is_falling, ::-1]
    return Trace(ends, survey.is_wall[crossed], structure.inside(ends.mean(axis=1)))


def find_places(site: Site, hosts: Hosts, traces: dict[int, Trace]) -> tuple[list[Place], list[Place]]:
    """The places of a whole site, and those under wedges that only a steeper wall would have.

    `traces` has that of each structure but the joint sets, by its number.
    """
    structures, places, in_air = site.structures, list[Place](), list[Place]()
    keels = {pair: _keels(site, *(structures[k] for k in pair)) for pair in itertools.combinations(traces, 2)}
    sets = tuple(k for k, own in enumerate(structures) if own.is_joint_set)
    for number, trace in traces.items():
        near = {sum(pair) - number: np.vstack(lines) for pair, lines in keels.items() if number in pair and lines}
        places += _on_trace(number, structures[number], trace, hosts, near, sets)
    for pair, lines in keels.items():
        thirds = tuple(k for k in traces if k not in pair)
        for anchor, host in (found for line in lines for found in _exits(site, line, hosts)):
            within = PARTNERS_WITHIN * host.height
            near_by = (k for k in thirds if _is_near(structures[k], anchor, 2 * within))
            places.append(Place(pair, anchor, host, partners=tuple(near_by)))
        in_air += [Place(pair, *found) for line in lines for found in _overhead(site, line, hosts)]
    return places + [place for number in sets for place in _of_joint_set(number, structures[number], hosts)], in_air


def _is_near(structure: Structure, point: Floats, distance: float) -> bool:
    return bool(abs(structure.above(point)) < distance and structure.inside(point) > -distance)


def _on_trace(
    number: int, structure: Structure, trace: Trace, hosts: Hosts, keels: dict[int, Floats], sets: tuple[int, ...]
) -> Iterator[Place]:
    """Anchors on a trace, lowest first and toes before the rest; each size of body has its own, well apart."""
    from scipy.spatial import KDTree

    is_near = trace.on_wall & (trace.inside > -hosts.heights.max())
    feet, heads = trace.segments[is_near].transpose(1, 0, 2)
    if not len(feet):
        return
    is_toe = KDTree(heads).query(feet, distance_upper_bound=0.05)[0] > 0.05
    order = np.lexsort((feet[:, 1], feet[:, 0], feet[:, 2].round(2), ~is_toe))
    feet, inside = feet[order], trace.inside[is_near][order]
    is_open, anchors = np.ones(len(feet), bool), []
    while is_open.any():
        k = int(is_open.argmax())
        host = hosts.at(feet[k])
        grain = host.grain if host else USUAL_BENCH
        is_open &= ~_is_within(feet, feet[k], 1.5 * grain, 0.6 * grain)
        if host and inside[k] > -host.height:
            anchors.append((feet[k], host, inside[k]))
    anchors.sort(key=lambda own: round(own[0][2], 2))
    benches, walls = _Taken(), _Taken()
    for anchor, host, within in anchors:
        yield Place((number,), anchor, host)
        height, grain = float(host.crest_z - anchor[2]), host.grain
        is_steep = abs(structure.normals(anchor)[2]) < GENTLE
        if host.bench and is_steep and within > -grain and benches.takes(anchor, host, 3 * grain, 0.6 * grain):
            yield Place((number,), anchor, host, host.bench, True, sets)
        if host.is_above_bench(height) and within > -height and walls.takes(anchor, host, height, 0.3 * height):
            centre = anchor + np.append(host.direction * host.run, 1.0) * height / 2
            partners = [k for k, points in keels.items() if norm(points - centre).min() < PARTNERS_WITHIN * height / 2]
            yield Place((number,), anchor, host, height, False, (*partners, *sets))


class _Taken:
    """Anchors that are kept apart, unless they are on walls that face different ways."""

    def __init__(self) -> None:
        self.anchors, self.directions = np.empty((0, 3)), np.empty((0, 2))

    def takes(self, anchor: Floats, host: Host, across: float, upward: float) -> bool:
        if _is_within(self.anchors[self.directions @ host.direction > ALIKE], anchor, across, upward).any():
            return False
        self.anchors, self.directions = np.vstack([self.anchors, anchor]), np.vstack([self.directions, host.direction])
        return True


def _is_within(points: Floats, centre: Floats, across: float, upward: float) -> Flags:
    return norm((points - centre) / (across, across, upward)) < 1


def _keels(site: Site, first: Structure, second: Structure) -> list[Floats]:
    """The lines (n, 3) in which two structures meet on the site, as close points, where both are present or nearly."""
    from contourpy import contour_generator
    from scipy.ndimage import map_coordinates

    first, second = sorted((first, second), key=lambda own: own.steps.max())
    every = NODES - 1 if first.relief is None and second.relief is None else 1
    nodes = first.nodes()[::every, ::every]
    low, high = site.bounds + np.array([(0, 0, -1), (0, 0, 0.1)]) * np.ptp(site.bounds[:, 2])
    lines = []
    for places in contour_generator(z=second.above(nodes)).lines(0.0):
        corners = np.column_stack([map_coordinates(nodes[..., k], np.array(places).T[::-1], order=1) for k in range(3)])
        way = np.r_[0, np.cumsum(norm(np.diff(corners, axis=0)))]
        steps = np.arange(0, way[-1], KEEL_STEP)
        points = np.column_stack([np.interp(steps, way, values) for values in corners.T])
        is_kept = ((low <= points) & (points <= high)).all(axis=1)
        is_kept[is_kept] = np.minimum(*(own.inside(points[is_kept]) for own in (first, second))) > -2 * USUAL_BENCH
        lines += [points[start:end] for start, end in _runs(is_kept) if end - start > 2]
    return lines


def _runs(flags: Flags) -> list[list[int]]:
    """The start and the end of each run of true values."""
    edges: Ints = np.flatnonzero(np.diff(np.r_[0, flags, 0]))
    return list(edges.reshape(-1, 2).tolist())


def _exits(site: Site, keel: Floats, hosts: Hosts) -> Iterator[tuple[Floats, Host]]:
    """Where each buried stretch of a line comes out on a wall, or nearly does."""
    depths = site.levels(keel) - keel[:, 2]
    for start, end in _runs(depths > 0):
        if depths[start:end].max() < 0.5:
            continue
        ends = [
            keel[k] + (keel[out] - keel[k]) * depths[k] / (depths[k] - depths[out])
            for k, out in ((start, start - 1), (end - 1, end))
            if 0 <= out < len(keel)
        ]
        on_walls = ((point, hosts.at(point)) for point in sorted(ends, key=lambda point: point[2]))
        yield from itertools.islice(((point, host) for point, host in on_walls if host), 1)
        for first, last in _runs(depths[start:end] < NEARLY_OUT):
            k = start + first + int(depths[start + first : start + last].argmin())
            point = keel[k] + (0, 0, depths[k])
            if start < k < end - 1 and (host := hosts.at(point)):
                yield point, host


def _overhead(site: Site, keel: Floats, hosts: Hosts) -> Iterator[tuple[Floats, Host]]:
    """For each stretch of a line that is in the air, the wall under its highest point that a steeper one could hold."""
    ground = np.column_stack([keel[:, :2], site.levels(keel)])
    for start, end in _runs(ground[:, 2] < keel[:, 2]):
        stretch = np.arange(start, end, round(2 * POINT_STEP / KEEL_STEP))
        for k in stretch[np.argsort(-keel[stretch, 2])][:: 1 + len(stretch) // 30]:
            host = hosts.at(ground[k])
            if host is None or keel[k, 2] >= host.crest_z:
                continue
            if host.run * (ground[k, 2] - host.toe_z) > host.least_run * (keel[k, 2] - host.toe_z):
                yield ground[k], host
                break


def _of_joint_set(number: int, joints: Structure, hosts: Hosts) -> Iterator[Place]:
    """A joint may pass through any toe. The blocks of each section's own slopes are the joints' analysis."""
    normal, taken = joints.axes[2], _Taken()
    dip_direction = normal[:2] / max(math.hypot(*normal[:2]), 1e-9)
    for section in sorted(hosts.sections, key=lambda own: (not own.is_nose, own.wall.slope.toe_z)):
        facing, faces = -float(section.line.direction @ dip_direction), section.wall.faces
        is_square = facing > math.cos(math.radians(STRIKE_LIMIT))
        for face in faces if section.is_nose else faces[:1]:
            anchor = np.append(section.line.at(face.toe_x), face.toe_z)
            if facing <= 0 or not (host := hosts.at(anchor)):
                continue
            if is_square or section.is_nose:
                yield Place((number,), anchor, host)
            height = host.crest_z - face.toe_z
            is_wanted = host.is_above_bench(height) and (section.is_nose or not is_square)
            if is_wanted and taken.takes(anchor, host, height, height / 2):
                yield Place((number,), anchor, host, height)
