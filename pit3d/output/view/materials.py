"""How materials, water and slides look and read in any drawing of a section."""

from pit3d.project.materials import Material
from pit3d.runtime.messages import Message, listing

FILLS = ("#d9d2c3", "#e8c98f", "#b9cfae", "#c9b3d6", "#a9a39a", "#f0e6a1", "#d8a9a0", "#a8c6c9", "#c2a680", "#e0d7e8")
PLANE, WATER, SLIDE, ANCHORS = "#3b2a1a", "#1f6fd0", "#c4180a", "#0b6b3a"


def describe(material: Material) -> Message:
    """A material's strength in a few words, in kN/m³ and kPa."""
    parts = [f"γ {material.unit_weight:.3g}"]
    if rock := material.hoek_brown:
        parts += [Message("Hoek-Brown σci {strength:g} MPa", strength=rock.sigma_ci / 1000)]
        parts += [f"GSI {rock.gsi:g}, mi {rock.mi:g}, D {rock.d:g}"]
    elif material.envelope:
        parts += [Message("curved envelope")]
    else:
        cohesion = material.cohesion or material.undrained_strength or 0.0
        parts += [Message("c by scale") if material.mass_cohesion else f"c {cohesion:.4g}"]
        parts += [f"φ {material.friction_angle or 0:.3g}°"]
    parts += [f"ru {material.ru:g}"] if material.ru is not None else []
    return listing(parts + [Message("jointed")] * bool(material.joints))
