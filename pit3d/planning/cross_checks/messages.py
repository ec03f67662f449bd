"""The notes beside second opinions, and what they come to."""

import numpy as np

from pit3d.io.table import Record, Table, records
from pit3d.runtime.arrays import Flags
from pit3d.runtime.messages import Message
from pit3d.runtime.numbers import floored

TOLERANCE = 0.10
IN_THREE_DIMENSIONS = ("n_curved", "n_avg_w", "bishop_3d", "janbu_3d", "fe_ssr_round")
NOT_COMPARED = ("lower_bound", "upper_bound")

NO_ELLIPSOID = "No ellipsoid of this scale cuts off a slide that has a solution."
WIDEST = "The slide is as wide as the search allows, so a wider one may be weaker."
SPHERES = "Only spheres were tried, and a wider slide is often weaker."
BOUNDS = "The bounds are for one dry, unbroken joint through the toe, with no crack, load or earthquake."
FLAT_SIDED = "The run's slide follows a weakness. An ellipsoid fits that badly, and may read far too high."
NO_DILATION = "The elements do not dilate. In a thin seam or with high friction, that alone lowers n by up to 20%."
NO_JOINT = "No joint set in this slide dips out of the slope, so there are no bounds."
STALE = "The columns need the run's own input files, which have changed or gone."


def block_is_worse(block: Record) -> tuple[str, str]:
    return Message(
        "The worst here is a rigid block ({mechanism}), which none of these methods models.",
        mechanism=Message(block["mechanism"]),
    ), Message(
        "That block has n = {n}, and needs {required:.2f}. These figures are for another slide, and do not clear it.",
        n=floored(block["n"]),
        required=block["required"],
    )


def overruled(opinions: Table) -> Flags:
    """Which of one slide's opinions find it weak, though the run's own factor passes."""
    n, required = opinions["n"], opinions["required"]
    return (n < required) & (required <= n[0]) & ~np.isin(opinions["method"], NOT_COMPARED)


def findings(opinions: Table) -> list[str]:
    """What one slide's opinions come to, in sentences. The first row is the run's own."""
    own, *others = records(opinions)

    def named(chosen: list[bool]) -> str:
        return ", ".join(row["method"] for row, is_chosen in zip(others, chosen, strict=True) if is_chosen)

    differ = [row["disagrees"] for row in others]
    lower = named([d and row["difference"] < 0 for d, row in zip(differ, others, strict=True)])
    above = [d and row["difference"] > 0 for d, row in zip(differ, others, strict=True)]
    higher = named([a and row["method"] not in IN_THREE_DIMENSIONS for a, row in zip(above, others, strict=True)])
    sides = named([a and row["method"] in IN_THREE_DIMENSIONS for a, row in zip(above, others, strict=True)])
    fails = named(overruled(opinions)[1:].tolist())
    silent = named([not row["n"] > 0 for row in others])
    found = {
        Message(
            "The methods disagree: n is over 10% lower by {methods}. Do not rely on the higher factors.", methods=lower
        ): lower,
        Message("The methods disagree: n is over 10% higher by {methods}.", methods=higher): higher,
        Message(
            "The methods disagree: n is over 10% higher by {methods}, which count on the ground to each side.",
            methods=sides,
        ): sides,
        Message("The run passes this slide, but the wall is weak by {methods}.", methods=fails): fails,
        Message("There is no answer by {methods}.", methods=silent): silent,
        "The methods that answer agree with the run's n within 10%.": own["n"] > 0 and not any(differ),
    }
    return [sentence for sentence, applies in found.items() if applies]
