"""What the study command does."""

import sys
from pathlib import Path
from typing import Any

import phastar_sim as ps
from phastar_sim.core import PhastarError, one_of, real_number, split_list, typed, write_text
from phastar_sim.studies import comparison, export
from phastar_sim.studies.export import Wishes, report
from phastar_sim.studies.figures.automatic import save_figures
from phastar_sim.studies.results import StudyResults, rerun_from_file
from phastar_sim.views.replay import STILL_FORMATS, checked_format

TABLE_FORMATS = {"md": export.to_markdown, "tex": export.to_latex}


def keys_in(sweeps: list[str], names: list[str]) -> dict[str, Any]:
    """The flags --sweep and --names as a study's keys."""
    keys: dict[str, Any] = {}
    for key, equals, text in (sweep.partition("=") for sweep in sweeps):
        if not equals or key in keys.setdefault("sweep", {}):
            raise PhastarError(f"--sweep takes each key once, as in agents=1,2,3; not {key!r}")
        keys["sweep"][key] = list(map(typed, split_list(text)))
    for value, _, text in (name.rpartition("=") for name in names):
        keys.setdefault("names", {})[value] = text
    return keys


def run_again(
    file: Any, keys: dict[str, Any], folder: Path, row: int | None, replay: Path | None
) -> None:
    if row is None:
        raise PhastarError("--replay needs --rerun, with the number of a run in results.csv")
    if replay:
        checked_format(replay)
    run = rerun_from_file(file, keys, folder, row)
    print(run)
    if replay:
        ps.replay(run, replay)
        print(f"Wrote {replay}")


def carry_out(file: Any, keys: dict[str, Any], folder: Path, wishes: Wishes, **where: Any) -> None:
    wishes = _checked(wishes, file, keys)
    try:
        results = ps.study(file, out=folder, **where, **keys)
    except KeyboardInterrupt:
        print(f"Finished runs are kept in {folder}; the same command resumes.", file=sys.stderr)
        raise
    if (results.runs.status == "error").all():
        first = results.runs.error[0]
        raise PhastarError(f"every run failed: see {folder / 'results.csv'}. The first: {first}")
    print(report(results, results.title or Path(file or folder).stem, wishes))
    print(f"Wrote in {folder}: {', '.join(path.name for path in _write(results, folder, wishes))}")


def _checked(wishes: Wishes, file: Path, keys: dict[str, Any]) -> Wishes:
    """A slip in a flag should not come to light after hours of runs."""
    real_number("--fuel-budget", wishes.fuel_budget or 0)
    real_number("--deadline", wishes.deadline or 0)
    if wishes.baseline is not None:
        comparison.check_baseline(file, keys, wishes.baseline)
    return wishes._replace(
        figures=one_of("figure format", wishes.figures, (*STILL_FORMATS, "none")),
        tables=one_of("table format", wishes.tables, (*TABLE_FORMATS, "none")),
    )


def _write(results: StudyResults, folder: Path, wishes: Wishes) -> list[Path]:
    paths, tables = [folder / "results.csv", folder / "summary.csv"], {"summary": results.summary}
    if wishes.baseline is not None:
        tables["comparison"] = results.compare(wishes.baseline)
        paths.append(folder / "comparison.csv")
        export.write_table(tables["comparison"].reset_index(), paths[-1])
    if wishes.tables != "none":
        for name, table in tables.items():
            paths.append(folder / f"{name}.{wishes.tables}")
            write_text(paths[-1], TABLE_FORMATS[wishes.tables](results, table))
    if wishes.figures != "none":
        paths += save_figures(results, folder, wishes.figures, wishes.baseline)
    return paths
