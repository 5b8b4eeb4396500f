"""What the study command does."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import phastar_sim as ps
from phastar_sim.core.errors import PhastarError, one_of, real_number
from phastar_sim.core.figures import STILL_FORMATS
from phastar_sim.records.summary import figure
from phastar_sim.studies.design import TEAM, Design
from phastar_sim.studies.figures import save_figures
from phastar_sim.studies.results import StudyResults, rerun
from phastar_sim.studies.store import MANIFEST
from phastar_sim.views.replay import checked_format


def run_again(
    file: Path, keys: dict[str, Any], folder: Path, row: int | None, replay: Path | None
) -> None:
    if row is None:
        raise PhastarError(
            "--replay needs --rerun, with a number from the run column of results.csv"
        )
    if replay:
        checked_format(replay)
    # The folder knows the flags that the study was run with.
    stored = (folder / MANIFEST).exists() and not keys
    run = ps.load_study(folder).rerun(row) if stored else rerun(Design.load(file, keys), row)
    print(run)
    if replay:
        ps.replay(run, replay)
        print(f"Wrote {replay}")


def carry_out(
    file: Path,
    keys: dict[str, Any],
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    figures: str,
    fuel_budget: float | None,
    deadline: float | None,
) -> None:
    figures = one_of("figure format", figures, (*STILL_FORMATS, "none"))
    for name, limit in (("--fuel-budget", fuel_budget), ("--deadline", deadline)):
        real_number(name, limit or 0)
    try:
        results = ps.study(file, out=folder, jobs=jobs, scheduler=scheduler, **keys)
    except KeyboardInterrupt:
        print(f"Finished runs are kept in {folder}; the same command resumes.", file=sys.stderr)
        raise
    summary = results.summary
    _show(results, f"{results.title or file.stem}: means with 95% intervals", summary)
    if len(summary[list(TEAM)].drop_duplicates()) > 1:
        _show(results, "Pareto front", results.pareto())
        _show_total_costs(results)
    if fuel_budget is not None:
        _show(
            results, f"Fastest within fuel {fuel_budget:g}", results.fastest(max_fuel=fuel_budget)
        )
    if deadline is not None:
        _show(results, f"Cheapest within time {deadline:g}", results.cheapest(max_time=deadline))
    failed = results.runs[results.runs.status == "error"]
    if len(failed):
        first = failed.iloc[0]
        print(f"{len(failed)} runs failed. The first, run {first.run}: {first.error}\n")
    drawn = [] if figures == "none" else save_figures(results, folder, figures)
    print(
        f"Wrote results.csv, summary.csv{''.join(f', {path.name}' for path in drawn)} in {folder}"
    )


def _show(results: StudyResults, heading: str, rows: pd.DataFrame) -> None:
    table = rows[results.parameters].astype(object).fillna("default")
    for name in ("runs", "unreachable", "stopped", "errors"):
        if results.summary[name].any():
            table[name] = rows[name]
    for name in ("fuel", "time", "cost"):
        spans = zip(rows[name], rows[f"{name}_high"] - rows[name], strict=True)
        table[name] = [_with_margin(mean, margin) for mean, margin in spans]
    print(
        heading, table.to_string(index=False) if len(rows) else "No team qualifies.", "", sep="\n"
    )


def _with_margin(mean: float, margin: float) -> str:
    mean_text, margin_text = figure(float(f"{mean:.4g}")), figure(float(f"{margin:.2g}"))
    return (
        "-" if pd.isna(mean) else mean_text if pd.isna(margin) else f"{mean_text} ± {margin_text}"
    )


def _show_total_costs(results: StudyResults) -> None:
    costs = results.total_costs()
    if len(costs):
        costs["text"] = [
            f"{c:.4g}{'*' if best else ' '}"
            for c, best in zip(costs.total_cost, costs.best, strict=True)
        ]
        wide = costs.pivot(index="setting", columns="time_weight", values="text")
        table = (
            results.summary[results.parameters]
            .astype(object)
            .fillna("default")
            .join(wide, how="inner")
        )
        print(
            "Total cost by the weight of time; * marks the best team",
            table.to_string(index=False),
            "",
            sep="\n",
        )
