"""Random sites, and dense lines across them that say where their walls are weak.

A site is a function of its seed alone. Its pit has corners or lobes, or it has a dump with corners; the ground may be
a hillside; and dykes, lenses, seams, layers, water and loads are drawn at random. A faulted site has one
rock and a few faults, so that vectors can say which of its blocks are weak.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapes import UTM, benched, cell_geometry, loft, moved, plain, project
from wedges import Plane, free_blocks, levels_of

import pit3d

LINE_STEP, MOST_TURN, CLEARLY_WEAK = 5.0, 20.0, 0.95
STATUS_OK, STATUS_WEAK = 1, 2
SHAPES = ("box", "ell", "polygon", "lobes", "dump")
FAULTED_SHAPES = ("box", "ell", "polygon", "lobes", "spur")


@dataclass(frozen=True)
class RandomSite:
    shape: str
    outline: np.ndarray  # of the wall at half its height, counter-clockwise
    meshes: dict
    materials: dict
    geology: dict = field(default_factory=dict)
    water: dict = field(default_factory=dict)
    loads: tuple = ()
    contact: dict | None = None
    turn: float = 0.0
    shift: tuple = (0.0, 0.0, 0.0)

    @property
    def features(self):
        names = [self.shape, *self.geology, *["water"] * bool(self.water), *["loads"] * bool(self.loads)]
        return names + ["hillside"] * bool(np.ptp(self.meshes["topography"][0][:, 2]) > 1)

    def place(self, points):
        """Points in plan or in space, turned and shifted as the site is."""
        points = np.asarray(points, float)
        count = points.shape[-1]
        whole = np.concatenate([points, np.zeros((*points.shape[:-1], 3 - count))], axis=-1)
        return moved((whole, None), self.shift, self.turn)[0][..., :count].tolist()

    def project(self, folder, **tables):
        meshes = {role: moved(mesh, self.shift, self.turn) for role, mesh in self.meshes.items()}
        geology = {kind: [self._placed(body) for body in bodies] for kind, bodies in self.geology.items()}
        tables["analysis"] = {"methods": ["spencer"], "limit_angles": False, **tables.get("analysis", {})}
        return project(
            folder,
            meshes.get("pit"),
            meshes["topography"],
            [meshes["dump"]] if "dump" in meshes else (),
            materials=self.materials,
            contact=self.contact,
            geology=geology,
            water=self._placed(self.water),
            loads=[self._placed(load) for load in self.loads],
            **{"side_restraint": {"profiles": 3}} | tables,
        )

    def run(self, folder, **tables):
        return pit3d.run(self.project(folder, **tables), workers=1)

    def weakened(self, name, share):
        """With the cohesion and the friction of one material at a share of what they were."""
        old = self.materials[name]
        friction = math.degrees(math.atan(share * math.tan(math.radians(old["friction_angle"]))))
        return replace(
            self,
            materials=self.materials | {name: old | {"cohesion": share * old["cohesion"], "friction_angle": friction}},
        )

    def _placed(self, table):
        table = dict(table)
        for key in table.keys() & {"outline", "point"}:
            table[key] = self.place(table[key])
        for key in table.keys() & {"levels", "level", "base"}:
            table[key] = np.add(table[key], self.shift[2]).tolist()
        if "dip_direction" in table:
            table["dip_direction"] = (table["dip_direction"] + self.turn) % 360
        return table


def random_site(seed):
    rng = np.random.default_rng([seed, 11])
    shape = SHAPES[seed % len(SHAPES)]
    is_dump = shape == "dump"
    if is_dump:
        profile = plain(rng.uniform(20, 45), rng.uniform(27, 35))
    elif rng.random() < 0.75:
        profile = benched(rng.integers(3, 5), rng.choice([10, 12, 15]), rng.uniform(58, 72), rng.uniform(6, 10))
    else:
        profile = plain(rng.uniform(35, 60), rng.uniform(40, 55))
    run, height = profile[-1]
    gradient = math.tan(math.radians(rng.uniform(4, 11))) * _bearing(rng) * (rng.random() < 0.45)
    if is_dump:
        top = _polygon(rng, 30, 45)
        meshes = {"dump": _mitred(top, [(3 * x, height - 3 * z) for x, z in profile])}
        outline = _offset(top, run / 2)
    else:
        whole = _carried_on(profile)
        meshes, outline = _lobed(rng, whole, run) if shape == "lobes" else _cornered(rng, shape, whole, run)
    meshes["topography"] = _hillside(0.0 if is_dump else height, gradient)

    rock = _material(rng, (4.5 * height / 2.5, 4.5 * height), (31, 38), 25)
    materials = {"rock": rock, "waste": _material(rng, (4, 15), (34, 38), 20)}
    site = RandomSite(shape, outline, meshes, materials)
    return _with_geology(rng, site, height, run)


def faulted_site(seed):
    """A pit in one rock with two to four plane faults, which often meet in a wall or dip out of a nose."""
    rng = np.random.default_rng([seed, 15])
    shape = FAULTED_SHAPES[seed % len(FAULTED_SHAPES)]
    if rng.random() < 0.75:
        profile = benched(rng.integers(3, 7), rng.choice([10, 12, 15]), rng.uniform(58, 75), rng.uniform(5, 9))
    else:
        profile = plain(rng.uniform(35, 70), rng.uniform(45, 62))
    (run, height), whole = profile[-1], _carried_on(profile)
    meshes, outline = _lobed(rng, whole, run) if shape == "lobes" else _cornered(rng, shape, whole, run)
    gradient = math.tan(math.radians(rng.uniform(3, 9))) * _bearing(rng) * (rng.random() < 0.4)
    meshes["topography"] = _hillside(height, gradient)

    ring, materials, faults = shapely.LinearRing(outline), {"rock": _material(rng, (400, 900), (35, 42), 26)}, []
    sides = np.roll(outline, -1, axis=0) - outline
    bends = np.roll(sides, 1, axis=0)[:, 0] * sides[:, 1] - np.roll(sides, 1, axis=0)[:, 1] * sides[:, 0]
    noses = shapely.line_locate_point(ring, shapely.points(outline[bends < -1e-6]))
    for number in range(rng.integers(2, 5)):
        if number % 2 == 0 or rng.random() < 0.3:  # else it passes near the last, on the other hand
            at = rng.choice(noses) if len(noses) and rng.random() < 0.5 else rng.uniform(0, ring.length)
            share, hand = rng.uniform(0.02, 0.6), rng.choice([-1, 1])
        (point, into), hand = _along(ring, at + rng.normal(0, 4)), -hand
        point = point + into * run * (share - 0.5)
        materials[f"gouge{number}"] = _material(rng, (0, 15), (14, 27), 26)
        faults.append(
            {
                "material": f"gouge{number}",
                "point": [*point, share * height],
                "dip": rng.uniform(20, 55) if rng.random() < 0.7 else rng.uniform(55, 85),
                "dip_direction": (math.degrees(math.atan2(*-into)) + hand * rng.triangular(0, 45, 120)) % 360,
            }
        )
    water = {"level": rng.uniform(0.2, 0.8) * height} if rng.random() < 0.3 else {}
    return RandomSite(shape, outline, meshes, materials, {"faults": faults}, water)


def weak_blocks(site):
    """By vectors: the free blocks of a faulted site that are below their required factor, each with its margin.

    Chips are left out, and so are slivers of under 100 m³, which the grid cannot measure.
    """
    x = y = np.arange(-(reach := abs(site.outline).max() + 250), reach, 0.6) + 0.123
    ground = levels_of(site.meshes.values(), x, y)
    faults = [(own, site.materials[own["material"]]) for own in site.geology["faults"]]
    planes = [Plane(f["dip"], f["dip_direction"], m["cohesion"], m["friction_angle"], f["point"]) for f, m in faults]
    bench = np.diff(np.unique(site.meshes["pit"][0][:, 2]))[0]
    for block in free_blocks(x, y, ground, planes, 26, site.water.get("level", -math.inf)):
        required = 1.5 if bench <= 15 and block.span <= bench + 0.01 else 1.3
        if block.n < required and block.volume > 100 and block.span > min(bench, 15) / 2:
            yield block, block.n / required


def shown_of(results, site, block):
    """The share of the ground on a block that is shown weak; and the least n of the bodies that hold most of it."""
    points, bodies = np.array(site.place(block.points)), results.tables["sliding_bodies"]
    centres, areas, _ = cell_geometry(results)
    distances = KDTree(points).query(centres[:, :2], distance_upper_bound=12)[0]
    on_it = distances <= max(distances.min(), 0.3)
    holds = [shapely.contains_xy(shapely.from_wkt(own).buffer(1), *points.T).mean() > 0.8 for own in bodies["outline"]]
    share = areas[on_it] @ (results.cells["status"][on_it] == STATUS_WEAK) / areas[on_it].sum()
    return share, np.min(bodies["n"][np.array(holds, bool)], initial=math.inf)


def _with_geology(rng, site, height, run):
    materials, geology, loads, contact = dict(site.materials), {}, [], None
    is_dump = site.shape == "dump"
    ring = shapely.LinearRing(site.outline)

    def on_wall():
        """A point of the wall at half its height, and the direction into the ground there."""
        point, into = _along(ring, rng.uniform(0, ring.length))
        return point, -into if is_dump else into

    if rng.random() < 0.4:
        (point, into), materials["dyke"] = on_wall(), _material(rng, (15, 60), (22, 31), 22)
        along = _turned(into, rng.uniform(-50, 50))
        geology["domains"] = [{"material": "dyke", "outline": _rectangle(point, along, 900, rng.uniform(3, 20))}]
    if rng.random() < 0.4:
        (point, into), materials["lens"] = on_wall(), _material(rng, (10, 40), (14, 24), 21)
        low = -rng.uniform(3, 8) if is_dump else rng.uniform(-0.1, 0.6) * height
        centre = point + into * (rng.uniform(-0.6, 0.2) if is_dump else rng.uniform(-0.3, 0.8)) * run
        outline = _rectangle(centre, _turned(into, rng.uniform(-40, 40)), rng.uniform(25, 70), rng.uniform(8, 35))
        geology["solids"] = [{"material": "lens", "outline": outline, "levels": [low, low + rng.uniform(2, 8)]}]
    if rng.random() < 0.5:
        (point, into), materials["clay"] = on_wall(), _material(rng, (5, 50), (13, 24), 20)
        seam = {
            "material": "clay",
            "point": [*point, -rng.uniform(1, 6) if is_dump else rng.uniform(-0.2, 0.6) * height],
            "dip": rng.uniform(2, 12) if is_dump else rng.uniform(6, 34),
            "dip_direction": (math.degrees(math.atan2(*-into)) + rng.uniform(-50, 50)) % 360,
            "thickness": rng.uniform(0.2, 0.8),
        }
        geology["seams"] = [seam | ({"radius": rng.uniform(25, 90)} if rng.random() < 0.5 else {})]
    if rng.random() < 0.25 and not is_dump:
        materials["soil"] = _material(rng, (45, 90), (26, 32), 21)
        geology["layers"] = [{"material": "soil", "base": rng.uniform(0.6, 0.9) * height}]
    if is_dump and rng.random() < 0.4:
        materials["contact"], contact = _material(rng, (5, 20), (18, 27), 19), {"material": "contact"}
    if rng.random() < 0.3:
        point, into = on_wall()
        outline = _rectangle(point + into * (run / 2 + rng.uniform(6, 14)), into, 10, rng.uniform(6, 30))
        loads = [{"outline": outline, "pressure": rng.uniform(50, 250 if is_dump else 700)}]
    waters = [{"depth": rng.uniform(0.2, 0.7) * height}, {"level": rng.uniform(0.1, 0.6) * height}, {"ru": 0.12}]
    water = waters[2 if is_dump else rng.integers(3)] if rng.random() < 0.4 else {}
    return replace(site, materials=materials, geology=geology, water=water, loads=tuple(loads), contact=contact)


def _material(rng, cohesions, frictions, unit_weight):
    return {"unit_weight": unit_weight, "cohesion": rng.uniform(*cohesions), "friction_angle": rng.uniform(*frictions)}


def _bearing(rng):
    return _turned(np.array([0.0, 1.0]), rng.uniform(0, 360))


def _turned(vector, degrees):
    return moved((np.append(vector, 0.0), None), turn=degrees)[0][:2]


def _rectangle(centre, along, length, width):
    return centre + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length, width) / 2 @ [along, _turned(along, 90)]


def _along(ring, distance):
    """A point of a counter-clockwise ring, and the outward normal there."""
    before, point, after = (
        shapely.get_coordinates(ring.interpolate((distance + d) % ring.length))[0] for d in (-1, 0, 1)
    )
    return point, _turned((after - before) / np.hypot(*(after - before)), 90)


def _polygon(rng, least, most):
    count = rng.integers(4, 7)
    angles = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * 2 * np.pi / count + rng.uniform(0, 6)
    return rng.uniform(least, most) * np.c_[np.cos(angles), np.sin(angles)]


def _offset(outline, distance):
    """Each side moved outward, and the corners mitred."""
    sides = np.roll(outline, -1, axis=0) - outline
    normals = sides[:, ::-1] * (1, -1) / np.hypot(*sides.T)[:, None]
    before = np.roll(normals, 1, axis=0)
    return outline + distance * (normals + before) / (1 + (normals * before).sum(axis=1))[:, None]


def _mitred(outline, profile):
    """A wall of this profile round an outline, which is capped."""
    vertices, triangles = loft([np.c_[_offset(outline, x), np.full(len(outline), z)] for x, z in profile], cap=False)
    cap = shapely.get_coordinates(shapely.constrained_delaunay_triangles(shapely.Polygon(outline))).reshape(-1, 4, 2)
    corners = np.linalg.norm(cap[:, :3, None] - outline, axis=-1).argmin(axis=-1)
    return vertices[:-1], np.vstack([triangles, corners])


def _carried_on(profile):
    """Twice as high, so that it comes out on any hillside."""
    (run, height), berm = profile[-1], profile[2][0] - profile[1][0] if len(profile) > 2 else 0.0
    return [*profile, *((x + run + berm, z + height) for x, z in profile[0 if berm else 1 :])]


def _cornered(rng, shape, profile, run):
    if shape == "polygon":
        floor = _polygon(rng, 25, 45)
    elif shape == "spur":
        half, reach = 3 * run + rng.uniform(40, 60), rng.uniform(0.6, 1.2) * run
        corners = [
            (-half, -30 - reach),
            (half, -30 - reach),
            (half, 0),
            (reach + 20, 0),
            (0, -reach),
            (-reach - 20, 0),
            (-half, 0),
        ]
        floor, turn = np.array(corners), rng.uniform(0, 360)
        floor = np.array([_turned(corner, turn) for corner in floor])
    else:
        a, b, c = rng.uniform(30, 70), rng.uniform(25, 45), rng.uniform(30, 50)
        corners = (
            [(0, 0), (a, 0), (a, b), (0, b)]
            if shape == "box"
            else [(0, 0), (b + c, 0), (b + c, b), (b, b), (b, b + c), (0, b + c)]
        )
        floor, turn = np.array(corners) - np.mean(corners, axis=0), rng.uniform(0, 360)
        floor = np.array([_turned(corner, turn) for corner in floor])
    return {"pit": _mitred(floor, profile)}, _offset(floor, run / 2)


def _lobed(rng, profile, run):
    """Two round pits that cut into one another. The ground is the lower of the two."""
    radii = rng.uniform(15, 30, 2)
    centres = np.outer([-0.5, 0.5], _bearing(rng)) * (radii.sum() + rng.uniform(-10, 0.5 * run))
    circle = np.c_[np.cos(angles := np.arange(48) * 2 * np.pi / 48), np.sin(angles)]
    (one, first), (other, second) = (_mitred(c + r * circle, profile) for c, r in zip(centres, radii, strict=True))
    both = shapely.union_all([shapely.Polygon(c + (r + run / 2) * circle) for c, r in zip(centres, radii, strict=True)])
    outline = shapely.get_coordinates(shapely.orient_polygons(both).exterior)[:-1]
    return {"pit": (np.vstack([one, other]), np.vstack([first, second + len(one)]))}, outline


def _hillside(level, gradient):
    """A plane through the origin at this level, which levels off 150 m downhill and 450 m uphill."""
    slope = np.hypot(*gradient)
    up = gradient / slope if slope else np.array([0.0, 1.0])
    stations = np.array([-900, -150, 450, 900])
    rows = [
        np.c_[np.outer(stations, up) + side * _turned(up, 90), level + slope * stations.clip(-150, 450)]
        for side in (-900, 900)
    ]
    a = np.arange(3)
    return np.vstack(rows), np.vstack([np.c_[a, a + 1, a + 5], np.c_[a, a + 5, a + 4]])


def dense_lines(site, seed):
    """Lines through the wall at half its height, 5 m apart, each turned from square by up to 20°."""
    rng, ring, lines = np.random.default_rng([seed, 12]), shapely.LinearRing(site.outline), []
    for distance in np.arange(rng.uniform(0, LINE_STEP), ring.length, LINE_STEP):
        point, outward = _along(ring, distance)
        direction = _turned(outward, rng.choice([-MOST_TURN, 0, MOST_TURN, rng.uniform(-MOST_TURN, MOST_TURN)]))
        lines.append(dict(zip(("from", "to"), site.place([point - 3 * direction, point + 3 * direction]), strict=True)))
    return lines


def _on_lines(site, folder, lines, analysis, **sections):
    """The tables of a run on these lines, without any where the wall is too low to count."""
    while True:
        try:
            return site.run(folder, analysis=analysis, sections={"layout": "lines", "lines": lines, **sections}).tables
        except pit3d.InputError as error:
            if "crosses no wall" not in str(error):
                raise
            del lines[int(str(error).split("[")[1].split("]")[0]) - 1]


def weak_by_lines(site, seed, folder):
    """The weak slides on the dense lines, without chips: the ends (k, 2, 2) of each in plan, and its margin."""
    tables = _on_lines(site, folder, dense_lines(site, seed), {})
    slides, sections = tables["slides"], tables["sections"]
    own = slides["section"] - 1
    chosen = (slides["margin"] < CLEARLY_WEAK) & ~slides["chip"] & (sections["obliquity"][own] <= MOST_TURN + 0.5)
    bearings = np.radians(sections["azimuth"][own])
    toes, directions = np.c_[sections["toe_x"], sections["toe_y"]][own], np.c_[np.sin(bearings), np.cos(bearings)]
    ends = np.stack([toes + directions * slides[end][:, None] for end in ("start", "end")], axis=1)
    return ends[chosen], slides["margin"][chosen]


def missed_cells(results, ends):
    """The cells that are shown as ok, though their middles lie within half a step to the side of these slides."""
    ok = np.flatnonzero(results.cells["status"] == STATUS_OK)
    centres = shapely.points(results.points[results.triangles[ok], :2].mean(axis=1))
    strips = shapely.buffer(shapely.linestrings(ends), LINE_STEP / 2, cap_style="flat") if len(ends) else []
    return np.unique(ok[shapely.STRtree(centres).query(strips, "contains")[1]]) if len(ends) else ok[:0]


def least_margin(results):
    slides = results.tables["slides"]
    return np.nanmin(slides["margin"][~slides["chip"]])


def turned_and_shifted(site, seed):
    rng = np.random.default_rng([seed, 13])
    return replace(site, turn=rng.uniform(10, 350), shift=tuple(UTM + rng.uniform(-500, 500, 3).round(1)))


def weakened(site, seed):
    """With one of the materials that it uses at 70 to 95% of its strength."""
    rng = np.random.default_rng([seed, 14])
    names = [name for name in site.materials if name != "waste" or site.shape == "dump"]
    return site.weakened(str(rng.choice(names)), rng.uniform(0.7, 0.95))


def mended_cells(before, after):
    """The cells of one site that were weak, and are ok."""
    assert np.array_equal(before.triangles, after.triangles)
    return np.flatnonzero((before.cells["status"] == STATUS_WEAK) & (after.cells["status"] == STATUS_OK))


def margins_on_lines(site, seed, folder, verdict):
    """The least margin of each section and scale, chips too, on a few of the dense lines."""
    lines = dense_lines(site, seed)
    tables = _on_lines(site, folder, lines[:: len(lines) // 5], {"verdict": verdict}, least_dip=15)
    slides = tables["slides"]
    return np.array(
        [
            np.fmin.reduce(slides["margin"][(slides["section"] == number) & (slides["scale"] == scale)])
            for number, scale in zip(tables["rows"]["section"], tables["rows"]["scale"], strict=True)
        ]
    )
