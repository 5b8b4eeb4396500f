"""The maps that a study reads: each is loaded once, and known by its content."""

import hashlib
from collections.abc import Iterator

from phastar_sim.graph.world import World
from phastar_sim.missions.world_spec import build_world
from phastar_sim.studies.design import Design, Job
from phastar_sim.studies.stored_keys import canonical, digest


class Inputs:
    def __init__(self) -> None:
        self._worlds: dict[str, World] = {}
        self._contents: dict[str, str] = {}

    def check(self, design: Design) -> None:
        """Make a world of each kind, to find bad keys and files before any run."""
        tried = set()
        for job in design.first_jobs():
            if (kind := canonical(job.scenario.world)) not in tried and self.world(job) is None:
                build_world(job.scenario.world, job.world_seed)
            tried.add(kind)

    def world(self, job: Job) -> World | None:
        """The job's world, if it comes from a file."""
        spec = job.scenario.world
        if "file" not in spec:
            return None
        if canonical(spec) not in self._worlds:
            self._worlds[canonical(spec)] = build_world(spec, job.world_seed)
        return self._worlds[canonical(spec)]

    def content(self, job: Job) -> str | None:
        """A hash of the job's world, if it comes from a file."""
        key, world = canonical(job.scenario.world), self.world(job)
        if world is not None and key not in self._contents:
            self._contents[key] = _hash(world)
        return self._contents.get(key)

    def digests(self, design: Design, instances: int) -> Iterator[str]:
        """For each setting, a hash of all that its first instances take from files."""
        problems = design.problems[:instances]
        maps = {problem.map: instance for instance, problem in enumerate(problems)}
        number = {file: place for place, file in enumerate(maps)}
        trips = digest([(number[p.map], p.start, p.goal) for p in problems])
        for first in range(0, len(design), design.instances):
            jobs = [design.job(first + instance) for instance in maps.values() or [0]]
            yield digest([trips, *map(self.content, jobs)])


def _hash(world: World) -> str:
    """Manifests hold this, so it must never change for a world that stays the same."""
    content = hashlib.sha256(repr((world.labels.of(range(len(world))), world.terminals)).encode())
    for array in (world.edges, world.costs, world.positions):
        content.update(array.tobytes())
    return content.hexdigest()
