"""Rock-mass slides in three dimensions, and the credit for them."""

import numpy as np
from shapes import ROCK, SPENCER, analysed, plain, round_pit, select

LINE = {"layout": "lines", "lines": [{"from": [0, 0], "to": [300, 1]}]}


def in_a_tight_pit(folder, verdict="plane", rock_mass_3d=False, **tables):
    analysis = SPENCER | {"verdict": verdict, "rock_mass_3d": rock_mass_3d, "limit_angles": False}
    pit = round_pit(30, plain(100, 60), apron=300, sides=60)
    return analysed(folder, pit, rock=ROCK | {"cohesion": 150}, analysis=analysis, sections=LINE, **tables)


def test_the_gain_is_reported_on_request_and_judged_only_if_the_verdict_is_spatial(tmp_path):
    assert "n_3d" not in in_a_tight_pit(tmp_path).tables["rows"]
    asked, judged = (select(in_a_tight_pit(tmp_path, *way), scale="overall") for way in (("plane", True), ("spatial",)))
    assert asked["status"] == "weak" and judged["status"] == "ok"
    assert asked["n"] == judged["n"] and 1.1 * asked["n"] < asked["n_3d"] == judged["n_3d"] < 1.5 * asked["n"]


def test_it_never_excuses_a_slide_on_a_structure(tmp_path):
    """The seam's slide is weak, though less so than the rock mass's, which the credit would pass."""
    seam = {"material": "clay", "point": [35, 0, 5], "dip": 30, "dip_direction": 270, "radius": 250}
    tables = {"materials": {"clay": ROCK | {"cohesion": 120, "friction_angle": 27}}, "geology": {"seams": [seam]}}
    results = in_a_tight_pit(tmp_path, "spatial", **tables)
    slides = select(results, "slides", scale="overall", body=0)
    along = slides["follows"] != ""
    assert along.any() and np.isnan(slides["n_3d"][along]).all()
    assert select(results, scale="overall")["status"] == "weak"
