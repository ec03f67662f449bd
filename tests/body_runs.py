"""Runs that seek bodies in three dimensions, and the bodies that they store."""

from shapes import benched, plane, select
from wedges import north_wall

import pit3d
from pit3d.io.table import record, take

ROCK = {"unit_weight": 26, "cohesion": 400, "friction_angle": 38}
NO_CRACKS = {"tension_cracks": False}


def run(given, **options):
    return pit3d.run(given, **{"workers": 1} | options)


def bodies(results, **equal):
    table = results.tables["sliding_bodies"]
    return select(results, "sliding_bodies", **equal) if equal else table


def whole(results):
    """The body of least n that its structures alone bound."""
    own = bodies(results, crack_depth=0.0)
    return record(take(own, own["mechanism"] != "break-out"))


def four_benches():
    return north_wall(benched(4), 300), plane(2000, 60.0)
