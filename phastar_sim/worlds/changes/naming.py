"""Finds the cell or the streets that a change names, on the chart."""

from weakref import WeakKeyDictionary

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.changes import ChangingCosts
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World, with_details
from phastar_sim.worlds.finding.street_finder import Added, StreetFinder
from phastar_sim.worlds.finding.street_index import Street, StreetIndex
from phastar_sim.worlds.typed_places import node_at, parse_node


class Namer:
    def __init__(self, costs: ChangingCosts) -> None:
        self.labels = costs.labels
        self.chart = _with_the_sites(costs.chart or costs.world, costs.world)
        self.index = StreetIndex(self.chart)
        self._finder = StreetFinder(self.index)

    def place(self, given: Label, is_a_label: bool = False) -> int:
        """A label that surely is one is not taken for the name of a site."""
        place = self.labels.find(given) if is_a_label else None
        return self.place_of(node_at(self.chart, given, "node")) if place is None else place

    def place_of(self, node: int) -> int:
        place = self.labels.find(self.chart.label(node))
        assert place is not None
        return place

    def streets(self, street: str | None, places: tuple[Label, ...]) -> list[Street]:
        """On a map that is no grid. Alone, a place is a point on a street, or a street's name."""
        if street is not None or len(places) == 2:
            return self._finder.find(street, places, None, Added()).streets
        place = parse_node(self.chart, places[0])
        if isinstance(place, int | float) or self.chart.labels.find(place) is not None:
            raise PhastarError(
                f"only a grid has cells: in place of {brief(place)}, give both ends of a street, "
                "its name, or under the heading street its id"
            )
        return self._finder.find(place, (), None, Added()).streets


_namers: WeakKeyDictionary[ChangingCosts, Namer] = WeakKeyDictionary()


def namer_for(costs: ChangingCosts) -> Namer:
    """One serves a whole mission, since its tables take time to build."""
    if costs not in _namers:
        _namers[costs] = Namer(costs)
    return _namers[costs]


def _with_the_sites(chart: World, world: World) -> World:
    """A scenario gives its sites to the world alone."""
    if not world.sites or world.sites == chart.sites:
        return chart
    return with_details(chart, sites=world.sites)
