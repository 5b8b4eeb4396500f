"""How a study scales with cores, and its memory with the number of runs."""

import tempfile
from functools import partial

from common import least_times, table, time_and_memory

import phastar_sim as ps

SWEEP = {"planner": ["pincer", "wina"], "agents": [1, 5]}


def cores():
    study = partial(ps.study, world={"nodes": 4000}, sweep=SWEEP, instances=500, progress=False)
    one, two = least_times([partial(study, jobs=jobs) for jobs in (1, 2)], repeats=2)
    yield [2000, one, two, one / two]


def memory():
    for instances in (500, 5000):
        with tempfile.TemporaryDirectory() as folder:
            keys = {"world": {"nodes": 300}, "sweep": SWEEP, "instances": instances, "out": folder}
            call = f"ps.study(**{keys}, jobs=1)"
            yield [
                f"{4 * instances:,}",
                *time_and_memory("-c", f"import phastar_sim as ps; {call}"),
            ]


if __name__ == "__main__":
    table(["Runs", "1 job, s", "2 jobs, s", "Speed-up"], cores())
    table(["Runs", "Seconds", "Peak MB"], memory())
