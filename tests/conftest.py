import sys

import numpy as np
import pytest
from shapes import FORMULA, ROCK, SCRIPT, SPENCER, UTM, benched, moved, project, round_pit, write_obj

import pit3d
from pit3d import cli
from pit3d.runtime import processes


def pytest_addoption(parser):
    parser.addoption("--every-row", action="store_true", help="check the search on every real row and more seams")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs pit3d in a folder with a small pit, and returns its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    write_obj(tmp_path / "pit.obj", round_pit(60, benched(3), sides=36))

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["pit3d", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            cli.main()
        return end.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def no_opengl(monkeypatch):
    usual, crash = processes.module_command, [sys.executable, "-c", "import os; os._exit(139)"]
    monkeypatch.setattr(processes, "module_command", lambda name: crash if "render" in name else usual(name))


@pytest.fixture(scope="session")
def lopsided(tmp_path_factory):
    """The folder of a run, in UTM, of a benched pit whose east wall is too steep. Its names would do harm as code."""
    folder = tmp_path_factory.mktemp("lopsided")
    pit = moved(round_pit(120, lambda b: benched(6, berm=5 if abs(b - 90) < 30 else 12), apron=150, sides=72), UTM)
    given = project(
        folder,
        pit,
        rock=ROCK | {"cohesion": 190},
        materials={SCRIPT: ROCK | {"cohesion": 150}, FORMULA: ROCK | {"cohesion": 60, "friction_angle": 30}},
        geology={
            "layers": [{"material": SCRIPT, "base": UTM[2] + 75}],
            "seams": [
                {
                    "material": FORMULA,
                    "point": (UTM + np.array([0, 190, 50])).tolist(),
                    "dip": 30,
                    "dip_direction": 180,
                    "radius": 45,
                }
            ],
        },
        scenarios={FORMULA: {}, SCRIPT: {"water": {"level": UTM[2] + 10}}},
        sections={"spacing": 40, "lines": [{"name": SCRIPT, "from": UTM[:2].tolist(), "to": [UTM[0] + 400, UTM[1]]}]},
        analysis=SPENCER,
        report={"title": SCRIPT},
    )
    pit3d.run(given, folder / "out", workers=1)
    return folder / "out"
