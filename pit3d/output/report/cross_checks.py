"""The report's part on second opinions."""

import numpy as np

from pit3d.io.table import Record, Table, record, records, where
from pit3d.output.report.language import Translator
from pit3d.output.view.figures import inline_png
from pit3d.planning.cross_checks.messages import findings, overruled
from pit3d.results.store import Results
from pit3d.runtime.numbers import floored


def context(results: Results, words: Translator) -> list[Record]:
    """The slides that have been checked, worst first."""
    tables = results.tables
    if "opinions" not in tables:
        return []
    numbers = np.unique(tables["opinions"]["slide"])
    places = []
    for number in numbers[tables["slides"]["margin"][numbers - 1].argsort()].tolist():
        own = where(tables["opinions"], slide=number)
        first = record(own)
        name = words("Section {}", first["section"])
        if first["sector"]:
            name = f"{first['sector']}. {words.place(str(tables['sectors']['name'][first['sector'] - 1]))}"
        plots = _plots(tables, own, words)
        said = {"rows": records(own), "findings": findings(own), "is_overruled": overruled(own).any()}
        places.append(first | said | {"name": name, "plots": plots})
    return places


def _plots(tables: dict[str, Table], opinions: Table, words: Translator) -> list[tuple[str, str]]:
    from pit3d.output.view.bodies import body_figure, weakest_body
    from pit3d.output.view.elements import reduction_figure
    from pit3d.solvers.elements.reduction import Reduction

    slide = int(opinions["slide"][0])
    body = weakest_body(tables, slide)
    figures = [(body.opinion["method"], body_figure(body, words))] if body else []
    for opinion in records(opinions) if "elements" in tables else ():
        points, elements, trials = (
            where(tables[name], slide=slide, method=opinion["method"])
            for name in ("element_points", "elements", "reductions")
        )
        if len(elements["a"]) and opinion["n"] > 0:
            reduction = Reduction(
                n=opinion["n"],
                points=np.c_[points["distance"], points["z"]],
                triangles=np.c_[elements["a"], elements["b"], elements["c"]],
                plastic_strain=elements["plastic_strain"],
                displacements=np.c_[points["du"], points["dz"]],
                trials=np.c_[trials["factor"], trials["displacement"], trials["converged"]],
            )
            title = f"{opinion['method']}: n {floored(opinion['n'])}"
            figures.append((opinion["method"], reduction_figure(reduction, title, words=words)))
    return [(method, inline_png(figure)) for method, figure in figures]
