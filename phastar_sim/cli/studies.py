"""What the study command does."""

import sys
from pathlib import Path
from typing import Any

import phastar_sim as ps
from phastar_sim.core import PhastarError, one_of, real_number, split_list, typed
from phastar_sim.core.reading import watching_reads
from phastar_sim.core.writing import check_distinct
from phastar_sim.studies import comparison
from phastar_sim.studies.export import Wishes, report
from phastar_sim.studies.extras import TABLE_FORMATS, Extras
from phastar_sim.studies.results import rerun_from_file, run_study
from phastar_sim.studies.storing.store import RESULTS, SUMMARY
from phastar_sim.views.replay import STILL_FORMATS, checked_format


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
    with watching_reads() as files_read:
        run = rerun_from_file(file, keys, folder, row)
    check_distinct([replay] if replay else [], files_read)
    print(run)
    if replay:
        ps.replay(run, replay)
        print(f"Wrote {replay}")


def carry_out(file: Any, keys: dict[str, Any], folder: Path, wishes: Wishes, **where: Any) -> None:
    wishes = _checked(wishes, file, keys)
    extras = Extras(wishes.baseline, wishes.figures, wishes.tables)
    try:
        results = run_study(file, keys, folder, extras, **where)
    except KeyboardInterrupt:
        print(f"Finished runs are kept in {folder}; the same command resumes.", file=sys.stderr)
        raise
    if (results.runs.status == "error").all():
        first = results.runs.error[0]
        raise PhastarError(f"every run failed: see {folder / RESULTS}. The first: {first}")
    print(report(results, results.title or Path(file or folder).stem, wishes))
    written = [RESULTS, SUMMARY, *(path.name for path in extras.write(results, folder))]
    print(f"Wrote in {folder}: {', '.join(written)}")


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
