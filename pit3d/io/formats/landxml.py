"""LandXML surfaces. Northing comes first."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from pit3d.io.meshing.faces import CUT_SHORT, Faces, joined, unit_named
from pit3d.io.text import read_text
from pit3d.runtime.errors import InputError


def read(path: Path) -> Faces:
    try:
        root = ElementTree.fromstring(read_text(path).lstrip())
    except DefusedXmlException:
        raise InputError(f"{path}: it declares XML entities, which are not expanded. Export it without them.") from None
    except ParseError as error:
        raise InputError(f"{path}: not valid XML ({error}). {CUT_SHORT}") from None
    system = root.find("{*}Units/*[@linearUnit]")
    linear = "m" if system is None else system.attrib["linearUnit"]
    units = (
        unit_named(linear, path),
        unit_named(linear if system is None else system.get("elevationUnit", linear), path),
    )
    surfaces = [_surface(surface, units, path) for surface in root.iterfind(".//{*}Surfaces/{*}Surface")]
    if not surfaces:
        raise InputError(f"{path}: it holds no LandXML surface. Export the surface with its points and faces.")
    return joined(surfaces, path)


def _surface(surface: Element, units: tuple[str, str], path: Path) -> Faces:
    name, points = surface.get("name", ""), surface.findall("{*}Definition/{*}Pnts/{*}P")
    faces = [
        (face.text or "").split() for face in surface.iterfind("{*}Definition/{*}Faces/{*}F") if face.get("i") != "1"
    ]
    triangles = [
        corners for face in faces for corners in ([face[:3], [face[0], *face[2:]]] if len(face) == 4 else [face])
    ]
    try:
        vertices = np.array([(point.text or "").split() for point in points], float).reshape(len(points), 3)
        labels, corners = (
            np.array([point.get("id") for point in points], int),
            np.array(triangles, int).reshape(len(triangles), 3),
        )
    except (ValueError, TypeError):
        raise InputError(f"{path}, surface {name!r}: a point or a face is not three numbers. {CUT_SHORT}") from None
    return Faces.of_labels(path, labels, vertices[:, [1, 0, 2]], corners, [name], units=units)
