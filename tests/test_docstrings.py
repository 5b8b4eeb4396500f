"""`help()` must be enough to use a public function."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import phastar_sim as ps
from phastar_sim.core.keywords import keywords_of
from phastar_sim.worlds.map_keywords import MapOptions
from phastar_sim.worlds.options import ReadOptions

API = Path(__file__).parents[1] / "docs" / "api.md"
PUBLIC = re.findall(r"^::: phastar_sim\.(\S+)", API.read_text(), re.MULTILINE)


def public(name):
    return pkgutil.resolve_name(f"phastar_sim.{name}")


def modules_with_examples():
    for module in pkgutil.walk_packages(ps.__path__, "phastar_sim."):
        if ">>>" in Path(module.module_finder.find_spec(module.name).origin).read_text():
            yield module.name


@pytest.mark.filterwarnings("ignore::phastar_sim.PhastarNotice")
@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(name), extraglobs={"ps": ps})
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(public(name))])
def test_a_function_describes_every_parameter_and_has_an_example(name):
    function = public(name)
    text = inspect.getdoc(function)
    described = re.findall(r"^    \*{0,2}(\w+): ", text, re.MULTILINE)
    assert set(inspect.signature(function).parameters) <= set(described)
    assert ">>>" in text


def test_the_keywords_of_load_world_are_those_that_it_reads_with_their_defaults():
    defaults = {name: field.default for name, field in ReadOptions.model_fields.items()}
    described = {name: keyword.default for name, keyword in keywords_of(MapOptions).items()}
    assert described == defaults | {"columns": None}  # which stands for no unusual headings
