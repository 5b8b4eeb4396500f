import warnings

from phastar_sim.cli.flags import WORLD
from phastar_sim.missions.world_spec import ALL_KEYS
from phastar_sim.records.options import SETTINGS
from phastar_sim.records.settings import Settings, checked_settings


def test_every_keyword_is_checked_and_has_its_default():
    assert list(Settings.model_fields) == list(SETTINGS)
    assert dict(checked_settings({})) == {name: s.default for name, s in SETTINGS.items()}


def test_settings_with_a_value_for_each_agent_can_be_dumped():
    with warnings.catch_warnings(action="error"):
        dumped = checked_settings({"speed": [1, 2], "tank": 3, "moving": "auto"}).model_dump()
    assert (dumped["speed"], dumped["tank"], dumped["moving"]) == ([1, 2], 3, "auto")


def test_every_key_of_a_world_has_a_flag():
    assert set(ALL_KEYS) - {"kind", "file", "seed"} == set(WORLD)
