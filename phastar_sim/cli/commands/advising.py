"""What the command advise does."""

from pathlib import Path

import phastar_sim as ps
from phastar_sim.advice.report_rows import COLUMNS
from phastar_sim.advice.scenarios import advisor_for
from phastar_sim.cli import outputs
from phastar_sim.cli.flags import overrides
from phastar_sim.cli.printing import ONLY_IN_RECORDS, json_text, print_result
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import note_input, watching_reads
from phastar_sim.core.writing import check_writable, write_csv
from phastar_sim.missions.scenario_files import load_scenario
from phastar_sim.records.saving import result_fields

OF_A_SIMULATION = "fuel", "time", "agents", "explored", "proof_time", "stopped_by"


def advise(
    path: Path | None, reports: Path | None, margin: float | None, flags: dict[str, object]
) -> None:
    wanted = outputs.take_from(flags)
    wants_json = bool(flags.pop("json", None))
    with watching_reads() as inputs:
        scenario = load_scenario(path, overrides(flags), for_advice=True)
        advisor = advisor_for(scenario, margin)
        if reports and reports.exists():
            advisor.read(reports)
        elif reports and reports.suffix.lower() == ".csv":
            check_writable(reports)
            note_input(reports)
        elif reports:
            raise PhastarError(f"{reports}: there is no such file, and only a .csv is made afresh")
    outputs.check(wanted, advisor.chart, inputs)
    written = outputs.write(wanted, advisor, inputs)
    if reports and not reports.exists():
        write_csv(reports, [COLUMNS])
        notify(f"{reports} is new: add a row for each report, and give this command again")
    fields = result_fields(
        advisor.snapshot().answer, (*ONLY_IN_RECORDS, *OF_A_SIMULATION, *ps.Run._derived)
    )
    fields |= {
        "mission": scenario.mission,
        "status": advisor.status,
        "routes": advisor.routes(),
        "vias": advisor.vias(),
        "headings": advisor.headings(),
        "cut_off": advisor.cut_off(),
    }
    text = json_text(advisor, advisor.chart, fields) if wants_json else str(advisor)
    print_result(text, written, wants_json)
