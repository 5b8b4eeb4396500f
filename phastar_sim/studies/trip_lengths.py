"""Tells when a table's lengths show that its trips were drawn on another world than the study's.

Another map, or another way to read the same one, may well have nodes with the same labels.
"""

from math import isclose, isnan

from phastar_sim.core.notices import notify
from phastar_sim.missions.scenario import Scenario
from phastar_sim.studies.design import Design
from phastar_sim.studies.executing.batches import Rows

ALIKE = 0.01  # lengths that differ by no more than this share
DECIMALS = range(4)  # to which a spreadsheet may have rounded a length


def notify_of_other_lengths(design: Design, rows: Rows) -> None:
    for job in design.first_jobs():
        table, scenario = design.table_of(job.run), job.scenario
        if table is None or scenario.mission != "path" or scenario.may_change:
            continue
        odd = []
        for instance, length in enumerate(table.lengths[: design.instances]):
            row = rows[job.run + instance]
            is_settled = row["status"] in ("proved", "unreachable")
            if is_settled and _belies(length, row["cost"], scenario):
                odd.append(instance)
        if odd:
            where = f"{table.name}, {table.row_names[odd[0]]}"
            length, run = table.lengths[odd[0]], job.run + odd[0]
            notify(
                f"{where}: the length is {length:.6g}, but run {run} found a cost of "
                f"{rows[run]['cost']:.6g}. The lengths of {len(odd):,} trips do not fit: were they "
                "drawn on this map, with these options and closures?"
            )
            return


def _belies(length: float, cost: float, scenario: Scenario) -> bool:
    """Trips may be drawn on the chart. Closures then add to a cost, and so may a tolerance."""
    is_rounded = any(round(cost, decimals) == length for decimals in DECIMALS)
    if isnan(length) or is_rounded or isclose(cost, length, rel_tol=ALIKE):
        return False
    has_closures = scenario.disrupt or scenario.chart not in (None, "grid")
    return cost < length or not (has_closures or scenario.settings.get("tolerance"))
