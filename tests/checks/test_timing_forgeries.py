"""Records of stops and changes that the simulator could not have written."""

from dataclasses import replace

import pytest

import phastar_sim as ps

LINE = ps.World.from_edges([(i, i + 1) for i in range(5)], [(i, 0) for i in range(6)])


def with_settings(run, **changes):
    return replace(run, settings=run.settings.model_copy(update=changes))


def with_row(run, name, number, **changes):
    rows = list(getattr(run, name))
    rows[number] = rows[number]._replace(**changes)
    return replace(run, **{name: rows})


def rejects(run, complaint):
    with pytest.raises(ps.VerificationError, match=complaint):
        ps.verify(run)


def test_nobody_leaves_early_or_draws_its_own_delays():
    run = ps.explore(LINE, 0, 5, start_at=3, speed_noise=0.5)
    rejects(with_settings(run, start_at=4.0), "before its start_at")
    rejects(with_settings(run, seed=1), "the arrival of move 0")
    rejects(with_settings(run, speed_noise=0.0), "the arrival of move 0")


def test_looks_take_their_time_and_are_where_the_agent_is():
    run = ps.explore(LINE, 0, 5, look_time=2)
    rejects(with_row(run, "looks", 1, time=4.0), "without standing for its look_time")
    rejects(with_row(run, "looks", 1, node=3), "is not at 3")
    rejects(with_row(run, "looks", 1, arrivals=0), "miscounts the arrivals")
    rejects(with_row(run, "looks", 0, agent=None), "cannot be the base's")
    rejects(replace(run, looks=run.looks[:-1]), "none was discovered")
    rejects(with_settings(run, look_time=0.0), "every arrival was one")


def test_holds_and_refuellings_are_as_the_moves_allow():
    def charge(mission, scout, node):
        yield mission.env.timeout(1)
        mission.refuel(scout)

    run = ps.explore(LINE, 0, 5, tank=1.5, on_arrival=charge)
    ps.verify(run)
    rejects(with_row(run, "holds", 0, end=2.5), "in hold 0")
    rejects(replace(run, refuellings=run.refuellings[1:]), "more than its tank")
    rejects(with_row(run, "refuellings", 0, time=2.25), "cannot afford")
    rejects(with_row(run, "refuellings", -1, time=99.0), "outside its run")


def test_a_status_is_held_against_the_changes():
    outdated = ps.explore(LINE, 0, 5, chart=LINE, changes=[(2.5, 0, 1, "slow 3")])
    assert outdated.status == "outdated"
    rejects(replace(outdated, status="proved"), "the visits show outdated")
    rejects(with_row(outdated, "changes", 0, factor=1.0), "the visits show proved")
    rejects(with_row(outdated, "changes", 0, departures=0), "miscounts the departures")
    rejects(with_row(outdated, "looks", -1, changes=0), "out of order|miscounts the changes")
    rejects(with_row(outdated, "changes", 0, target=2), "no street joins")


def test_nobody_sets_out_on_a_street_that_has_closed():
    run = ps.drive(LINE, 0, 5, chart=LINE, changes=[(2.5, 0, 1, "closed")])
    rejects(with_row(run, "changes", 0, source=3, target=4), "follows no edge")


def test_a_drive_is_unreachable_only_if_it_is():
    changes = [(0, 3, 4, "closed"), (9, 0, 1, "open")]
    run = ps.drive(LINE, 0, 5, chart=LINE, changes=changes)
    rejects(replace(run, status="stopped", stopped_by="outdated"), "should be unreachable")
