"""What the probability analysis and the back-analysis assumed, and their warnings."""

import numpy as np

from pit3d.analysis.probability.chance import UNSETTLED
from pit3d.analysis.probability.slides import samples_of
from pit3d.io.table import Table, records
from pit3d.project.required import probabilistic_limits
from pit3d.runtime.messages import Message
from pit3d.site.model import Site

SEARCHES = {
    "adaptive": "Slip surfaces are searched again for the samples nearest to failure, and all are solved on those.",
    "each": "The slip surface is searched again for every sample.",
    "none": "Every sample is solved on the slip surface of the mean values, which reads too safe.",
}
STANDS = 1.05  # a failed section with a higher factor is not explained by the project's strength


def assumptions(site: Site) -> list[str]:
    if (samples := samples_of(site)) is None:
        return []
    settings, names = samples.settings, ", ".join(variable.name for variable in samples.scores)
    return [
        Message(
            "The probability of failure is the share of {count} samples (seed {seed}) in which the plane "
            "factor is below 1. In a sample, each property has one value all over the site.",
            count=settings.samples,
            seed=settings.seed,
        ),
        *([Message("These vary: {names}. All else is taken as certain.", names=names)] if names else []),
        SEARCHES[settings.searches],
    ]


def warnings(site: Site, tables: dict[str, Table]) -> list[str]:
    return [*_of_samples(site, tables), *_of_failures(tables)]


def too_narrow(names: str) -> str:
    return Message(
        "The deviation of {names} is under 0.5% of its mean. An sd is in kPa, kN/m³ or degrees. Is that meant?",
        names=names,
    )


def _of_samples(site: Site, tables: dict[str, Table]) -> list[str]:
    settings, slides, found = site.project.probability, tables["slides"], []
    is_limited = any(probabilistic_limits(conditions.rules, "overall") for conditions in site.scenarios)
    if settings is None:
        alone = "The standard also limits the probability of failure, which is not computed. Verdicts are on n alone."
        greater = (
            "The lower factors of table 4-4 hold only together with its probabilities, so the greater of tables 4-1 "
            "and 4-4 is required. Add [probability] to be judged by table 4-4."
        )
        is_lower = any(conditions.rules.standard == "guideline_probabilistic" for conditions in site.scenarios)
        return [alone] * is_limited + [greater] * is_lower
    if (samples := samples_of(site)) and samples.narrow:
        found.append(too_narrow(samples.narrow))
    waters = [conditions.water for conditions in site.scenarios]
    if settings.water_level and not any(water.has_heads for water in waters):
        found.append("probability.water_level changes nothing, since no scenario has a water table.")
    if settings.ru and not any(water.ru for water in waters):
        found.append("probability.ru changes nothing, since no scenario's water has an ru.")
    if not is_limited and settings.allowed is None:
        found.append(
            "The standard sets no limit to the probability of failure, so it does not count in the verdict. Choose "
            "another in required.standard, or give probability.allowed."
        )
    unsettled = (np.char.find(slides["notes"], UNSETTLED) >= 0) & (slides["status"] == "ok")
    if sections := np.unique(slides["section"][unsettled]).tolist():
        found.append(
            Message(
                "Section(s) {sections} pass within the sampling error of the allowed probability. Raise "
                "probability.samples to settle them.",
                sections=" ".join(map(str, sections)),
            )
        )
    return found


def _of_failures(tables: dict[str, Table]) -> list[str]:
    found: list[str] = []
    for failure in records(tables.get("failures", {})):
        if failure["n_project"] > STANDS:
            found.append(
                Message(
                    "{failure} failed, yet the project's strength of {material} gives it n = {n:.2f}. Walls in that "
                    "material may be shown as safer than they are.",
                    failure=failure["failure"],
                    material=failure["material"],
                    n=failure["n_project"],
                )
            )
    for fit in records(tables.get("back_analysis", {})):
        if fit["doubtful"]:
            found.append(
                Message(
                    "The failures in {material} do not settle its cohesion and friction angle. See their curves.",
                    material=fit["material"],
                )
            )
    return found
