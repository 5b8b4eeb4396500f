"""The learning environments."""

import copy
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from charted import charted_cases, seeing_teams
from gymnasium.utils.env_checker import check_env, data_equivalence
from hypothesis import given
from hypothesis import strategies as st
from pettingzoo.test import api_test, seed_test
from support import ROOT, cases, closure_mst, far_pair, rewired

import phastar_sim as ps
from phastar_sim import envs
from phastar_sim.checks.sight import seen_times
from phastar_sim.core.figures import new_figure

GRID = {"width": 10, "height": 8, "blocked": 0.15}
SCENARIOS = [
    {"world": {"nodes": 60}, "agents": 3, "moving": 2, "fail_at": [0.1, None, None]},
    {"world": {"nodes": 60}, "terminals": 3, "disrupt": {"closed": 0.2}, "max_fuel": 1},
    {"world": GRID, "sources": 1, "targets": 2, "agents": 2},
    {"world": GRID, "sensor_range": 2, "flying": [True, False], "return_home": True, "tank": 30},
    {"world": {"nodes": 60}, "start": 4, "goal": 4, "agents": 2},
]
WAIT = 8


def inner(env):
    """The Gymnasium environment, which the PettingZoo one holds."""
    return getattr(env.unwrapped, "_env", env.unwrapped)


def at_random(seed):
    rng = np.random.default_rng(seed)
    return lambda observation: rng.choice(np.flatnonzero(observation["action_mask"]))


def nearest(observation):
    return 0


def play(env, policy, seed=0):
    """The record, each agent's return, and the observations that were acted on."""
    env.reset(seed=seed)
    returns, seen = dict.fromkeys(env.agents, 0.0), []
    for agent in env.agent_iter(20_000):
        observation, reward, terminated, truncated, info = env.last()
        assert observation in env.observation_space(agent)
        returns[agent] += reward
        if terminated or truncated:
            assert truncated != terminated and info["status"] == env.record().status
            assert truncated == ("budget" in (env.record().reason or ""))
            env.step(None)
        else:
            seen.append(observation)
            env.step(policy(observation))
    return env.record(), returns, seen


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("keys", SCENARIOS)
def test_the_libraries_own_checks_pass(keys):
    api_test(envs.scouts_env(**keys), num_cycles=30)
    seed_test(lambda: envs.scouts_env(**keys), num_cycles=30)
    check_env(gymnasium.make("phastar/Scout-v0", **keys).unwrapped)


@st.composite
def scenarios(draw, limits=("tank", "fail_at", "max_fuel", "max_time")):
    """Keys, and the true answer."""
    mission = draw(st.sampled_from(["path", "path", "tree", "table"]))
    if draw(st.booleans()):
        case = draw(charted_cases(directed=mission != "tree"))
        labels, keys = case.labels, {"chart": case.chart}
    else:
        case = draw(cases())
        labels, keys = range(case.size), {}
    keys |= {"world": case.world, "choices": draw(st.sampled_from([1, 3, 8]))}
    keys |= draw(seeing_teams(case.world))
    for name in draw(st.sets(st.sampled_from(limits))) if limits else ():
        keys[name] = draw(st.sampled_from([0, 0.3, 1, 2.5, 6]))
    keys["return_home"] = draw(st.booleans())
    keys["refuel"] = keys["return_home"] and draw(st.booleans())
    a, b, c = (draw(st.integers(0, len(labels) - 1)) for _ in "abc")
    if mission == "path":
        return keys | {"start": labels[a], "goal": labels[b]}, case.distance[a, b]
    if mission == "table":
        sites = {"sources": [labels[a]], "targets": [labels[b], labels[c]]}
        return keys | sites, case.distance[a, [b, c]]
    terminals = [labels[site] for site in (a, b, c)]
    return keys | {"terminals": terminals}, closure_mst(case.distance, [a, b, c])


def answer(run):
    return {"path": lambda: run.cost, "tree": lambda: run.mst_cost}.get(
        run.mission, lambda: run.distances[0]
    )()


@given(problem=scenarios(), seed=st.integers(0, 99))
def test_every_agents_return_is_minus_the_total_cost_of_a_true_record(problem, seed):
    keys, truth = problem
    run, returns, _ = play(envs.scouts_env(**keys), at_random(seed))
    assert list(returns.values()) == pytest.approx([-run.total_cost] * run.settings.agents)
    assert run.status == "stopped" or answer(run) == pytest.approx(truth)
    ps.verify(run)


@given(problem=scenarios(limits=()), seed=st.integers(0, 99))
def test_no_policy_can_give_up_where_the_planner_finishes(problem, seed):
    keys, _ = problem
    chance = at_random(seed)

    def reluctant(observation):
        mask = observation["action_mask"]
        return len(mask) - 1 if mask[-1] else chance(observation)

    run = play(envs.scouts_env(**keys), reluctant)[0]
    if run.status == "stopped":
        del keys["choices"]
        assert ps.begin(**keys).finish().status == "stopped"


TIMED = {"world": {"nodes": 40}, "agents": 2, "start_at": [0.3, 0.1], "look_time": [0.05, 0]}
TIMED |= {"speed_noise": 0.5, "idle_rate": 0.1, "time_weight": 0.5}
CHANGING = {"closed": 0.1, "change_rate": 0.5, "change_lasts": 1}


@pytest.mark.filterwarnings("ignore")
def test_the_libraries_own_checks_pass_in_a_world_that_changes():
    api_test(envs.scouts_env(**TIMED, **CHANGING), num_cycles=30)
    check_env(gymnasium.make("phastar/Scout-v0", **TIMED, **CHANGING).unwrapped)


@given(keys=st.sampled_from([TIMED, CHANGING, TIMED | CHANGING]), seed=st.integers(0, 99))
def test_stops_delays_and_changes_give_true_records_and_copies(keys, seed):
    env = envs.scout_env(**{"world": {"nodes": 40}} | keys).unwrapped
    chance = at_random(seed)
    observation, _ = env.reset(seed=seed)
    total = 0.0
    copies = []
    while not env.is_over:
        copies = [*copies[-2:], pickle.loads(pickle.dumps(env))]
        action = chance(observation)
        observation, reward, *_ = env.step(action)
        total += reward
        assert [twin.step(action)[1] for twin in copies] == [reward] * len(copies)
    run = env.record()
    assert total == pytest.approx(-run.total_cost)
    assert copies[0].record().moves == run.moves
    ps.verify(run)


def test_the_first_turn_waits_for_the_first_scout_and_is_charged_for_the_wait():
    line = {"world": ps.grid(4, 1), "start": (0, 0), "goal": (3, 0), "time_weight": 1}
    env = envs.scout_env(**line, start_at=5).unwrapped
    env.reset()
    assert env.mission.time == 5
    assert env.step(0)[1] == -6


@pytest.mark.parametrize(("max_time", "may_wait"), [(None, 1), (4, 0)])
def test_a_scout_may_wait_for_one_that_starts_in_time(max_time, may_wait):
    line = {"world": ps.grid(4, 1), "start": (0, 0), "goal": (3, 0)}
    observation, _ = envs.scout_env(**line, start_at=[0, 5], max_time=max_time).reset()
    assert observation["action_mask"][WAIT] == may_wait


def test_an_outdated_episode_terminates_and_costs_the_penalty():
    env = envs.scouts_env(world={"nodes": 40}, **CHANGING, penalty=10)
    episodes = [play(env, nearest, seed)[:2] for seed in range(12)]
    assert {"proved", "outdated"} <= {run.status for run, _ in episodes}
    for run, returns in episodes:
        penalty = 0 if run.status in ("proved", "unreachable") else 10
        assert returns["scout_0"] == pytest.approx(-run.total_cost - penalty)


def test_a_scout_goes_home_to_refuel():
    world = ps.delaunay(200, seed=1)
    keys = {"world": world, "start": 0, "goal": 1, "return_home": True, "refuel": True}
    tank = 3 * ps.search.shortest_path(world, 0, 1).cost
    run = play(envs.scouts_env(**keys, tank=tank), at_random(0))[0]
    assert run.status == "proved" and run.fuel > tank


def test_the_penalty_falls_only_on_a_stopped_episode():
    for budget, extra in (0.05, 10), (None, 0):
        env = envs.scouts_env(world={"nodes": 200}, max_time=budget, penalty=10, agents=2)
        run, returns, _ = play(env, nearest)
        assert returns["scout_1"] == pytest.approx(-run.total_cost - extra)


@pytest.mark.parametrize("keys", SCENARIOS[:4])
def test_a_policy_makes_the_same_moves_as_a_planner(keys):
    run, _, seen = play(envs.scouts_env(**keys), at_random(1))
    shown, chance = [], at_random(1)
    planner = envs.PolicyPlanner(lambda o: shown.append(o) or chance(o))
    sites = {
        k: getattr(run, k)
        for k in ("start", "goal", "terminals", "sources", "targets")
        if hasattr(run, k)
    }
    options = {k: v for k, v in keys.items() if k not in ("world", "disrupt", *sites)}
    again = ps.begin(
        run.world, **sites, **options, chart=run.chart, planner=planner, seed=run.settings.seed
    ).finish()
    assert run.moves and again.moves == run.moves and data_equivalence(shown, seen, exact=True)


def test_observations_do_not_peek_on_a_graph():
    world, keys = ps.delaunay(400, seed=3), {"start": 5, "goal": 40, "agents": 3}
    run, _, seen = play(envs.scouts_env(world=world, **keys), at_random(2))
    other = rewired(world, run.explored, [5, 40])
    assert len(run.explored) < 350
    assert data_equivalence(play(envs.scouts_env(world=other, **keys), at_random(2))[2], seen)


@pytest.mark.parametrize("sensor_range", [None, 2])
def test_observations_do_not_peek_on_a_grid(sensor_range):
    costs = np.where(np.random.default_rng(0).random((20, 20)) < 0.15, np.inf, 1.0)
    costs[6, 6] = costs[10, 12] = 1
    keys = {"start": (6, 6), "goal": (12, 10), "sensor_range": sensor_range, "agents": 2}
    run, _, seen = play(envs.scouts_env(world=ps.terrain(costs), **keys), nearest)
    if sensor_range:
        kept = np.isfinite(seen_times(run)).reshape(costs.shape)
    else:
        kept = np.zeros(costs.shape, bool)
        for x, y in [*run.explored, run.goal]:
            kept[max(0, y - 1) : y + 2, max(0, x - 1) : x + 2] = True
    other = ps.terrain(np.where(kept, costs, np.where(costs == 1, np.inf, 1.0)))
    assert not kept.all()
    assert data_equivalence(play(envs.scouts_env(world=other, **keys), nearest)[2], seen)


def test_the_features_of_a_small_world():
    xy = [(0, 0), (3, 4), (0, -1), (8, 0)]
    world = ps.World.from_edges([(0, 1), (0, 2), (1, 3)], xy)
    env = envs.scouts_env(world=world, start=0, goal=3, agents=2, tank=10, choices=3)
    env.reset()
    assert env.last()[0]["action_mask"].tolist() == [1, 1, 0, 1]
    env.step(1)
    choices, state, cells = envs.unpack(env.last()[0])
    bound, far = 1 + 65**0.5, 41**0.5
    lengths = np.array(
        [[1, 0, 0, 65**0.5, 0, -1, 0, 34**0.5, 0], [5, 5 + far - bound, 0, far, 3, 4, 0, 0, 0]]
    )
    others = [[0, 0, 1, 0, 0, 0, 0, 0, 0.1], [0, 0, 1, 0, 0, 0, 1, 0, 0.5]]
    assert choices[:2] == pytest.approx(lengths / bound + others, abs=1e-6)
    assert not choices[2].any() and not cells.size
    state = dict(zip(envs.STATE_FEATURES, state, strict=True))
    assert [state[k] for k in ("lower_bound", "busy", "room")] == pytest.approx([bound, 1, 1])


def test_the_window_shows_what_has_been_seen():
    world = ps.terrain(np.array([[1, 3, 1, 1, 1, 1], [1, np.inf, 1, 1, 1, 1]]))
    env = envs.scout_env(world=world, start=(0, 0), goal=(5, 0), chart="grid", view=2)
    seen, ease = envs.unpack(env.reset()[0]).cells[:, 2:4, 1:]  # from beyond the left side
    assert seen.tolist() == [[1, 1, 1, 0]] * 2
    assert ease.tolist() == [[0, 0.5, 0.25, 0], [0, 0.5, 0, 0]]


def test_seeds_draw_new_instances_and_repeat_them():
    env = envs.scouts_env(world={"nodes": 60}, disrupt={"closed": 0.1})
    first, second, third, again = (play(env, nearest, seed)[0] for seed in (1, None, 2, 1))
    assert again.moves == first.moves
    assert len({run.world.xy.tobytes() for run in (first, second, third)}) == 3
    fixed = envs.scouts_env(world={"nodes": 60, "seed": 4})
    one, two = (play(fixed, nearest, seed)[0] for seed in (1, 2))
    assert one.world is two.world and (one.start, one.goal) != (two.start, two.goal)


def test_an_episode_from_a_scenario_file_is_saved_verified_and_replayed(phastar):
    env = envs.scouts_env(ROOT / "scenarios" / "mixed-team.toml", goal=[10, 8], max_time=20)
    play(env, nearest)[0].save("run.json")
    assert ps.load_run("run.json").settings.planner == "custom:Environment"
    assert (
        phastar("verify", "run.json")[0] == phastar("replay", "run.json", "--out", "r.html")[0] == 0
    )


def test_gymnasium_takes_a_masked_action_as_action_0():
    env = envs.scout_env(world={"nodes": 80})
    env.reset(seed=3)
    total, terminated = 0.0, False
    while not terminated:
        assert not env.unwrapped.action_masks()[WAIT]
        _, reward, terminated, _, info = env.step(WAIT)
        total += reward
    assert total == pytest.approx(-info["total_cost"])
    assert (
        env.unwrapped.record().moves
        == play(envs.scouts_env(world={"nodes": 80}), nearest, 3)[0].moves
    )


@pytest.mark.parametrize("action", [WAIT, 9, -1, None, 0.0, "0", True, np.array([0, 1])])
def test_an_illegal_action_gets_a_clear_error_and_changes_nothing(action):
    world = ps.delaunay(80, seed=1)
    env = envs.scouts_env(world=world, **dict(zip(("start", "goal"), far_pair(world), strict=True)))
    with pytest.raises(ps.PhastarError, match="reset"):
        env.step(0)
    env.reset()
    before = env.last()
    with pytest.raises(ps.PhastarError, match="action"):
        env.step(action)
    with pytest.raises(ps.PhastarError, match="not over"):
        env.record()
    assert data_equivalence(env.last(), before)


@pytest.mark.parametrize(
    "keys", [{"agnets": 2}, {"choices": 0}, {"view": 10**6}, {"penalty": -1}, {"goal": 10**6}]
)
def test_bad_keys_are_refused_at_once(keys):
    with pytest.raises(ps.PhastarError):
        envs.scouts_env(world={"nodes": 30}, **keys)


def test_without_the_extra_it_is_named():
    code = (
        "import sys; sys.modules.update(gymnasium=None, pettingzoo=None)\n"
        "from phastar_sim import envs\n"
        "envs.PolicyPlanner(max); envs.scouts_env()"
    )
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert error.endswith('pip install ".[rl]"\n')


@pytest.mark.parametrize(
    ("keys", "truncated"),
    [
        ({"tank": 0.05}, False),
        ({"fail_at": 0.05}, False),
        ({"tank": 0.1, "return_home": True, "max_time": 99}, False),
        ({"max_time": 0.05}, True),
        ({"max_fuel": 0.1, "return_home": True}, True),
    ],
)
def test_a_dead_end_terminates_and_only_a_budget_truncates(keys, truncated):
    env = envs.scout_env(world={"nodes": 200, "seed": 1}, start=0, goal=1, **keys)
    env.reset(seed=0)
    while not any((outcome := env.step(0))[2:4]):
        pass
    assert outcome[2:4] == (not truncated, truncated) and outcome[4]["status"] == "stopped"


@pytest.mark.parametrize("make", [envs.scout_env, envs.scouts_env])
@pytest.mark.parametrize(
    "keys", [{"world": {"nodes": 300}}, {"world": "grid", "start": (0, 0), "sensor_range": 2}]
)
@pytest.mark.filterwarnings("ignore:.*render_mode='ansi'")
def test_frames_show_the_episode_so_far_and_do_not_change_it(make, keys):
    drawn, plain = make(render_mode="rgb_array", agents=2, **keys), make(agents=2, **keys)
    frames = []
    for env in drawn, plain:
        env.reset(seed=1)
        for step in range(4):
            frames += [env.render()] if env is drawn and step % 3 == 0 else []
            env.step(0)
    assert frames[0].shape == frames[1].shape == (640, 640, 3) and frames[0].dtype == np.uint8
    assert (frames[0] != frames[1]).any()
    ours, theirs = (inner(env).mission.finish() for env in (drawn, plain))
    assert ours.moves == theirs.moves
    with pytest.raises(ps.PhastarError, match="rgb_array"):
        make(render_mode="ansi")


def test_a_frame_of_an_episode_under_way_does_not_say_that_it_stopped(monkeypatch):
    figure = new_figure((6.4, 6.4))
    monkeypatch.setattr("phastar_sim.envs.episodes.new_figure", lambda _: figure)
    env = envs.scout_env(render_mode="rgb_array", world={"nodes": 300})
    env.reset(seed=1)
    env.step(0)
    env.render()
    (ax,) = figure.axes
    assert ax.get_title().startswith("Under way") and "Stopped" not in ax.get_xlabel()


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("make", [envs.scout_env, envs.scouts_env])
@pytest.mark.parametrize(
    "keys", [{"nodes": 150}, {"width": 16, "height": 16, "blocked": 0.2, "sensor_range": 2}]
)
def test_a_copy_of_an_environment_goes_on_identically(copied, make, keys):
    def play(env, steps):
        """Through this episode and into the next ones."""
        episodes, rng, log = inner(env), np.random.default_rng(0), []
        for _ in range(steps):
            if episodes.is_over:
                log.append(episodes.record().moves)
                env.reset()
            observation = episodes.turns.observe(episodes.turns.agent)
            env.step(rng.choice(np.flatnonzero(observation["action_mask"])))
            log.append((observation["observation"].tolist(), episodes.mission.total_cost))
        return log

    env = make(agents=3, **keys)
    env.reset(seed=4)
    play(env, 7)
    twin = copied(env)
    log = play(env, 300)
    assert len(log) > 300 and play(twin, 300) == log
