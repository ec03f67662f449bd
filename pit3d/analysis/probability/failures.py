"""A project's back-analyses, as tables of the result file."""

from pit3d.analysis.probability.back_analysis import Failure, back_analyse
from pit3d.io.table import Record, Table, from_records
from pit3d.project import Project
from pit3d.runtime.errors import InputError


def failure_tables(project: Project) -> dict[str, Table]:
    """Solve a project's back-analyses by its deciding method, and make their tables.

    One failure alone takes the project's friction angle.
    """
    tables: dict[str, list[Record]] = {"back_analysis": [], "failures": [], "strength_curves": []}
    for number, given in enumerate(project.back_analysis, 1):
        material, angle = project.materials[given.material], given.friction_angle
        failures = [Failure(path, given.material, project.analysis.methods[0]) for path in given.failures]
        if angle is None and len(failures) == 1:
            angle = 0.0 if material.undrained_strength else material.friction_angle
            if angle is None:
                raise InputError(f"back_analysis[{number}] has one failure, and so needs a friction_angle. Add it.")
        fit, key = back_analyse(failures, angle), {"analysis": number, "material": given.material}
        tables["back_analysis"].append(
            key
            | {"cohesion": fit.cohesion, "friction_angle": fit.friction_angle}
            | {"least_angle": fit.angles[0], "most_angle": fit.angles[1], "doubtful": fit.is_doubtful}
        )
        for k, (failure, n, curve) in enumerate(zip(failures, fit.factors, fit.curves, strict=True), 1):
            own = {"number": k, "failure": failure.name}
            tables["failures"].append(key | own | {"n": n, "n_project": failure.factor_with(material)})
            tables["strength_curves"] += [key | own | {"friction_angle": a, "cohesion": c} for a, c in curve.tolist()]
    return {name: from_records(rows) for name, rows in tables.items() if rows}
