"""The dip below which a slope need not be analysed."""

import itertools
import math

from pit3d.project.required import seismic_coefficient
from pit3d.search.demands import factor_for
from pit3d.search.scales import SCALES
from pit3d.site.index import FIRST_DUMP
from pit3d.site.model import Site

FLATTEST = 12.0  # degrees; strengths alone never take the limit lower, or gentle ground everywhere would be wall
SEEPAGE = 0.5  # of the friction, left in a slope that is wet to its surface


def safe_dip(site: Site, surface: int) -> float:
    """Degrees up to which friction alone gives the required factor on one of the site's surfaces, in every scenario."""
    geology, kind = site.geology, "dump" if surface >= FIRST_DUMP else "pit"
    materials = geology.palette.strengths(100.0, False, 0.0, None, drained=False).materials
    in_place = {
        geology.default,
        *geology.changes[: geology.fills[0] if geology.fills else None, geology.default].tolist(),
    }
    bulk = (in_place | geology.fill_materials if kind == "dump" else in_place) - set(geology.palette.planes)
    tan_phi = materials["tan_phi"][sorted(bulk)].min()
    classes, gradients = {geology.palette.classes[material] for material in bulk}, []
    for conditions in site.scenarios:
        water = conditions.water
        wet = water.has_heads or water.ru
        stages = {conditions.rules.stage, *(area.stage for area in conditions.areas)}
        for scale in SCALES:
            required = max(
                factor_for(conditions, kind, scale, 100.0, *pair) for pair in itertools.product(classes, stages)
            )
            gradients.append(
                tan_phi * (SEEPAGE if wet else 1) / required - seismic_coefficient(conditions.earthquake, kind, scale)
            )
    return max(math.degrees(math.atan(min(gradients))), FLATTEST)
