"""Several designs in one call, and their summary."""

import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pit3d.cli.console import print_table
from pit3d.io.csv_table import write_csv
from pit3d.io.table import Record, from_records, record
from pit3d.output.folder import output_folder
from pit3d.project import Project
from pit3d.results.store import Results
from pit3d.results.summary import all_clear, ranking
from pit3d.runtime.errors import InputError, writing
from pit3d.runtime.numbers import figure, floored

FAILED: Record = {
    "status": "failed",
    **dict.fromkeys(("n", "required", "margin", "weak_sectors", "tonnes", "extra_tonnes", "coverage"), math.nan),
    **dict.fromkeys(("worst_sector", "notes"), ""),
}


def run_designs(
    sources: Sequence[Path],
    projects: Sequence[Project],
    out: Path,
    run: Callable[[Project, Path, Path | None], Results],
) -> bool:
    """Run several designs and summarise them.

    Returns whether all are clear. Each may reuse the searches of the one before, and one that fails stops no other.
    """
    output_folder(out)
    rows: list[Record] = []
    earlier = None
    for name, project in zip(_names(sources), projects, strict=True):
        print(f"{name}:", file=sys.stderr)
        try:
            results = run(project, out / name, earlier)
        except InputError as error:
            rows.append({"design": name} | FAILED | {"notes": str(error)})
        else:
            rows.append({"design": name} | FAILED | _summary(results))
            earlier = out / name
            print("".join(f"Warning, in {name}: {warning}\n" for warning in results.warnings), end="")
    with writing(out / "summary.csv") as draft:
        write_csv(draft, from_records(rows))
    table = [
        {
            **{key: row[key] for key in ("design", "status")},
            "n": floored(row["n"]),
            "needs": floored(row["required"]),
            "weak sectors": figure(row["weak_sectors"]),
            "the worst": row["worst_sector"],
            "at risk, t": figure(row["tonnes"]),
            "to mend, t": figure(row["extra_tonnes"]),
        }
        for row in rows
    ]
    print_table("The designs, each with its slide of least margin:", table)
    print(f"\nThis table is {out / 'summary.csv'}. Each design has a folder there, with its report and assumptions.")
    if failures := [f"{row['design']}: {row['notes']}" for row in rows if row["status"] == "failed"]:
        raise InputError("\n".join(failures))
    return all(row["status"] == "ok" for row in rows)


def _names(sources: Sequence[Path]) -> list[str]:
    """The files' own names, or else their folders', or else numbered: the first of these that tells them apart."""
    for names in ([path.stem for path in sources], [path.resolve().parent.name for path in sources]):
        if len({name.casefold() for name in names} - {"", "summary.csv"}) == len(sources):
            return names
    return [f"{number}_{path.stem}" for number, path in enumerate(sources, 1)]


def _summary(results: Results) -> Record:
    rows, sectors = results.tables["rows"], results.tables["sectors"]
    worst, weak = record(rows, int(ranking(rows)[0])), sectors["status"].tolist().count("weak")
    return {
        "status": "weak" if weak else "ok" if all_clear(results) else "unsolved",
        **{key: worst[key] for key in ("n", "required", "margin")},
        "weak_sectors": weak,
        "tonnes": float(np.nansum(sectors["tonnes"])),
        "extra_tonnes": float(np.nansum(sectors["extra_tonnes"]))
        if results.settings["analysis"]["limit_angles"]
        else math.nan,
        "coverage": results.coverage,
        "worst_sector": "".join(sectors["name"][:1]),
        "notes": " ".join(results.warnings),
    }
