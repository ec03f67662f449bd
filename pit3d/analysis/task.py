"""The units of work that are handed to other processes: one section with its limit angles, or one probing."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from pit3d.analysis.analyse import FAILED, analyse, not_solved
from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.limit_angles.angles import LimitAngles
from pit3d.analysis.limit_angles.benches import Bench
from pit3d.analysis.limit_angles.find import find_limits
from pit3d.analysis.record import SectionAnalysis
from pit3d.runtime.compiled import is_cached
from pit3d.runtime.errors import InputError
from pit3d.runtime.memory import Memory, Searches, remembering
from pit3d.runtime.messages import Message
from pit3d.search.optimiser import minimise
from pit3d.sections.survey import Section
from pit3d.site.model import Site
from pit3d.solvers.model import design_h90_stress

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Solved(NamedTuple):
    analysis: SectionAnalysis
    limits: LimitAngles
    memory: Memory  # the searches that it used


def is_compiled() -> bool:
    return is_cached(minimise)


def warm_up() -> None:
    """A process's first kernel takes a third of a second to load, however small it is."""
    design_h90_stress(1.0, 1.0, 1.0)


def solve(
    site: Site, least_dips: list[float], benches: dict[int, Bench], bodies: Bodies, known: Searches, section: Section
) -> Solved:
    with remembering(known) as memory:
        try:
            analysis = analyse(site, least_dips, section, bodies)
            limits = find_limits(site, analysis, benches[section.wall.surface])
        except (InputError, MemoryError):
            raise
        except Exception as error:  # one section must not cost the rest
            where = traceback.extract_tb(error.__traceback__)[-1]
            fault = f"{type(error).__name__} in {where.name}, line {where.lineno}: {str(error)[:200]}"
            note = Message(FAILED + "{fault}", fault=fault)
            analysis, limits = not_solved(site, section, note), LimitAngles()
    return Solved(analysis, limits, replace(memory, known={}))


def attempt(work: Callable[[Item], Answer], known: Searches, item: Item) -> tuple[Answer | None, Memory]:
    """Work that adds to a run, as probing does. Its answer is None if a fault in pit3d stops it."""
    with remembering(known) as memory:
        try:
            answer = work(item)
        except (InputError, MemoryError):
            raise
        except Exception:  # the run says how often this happened
            answer = None
    return answer, replace(memory, known={})
