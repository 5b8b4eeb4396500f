"""A town of 4 × 3 blocks of 100 m, with street names and ids, for tests of use in the field."""

from itertools import product

import phastar_sim as ps

STREETS = "Ash Street", "Birch Street", "Cedar Street", "<i>Dock</i> Street"  # from the south
AVENUES = "1st Avenue", "2nd Avenue", "3rd Avenue", "4th Avenue", "5th Avenue"  # from the west
CRS, EAST, NORTH = "EPSG:25832", 500_000, 5_600_000


def node(avenue, street):
    return 100 + 10 * avenue + street


def write_town(folder):
    nodes, edges = ["id,x,y"], ["id,source,target,name"]
    for a, s in product(range(5), range(4)):
        nodes.append(f"{node(a, s)},{EAST + 100 * a},{NORTH + 100 * s}")
        edges += [f"e{node(a, s)},{node(a, s)},{node(a + 1, s)},{STREETS[s]}"] * (a < 4)
        edges += [f"n{node(a, s)},{node(a, s)},{node(a, s + 1)},{AVENUES[a]}"] * (s < 3)
    (town := folder / "town").mkdir()
    (town / "nodes.csv").write_text("\n".join(nodes))
    (town / "edges.csv").write_text("\n".join(edges))
    return ps.load_world(town, crs=CRS)
