"""The factor and the sliding direction of a body, from the balance of its forces.

A body may move in several ways, and its n is the least of those that are possible:

- On one face. Each column there is in vertical balance, as in Janbu's method, and the direction is the one at which
  the force across it vanishes. On a plane that is the vector solution.
- On two faces, along their line of intersection. The two normal forces balance all that acts across that line. On two
  planes that is the vector solution too.

A face that the body leaves holds nothing but its water, and any rock that must tear. A further floor that the body is
pushed over, or that it slides down, carries its own columns. These must then shear past the rest, and the work of
that counts against the slide. Except in a plain wedge it counts only so far: however strong the rock, a body can turn,
and lift off a bend.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.bodies.cut import CRACK, MOST_BOUNDS, ROCK, TOE
from pit3d.solvers.bodies.load import MOST_PANELS, Loaded
from pit3d.solvers.slices.equilibrium import level_root
from pit3d.solvers.strength import Strengths, tangent

LEAST_FACTOR = 0.01  # of a body that floats
LEAST_DRIVE = 1e-4  # of a body's weight
GRAZING = 0.01  # radians; a body that moves into a face by less moves along it
STEEPEST_FLOOR = math.cos(math.radians(80))  # the columns on a steeper one do not stand by themselves
TRIFLE = 1e-3  # of a body's faces; a smaller one is no obstacle
BLUNT = 0.02  # of a wedge's faces, that may lie through the rock
MOST_FROM_WITHIN = 1.3  # times the n with no shear between columns; finite elements gain about this at a bend
HANGING, OVERLOADED = 0.1, 3.0  # a share of a body's load, and times its mean vertical stress
SETTLED, MOST_ROUNDS = 1e-4, 30
OPEN, COLUMNS, LOCKED = range(3)  # how a face holds the body

FACE = np.dtype([(name, "f8") for name in "area nx ny nz load tear stress normal".split()] + [("role", "i8")])
# `push_*` is the water's, and `shaking` the earthquake's, which pushes the way that the body slides.
WHOLE = np.dtype([(name, "f8") for name in "weight load push_x push_y shaking area is_curved is_wedge".split()])
# The direction is a unit vector, and `contacts` has a bit for each bound that the body rests on.
MOTION = np.dtype([(name, "f8") for name in ("n", "x", "y", "z")] + [("contacts", "i8")])


class Balance(NamedTuple):
    """Room to solve any one body in."""

    loaded: Loaded
    faces: Records  # FACE
    whole: Records  # (1,) WHOLE
    motions: Records  # MOTION: the least so far, and the last
    terms: Floats  # (2, panels + 1): what each column holds is the first over (n + the second)

    @classmethod
    def room(cls) -> "Balance":
        faces, whole, motions = np.zeros(MOST_BOUNDS, FACE), np.zeros(1, WHOLE), np.zeros(2, MOTION)
        return cls(Loaded.room(), faces, whole, motions, np.zeros((2, MOST_PANELS + 1)))


@kernel
def body_factor(strengths: Strengths, kinds: Ints, count: int, kh: float, room: Balance) -> float:
    """The n of a loaded body of `count` panels; infinite if it cannot move, and NaN if it has no solution.

    How it moves is left in the first of the room's motions.
    """
    panels, faces, least = room.loaded.panels[:count], room.faces[: len(kinds)], room.motions[0]
    _sum_faces(strengths, panels, faces, kh, room.whole[0])
    room.whole[0]["is_wedge"] = _is_wedge(kinds, faces, room.whole[0])
    least["n"], least["contacts"], has_failed = _floating(faces, room.whole[0], least), 0, False
    for first in range(len(kinds)):
        for second in range(first, len(kinds)):
            if CRACK in (kinds[first], kinds[second]) or min(faces[first]["area"], faces[second]["area"]) == 0:
                continue
            for is_riding in (False, True):
                n = _on_envelopes(strengths, kinds, panels, first, second, is_riding, room)
                has_failed |= math.isnan(n)
                if n < least["n"]:
                    _keep(n, faces, room.motions[1], least)
    return math.nan if has_failed and least["n"] == math.inf else max(least["n"], LEAST_FACTOR)


@inner_kernel
def _keep(n: float, faces: Records, last: Records, least: Records) -> None:
    """Make the last motion the least. Where columns sink unlike one another, its plunge is their mean by weight."""
    level = math.hypot(last["x"], last["y"])
    x, y, sink, load = last["x"] / level, last["y"] / level, 0.0, 0.0
    least["n"], least["contacts"] = n, 0
    for k in range(len(faces)):
        weight = abs(faces[k]["load"]) + 1e-9
        sink, load = sink + weight * _sink(faces[k], x, y, -last["z"] / level), load + weight
        least["contacts"] |= (faces[k]["role"] != OPEN) << k
    size = math.sqrt(1 + (sink / load) ** 2)
    least["x"], least["y"], least["z"] = x / size, y / size, -sink / load / size


@inner_kernel
def _sum_faces(strengths: Strengths, panels: Records, faces: Records, kh: float, whole: Records) -> None:
    whole["load"] = whole["push_x"] = whole["push_y"] = whole["area"] = whole["is_curved"] = whole["weight"] = 0.0
    for face in faces:
        face["area"] = face["nx"] = face["ny"] = face["nz"] = face["load"] = face["tear"] = face["stress"] = 0.0
    for panel in panels:
        face, area = faces[panel["bound"]], panel["area"]
        face["area"] += area
        face["nx"] += area * panel["nx"]
        face["ny"] += area * panel["ny"]
        face["nz"] += area * panel["nz"]
        face["load"] += panel["load"]
        face["tear"] += panel["tear"]
        whole["area"] += area
        whole["load"] += panel["load"]
        whole["push_x"] += panel["push_x"]
        whole["push_y"] += panel["push_y"]
        whole["weight"] += panel["weight"]
        whole["is_curved"] += strengths.materials[panel["material"]]["pieces"] > 1 or panel["joint"] >= 0
    whole["shaking"] = kh * whole["weight"]
    for face in faces:
        size = max(math.sqrt(face["nx"] ** 2 + face["ny"] ** 2 + face["nz"] ** 2), 1e-300)
        face["nx"], face["ny"], face["nz"] = face["nx"] / size, face["ny"] / size, face["nz"] / size
    for panel in panels:  # the sides of a trough press against one another, and only the rest bears the body
        face = faces[panel["bound"]]
        square = panel["nx"] * face["nx"] + panel["ny"] * face["ny"] + panel["nz"] * face["nz"]
        face["stress"] += panel["area"] * (panel["stress"] + 1e-6) * max(square, GRAZING)


@inner_kernel
def _is_wedge(kinds: Ints, faces: Records, whole: Records) -> bool:
    """Whether two structures bound the body, with at most a crack and a blunt toe besides."""
    structures, rock = 0, 0.0
    for k in range(len(kinds)):
        structures += kinds[k] >= 0 and faces[k]["area"] > 0
        rock += faces[k]["area"] * (kinds[k] == ROCK or kinds[k] == TOE)
    return bool(structures == 2 and rock <= BLUNT * whole["area"])


@inner_kernel
def _floating(faces: Records, whole: Records, motion: Records) -> float:
    """The n of a body that its load takes off every face; else infinite."""
    level = max(math.hypot(whole["push_x"], whole["push_y"]), 1e-300)
    more = 1 + whole["shaking"] / level
    x, y, z, tear = whole["push_x"] * more, whole["push_y"] * more, -whole["load"], 0.0
    size = math.sqrt(x * x + y * y + z * z)
    for face in faces:
        if face["area"] and x * face["nx"] + y * face["ny"] + z * face["nz"] <= 0:
            return math.inf
        tear += face["tear"]
    motion["x"], motion["y"], motion["z"] = x / size, y / size, z / size
    return tear / size


@inner_kernel
def _on_envelopes(
    strengths: Strengths, kinds: Ints, panels: Records, first: int, second: int, is_riding: bool, room: Balance
) -> float:
    """The n of one way of moving, with each panel's strength at the normal stress that it comes to have.

    The body rests on the faces `first` and `second`, which may be one. With `is_riding` it rests on every floor too.
    """
    n = math.inf
    for attempt in range(8):
        for panel in panels:
            normal = panel["normal"] / panel["area"] if attempt else panel["stress"] * max(panel["nz"] ** 2, 0.3)
            cohesion, panel["tan_phi"] = tangent(strengths, panel["material"], panel["joint"], max(normal, 0.0))
            panel["cohesion"], panel["normal"] = cohesion * panel["bonded"], 0.0
        last = n
        if first == second:
            n = _on_one(kinds, panels, first, is_riding, room)
        else:
            n = _on_two(kinds, panels, first, second, is_riding, room)
        if not (room.whole[0]["is_curved"] and n < math.inf and abs(n - last) > 10 * SETTLED * n):
            break
    return n


@inner_kernel
def _assign_roles(kinds: Ints, first: int, second: int, is_riding: bool, room: Balance) -> bool:
    """Say how each face holds a body that moves as the last motion does. False if one bars it, or none can ride."""
    motion, rides = room.motions[1], False
    level = room.faces[first]["nz"] if first == second else math.hypot(motion["x"], motion["y"])
    is_falling = level < STEEPEST_FLOOR  # too steeply to push other columns along
    for k in range(len(kinds)):
        face = room.faces[k]
        is_floor = face["nz"] > STEEPEST_FLOOR and kinds[k] != CRACK
        if k in (first, second):
            face["role"] = COLUMNS if first == second else LOCKED
        elif _enters(face, motion, room.whole[0]):
            face["role"] = COLUMNS
            if is_falling or not is_floor:
                return False
        else:
            face["role"] = COLUMNS if is_riding and is_floor and face["area"] > 0 else OPEN
            rides |= face["role"] == COLUMNS
    return rides == is_riding and not (rides and is_falling)


@inner_kernel
def _enters(face: Records, motion: Records, whole: Records) -> bool:
    closing = -(motion["x"] * face["nx"] + motion["y"] * face["ny"] + motion["z"] * face["nz"])
    return bool(closing > GRAZING and face["area"] > TRIFLE * whole["area"])


@inner_kernel
def _on_one(kinds: Ints, panels: Records, base: int, is_riding: bool, room: Balance) -> float:
    """The n of a body whose columns each stand on their own base. The secant method finds the direction."""
    faces, whole, face = room.faces[: len(kinds)], room.whole[0], room.faces[base]
    if face["nz"] <= 0:
        return math.inf
    x, y = whole["push_x"], whole["push_y"]
    pressed = whole["load"] * face["nz"] - x * face["nx"] - y * face["ny"]
    x, y = x + pressed * face["nx"], y + pressed * face["ny"]
    for other in faces[: len(faces) if is_riding else 0]:
        if other["nz"] > STEEPEST_FLOOR:
            x, y = x + other["load"] * other["nx"] / other["nz"], y + other["load"] * other["ny"] / other["nz"]
    bearing = math.atan2(y, x) if math.hypot(x, y) > LEAST_DRIVE * whole["load"] else math.pi
    _move_on(face, bearing, room.motions[1])
    if not _assign_roles(kinds, base, base, is_riding, room):
        return math.inf
    last_bearing = last_side = 0.0
    for attempt in range(MOST_ROUNDS):
        n, side, along = _one_way(panels, faces, base, math.cos(bearing), math.sin(bearing), room)
        if not n < math.inf:
            return n if attempt == 0 else math.inf
        if abs(side) <= SETTLED * abs(along):
            _move_on(face, bearing, room.motions[1])
            return n if _keeps_its_faces(kinds, panels, faces, room) else math.inf
        slope = (side - last_side) / (bearing - last_bearing) if attempt else 0.0
        last_bearing, last_side = bearing, side
        bearing += min(max(-side / slope if slope < 0 else side / (abs(along) + 1e-9), -0.3), 0.3)
    return math.nan


@inner_kernel
def _move_on(face: Records, bearing: float, motion: Records) -> None:
    x, y = math.cos(bearing), math.sin(bearing)
    z = -(x * face["nx"] + y * face["ny"]) / face["nz"]
    size = math.sqrt(1 + z * z)
    motion["x"], motion["y"], motion["z"] = x / size, y / size, z / size


@inner_kernel
def _keeps_its_faces(kinds: Ints, panels: Records, faces: Records, room: Balance) -> bool:
    """Whether the body presses on each face that it is taken to rest on, and enters none of the others.

    It cannot leave a floor that it is pushed over, even if cohesion lifts the thin columns there.
    """
    for face in faces:
        face["normal"] = 0.0
    for panel in panels:
        faces[panel["bound"]]["normal"] += panel["normal"]
    for face in faces:
        if _enters(face, room.motions[1], room.whole[0]):
            if face["role"] == OPEN:
                return False
        elif face["role"] != OPEN and face["normal"] < -SETTLED * abs(room.whole[0]["load"]):
            return False
    return not _is_perched(kinds, faces, room.whole[0])


@inner_kernel
def _is_perched(kinds: Ints, faces: Records, whole: Records) -> bool:
    """Whether a sliver holds the body off one of its floors. It would tip back onto that floor.

    A plain wedge between two structures is left to vector statics.
    """
    hanging, footprint, count = 0.0, 1e-300, 0
    for k in range(len(kinds)):
        hanging += max(faces[k]["load"], 0.0) * (faces[k]["role"] == OPEN)
        footprint += faces[k]["area"] * max(faces[k]["nz"], 0.0)
        count += faces[k]["area"] > 0 and kinds[k] != CRACK
    if hanging <= HANGING * whole["weight"]:
        return False
    for k in range(len(kinds)):
        if (count > 2 or kinds[k] < 0) and faces[k]["normal"] > OVERLOADED * whole["weight"] / footprint * faces[k][
            "area"
        ]:
            return True
    return False


@inner_kernel
def _one_way(
    panels: Records, faces: Records, base: int, x: float, y: float, room: Balance
) -> tuple[float, float, float]:
    """For sliding towards (x, y): n, and the force that is left across that way and along it, without the shear."""
    whole, hanging, tear = room.whole[0], 0.0, 0.0
    for face in faces:  # what the body takes with it off open faces falls to its base
        if face["role"] == OPEN:
            hanging, tear = hanging + face["load"] / faces[base]["area"], tear + face["tear"] / faces[base]["area"]
    along = whole["push_x"] * x + whole["push_y"] * y + whole["shaking"]
    sink = (x * faces[base]["nx"] + y * faces[base]["ny"]) / faces[base]["nz"]
    n = _root(panels, faces, base, hanging, tear, x, y, along, 0.0, _internal(faces, x, y, sink, room), room)
    if not n < math.inf:
        return n, 0.0, 0.0
    push_x, push_y, _ = _column_forces(panels, faces, base, hanging, tear, x, y, n)
    push_x, push_y = push_x + whole["push_x"], push_y + whole["push_y"]
    return n, push_y * x - push_x * y, push_x * x + push_y * y + whole["shaking"]


@inner_kernel
def _internal(faces: Records, x: float, y: float, sink: float, room: Balance) -> float:
    """The work of shear between columns, in a metre's slide. Those on locked faces `sink` by this much."""
    work = 0.0
    for j in range(len(faces)):
        for k in range(j):
            if room.loaded.shear[j, k]:
                work += room.loaded.shear[j, k] * abs(_sink(faces[j], x, y, sink) - _sink(faces[k], x, y, sink))
    return work


@inner_kernel
def _sink(face: Records, x: float, y: float, otherwise: float) -> float:
    return float((x * face["nx"] + y * face["ny"]) / face["nz"]) if face["role"] == COLUMNS else otherwise


@inner_kernel
def _root(
    panels: Records,
    faces: Records,
    base: int,
    hanging: float,
    tear: float,
    x: float,
    y: float,
    driving: float,
    holding: float,
    internal: float,
    room: Balance,
) -> float:
    """The n at which as much work holds the body as drives it, in a metre's slide towards (x, y).

    `driving` and `holding` are all but the columns' own, and `internal` is the shear between them. Each m² of `base`
    has `hanging` more load and `tear` more cohesion.
    """
    terms, count, pole = room.terms, 1, 0.0
    terms[0, 0], terms[1, 0] = holding, 0.0
    for panel in panels:
        if faces[panel["bound"]]["role"] == COLUMNS:
            extra = panel["area"] * (panel["bound"] == base)
            load, sink = panel["load"] + extra * hanging, (x * panel["nx"] + y * panel["ny"]) / panel["nz"]
            secant, friction = math.sqrt(1 + sink * sink), panel["tan_phi"] / panel["nz"]
            terms[0, count] = secant * max(panel["cohesion"] + extra * tear + load * friction, 0.0)
            terms[1, count] = friction * sink / secant
            driving, holding, pole = driving + load * sink, holding + terms[0, count], max(pole, -terms[1, count])
            count += 1
    if driving <= LEAST_DRIVE * abs(room.whole[0]["load"]):
        return math.inf
    n = _balanced(terms, count, holding, driving, pole)
    if internal <= 0:
        return n
    terms[0, 0] += internal
    most = math.inf if room.whole[0]["is_wedge"] else MOST_FROM_WITHIN * n
    return min(_balanced(terms, count, holding + internal, driving, pole), most)


@inner_kernel
def _balanced(terms: Floats, count: int, holding: float, driving: float, pole: float) -> float:
    if holding <= 0:
        return LEAST_FACTOR
    pulling = 0.0  # as n falls to the pole, what holds may stay short of what drives
    for k in range(count):
        pulling += terms[0, k] / (pole + 1e-3 * LEAST_FACTOR + terms[1, k])
    if pulling < driving:
        return max(pole, LEAST_FACTOR)
    return level_root(terms[0], terms[1], count, holding, driving, pole)


@inner_kernel
def _column_forces(
    panels: Records, faces: Records, base: int, hanging: float, tear: float, x: float, y: float, n: float
) -> tuple[float, float, float]:
    """Set the columns' normal forces. Returns the level part of their sum, and of the shear against (x, y)."""
    push_x = push_y = held = 0.0
    for panel in panels:
        if faces[panel["bound"]]["role"] == COLUMNS:
            extra, sink = panel["area"] * (panel["bound"] == base), (x * panel["nx"] + y * panel["ny"]) / panel["nz"]
            secant, cohesion = math.sqrt(1 + sink * sink), panel["cohesion"] + extra * tear
            upward = sink / secant / n  # of the shear strength
            normal = (panel["load"] + extra * hanging - cohesion * upward) / (panel["nz"] + panel["tan_phi"] * upward)
            push_x, push_y, panel["normal"] = push_x + normal * panel["nx"], push_y + normal * panel["ny"], normal
            held += (cohesion + normal * panel["tan_phi"]) / n / secant
    return push_x, push_y, held


@inner_kernel
def _on_two(kinds: Ints, panels: Records, first: int, second: int, is_riding: bool, room: Balance) -> float:
    """The n of a body that slides along the line in which two faces meet."""
    faces, whole, motion = room.faces[: len(kinds)], room.whole[0], room.motions[1]
    a, b = faces[first], faces[second]
    x, y = a["ny"] * b["nz"] - a["nz"] * b["ny"], a["nz"] * b["nx"] - a["nx"] * b["nz"]
    z = a["nx"] * b["ny"] - a["ny"] * b["nx"]
    size, level = math.sqrt(x * x + y * y + z * z), math.hypot(x, y)
    if level < 2 * GRAZING:
        return math.inf
    work = whole["push_x"] * x + whole["push_y"] * y - whole["load"] * z
    is_doubtful = abs(work) < whole["shaking"] * level or len(faces) > 2  # other floors may push it either way
    for way in (math.copysign(1.0, work), -math.copysign(1.0, work)):
        motion["x"], motion["y"], motion["z"] = way * x / size, way * y / size, way * z / size
        if _assign_roles(kinds, first, second, is_riding, room):
            n = _along_line(kinds, panels, first, second, way * x / level, way * y / level, -way * z / level, room)
            if n != math.inf:
                return n
        if not is_doubtful:
            break
    return math.inf


@inner_kernel
def _along_line(
    kinds: Ints, panels: Records, first: int, second: int, x: float, y: float, sink: float, room: Balance
) -> float:
    """The normal forces depend on the push of any other columns, and that on n, so the two are found in turn."""
    faces = room.faces[: len(kinds)]
    whole, a, b, secant = room.whole[0], faces[first], faces[second], math.sqrt(1 + sink * sink)
    load = cohesion = friction_a = friction_b = 0.0
    for face in faces:
        load += face["load"] * (face["role"] != COLUMNS)
        cohesion += face["tear"] * (face["role"] == OPEN)
    for panel in panels:  # a face's normal force is shared as the weight over it is
        face = faces[panel["bound"]]
        if face["role"] == LOCKED:
            share = panel["area"] * (panel["stress"] + 1e-6) / face["stress"]
            cohesion += panel["cohesion"]
            friction_a += share * panel["tan_phi"] * (panel["bound"] == first)
            friction_b += share * panel["tan_phi"] * (panel["bound"] == second)
    driving = whole["push_x"] * x + whole["push_y"] * y + whole["shaking"] + load * sink
    between, internal = a["nx"] * b["nx"] + a["ny"] * b["ny"] + a["nz"] * b["nz"], _internal(faces, x, y, sink, room)
    n = push_x = push_y = held = 0.0
    for _ in range(MOST_ROUNDS):
        force_x = whole["push_x"] + push_x + (whole["shaking"] - held) * x
        force_y = whole["push_y"] + push_y + (whole["shaking"] - held) * y
        on_a = load * a["nz"] - force_x * a["nx"] - force_y * a["ny"]
        on_b = load * b["nz"] - force_x * b["nx"] - force_y * b["ny"]
        on_a, on_b = (on_a - between * on_b) / (1 - between**2), (on_b - between * on_a) / (1 - between**2)
        holding = secant * (cohesion + max(on_a, 0.0) * friction_a + max(on_b, 0.0) * friction_b)
        last, n = n, _root(panels, faces, -1, 0.0, 0.0, x, y, driving, holding, internal, room)
        if not n < math.inf:
            return n
        push_x, push_y, held = _column_forces(panels, faces, -1, 0.0, 0.0, x, y, n)
        if abs(n - last) <= SETTLED * n or held == 0:
            for panel in panels:
                face = faces[panel["bound"]]
                if face["role"] == LOCKED:
                    share = panel["area"] * (panel["stress"] + 1e-6) / face["stress"]
                    panel["normal"] = share * (on_a if panel["bound"] == first else on_b)
            return n if _keeps_its_faces(kinds, panels, faces, room) else math.inf
    return math.nan
