"""Draws the three invented maps in this folder: python scenarios/maps/make.py"""

import csv
import json
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from scipy.ndimage import gaussian_filter
from shapely import LineString, Point, box

HERE = Path(__file__).parent
STREETS = ["South", "Station", "Market", "Mill", "Wharf"]
STREETS += ["Quay", "Church", "High", "Orchard", "North"]  # over the river
LANES = ["Alder", "Ash", "Beech", "Birch", "Cedar", "Cherry", "Elm", "Fir", "Hazel"]
LANES += ["Holly", "Larch", "Lime", "Maple", "Oak", "Pine", "Rowan", "Willow"]
SHELTERS = {"Sports Hall": (2, 2), "Chapel": (4, 8), "Library": (9, 7), "Inn": (14, 7)}
SHELTERS["Fire Station"] = 13, 1


def office():
    """A ROS map of a floor of 32 m by 18 m."""
    width, height, side = 32, 18, 0.2
    walls = [box(0, 0, width, height).exterior, box(13, 7.4, 19, 10.6)]  # and the lifts
    walls += [LineString([(0, y), (x, y)]) for x, y in [(24, 5), (19, 13)]]
    walls += [LineString([(x, 0), (x, 5)]) for x in (6, 12, 18, 24)]
    walls += [LineString([(x, 13), (x, 18)]) for x in (8, 13.6, 19)]
    walls += [LineString([(25, 18), (25, 12), (32, 12)]), LineString([(9, 5), (9, 13)])]
    walls += [LineString([(19, 10.6), (19, 13)]), LineString([(24, 5), (24, 8), (32, 8)])]
    doors = [(1.8, 5), (7.6, 5), (10.6, 5), (16.4, 5), (22.4, 5), (24, 2), (30.2, 8), (9, 11.4)]
    doors += [(6.2, 13), (12, 13), (15.2, 13), (19, 16.4), (30.2, 12)]
    furniture = [box(x, 0.8, x + 2.2, 1.8) for x in (3, 8.6, 13.4, 19.2)]
    furniture += [box(x, y, x + 2.2, y + 1) for x, y in [(3, 7.2), (3, 9.8), (9, 16), (14.4, 16)]]
    furniture += [box(1.6, 15, 5.6, 16.4), box(21.2, 12.4, 22.6, 15.6), box(28, 14, 31, 15)]
    furniture += [Point(x, y).buffer(0.7) for x, y in [(27, 2.2), (30, 3.2), (27.4, 5.6)]]
    furniture += [Point(22, 9.4).buffer(0.5), box(13.2, 3.6, 13.8, 5)]

    openings = shapely.union_all([Point(door).buffer(0.6, cap_style="square") for door in doors])
    solid = shapely.union_all(walls).buffer(side / 2, join_style="mitre") - openings
    x, y = np.meshgrid(np.linspace(0, width, 161), np.linspace(height, 0, 91))
    occupied = shapely.intersects_xy(shapely.union_all([solid, *furniture]), x, y)
    Image.fromarray(np.where(occupied, 0, 254).astype(np.uint8)).save(HERE / "office.png")
    (HERE / "office.yaml").write_text(
        f"image: office.png\nresolution: {side}\norigin: [{-side / 2}, {-side / 2}, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


def river(x):
    return 630 + 130 * np.sin(x / 330)


def on_the_globe(metres):
    """The town is put in the Atlantic, so that nobody takes it for a real one."""
    return np.round((-30, 40) + metres / (85_400, 111_000), 6)


def town():
    """Two banks of winding streets, five bridges, and a flood that spares the two high ones."""
    rng = np.random.default_rng(4)
    columns, rows, bridges, high_bridges = 17, 10, (1, 5, 8, 10, 14), (1, 14)

    def place(column, row):
        x = 130 * column + 45 * np.sin(row / 1.7 + column / 4)
        from_river = 125 * (row - 4.5) + 25 * np.sign(row - 4.5)
        return np.array([x, river(x) + from_river]) + rng.uniform(-22, 22, 2)

    junctions = {key: place(*key) for key in product(range(columns), range(rows))}
    names = {key: f"j{number}" for number, key in enumerate(junctions)}
    names |= {(6, 1): "depot", (10, 8): "hospital", (3, 7): "school"}
    streets, spared = [], []
    for (column, row), step in product(junctions, [(1, 0), (0, 1)]):
        ends = (column, row), (column + step[0], row + step[1])
        is_bridge = row == 4 and step == (0, 1)
        if ends[1] not in junctions or (column not in bridges if is_bridge else rng.random() < 0.1):
            continue
        a, b = (junctions[end] for end in ends)
        along = np.linspace(0, 1, 6)[:, None]
        bend = 0 if is_bridge else rng.uniform(-0.13, 0.13)
        line = LineString(
            a + along * (b - a) + bend * np.sin(np.pi * along) * (b - a)[::-1] * (1, -1)
        )
        if is_bridge and column in high_bridges:
            spared.append(line.buffer(9))
        one_way = {2: "-1", 7: "yes"}.get(row, "no") if step == (1, 0) else "no"
        wkt = shapely.transform(line, on_the_globe).wkt
        across = f"{LANES[column]} {'Bridge' if is_bridge else 'Lane'}"
        name = f"{STREETS[row]} Street" if step == (1, 0) else across
        streets.append([*(names[end] for end in ends), name, one_way, wkt])

    folder = HERE / "town"
    folder.mkdir(exist_ok=True)
    nodes = [[names[key], *on_the_globe(xy)] for key, xy in junctions.items()]
    write_table(folder / "nodes.csv", ["id", "lon", "lat"], nodes)
    write_table(folder / "edges.csv", ["from", "to", "name", "oneway", "geometry"], streets)
    shelters = [[name, *on_the_globe(junctions[key] + (9, 7))] for name, key in SHELTERS.items()]
    write_table(HERE / "shelters.csv", ["name", "lon", "lat"], shelters)

    x = np.linspace(-60, 2160, 38)
    reach = 32 + 200 * np.exp(-(((x - 1020) / 340) ** 2))
    banks = np.r_[np.c_[x, river(x) + reach], np.c_[x, river(x) - 0.7 * reach][::-1]]
    flood = shapely.Polygon(banks) - shapely.union_all(spared)
    (HERE / "flood.geojson").write_text(
        shapely.to_geojson(shapely.transform(flood, on_the_globe)) + "\n"
    )
    rising_flood(spared)


def rising_flood(high_bridges):
    """An outline for each hour. The water takes the low bridges, then all, and falls again."""
    x = np.linspace(-60, 2160, 20)
    features = []
    for hour, (spread, swell) in enumerate([(0, 20), (0, 110), (30, 200), (150, 260), (25, 120)]):
        reach = spread + swell * np.exp(-(((x - 1020) / 340) ** 2))
        banks = np.r_[np.c_[x, river(x) + reach], np.c_[x, river(x) - 0.7 * reach][::-1]]
        water = shapely.Polygon(banks).buffer(-8)  # where it is this narrow, it keeps to its bed
        if hour == 0:
            water = Point(1170, river(1170)).buffer(20, quad_segs=2)
        if spread < 100:
            water -= shapely.union_all(high_bridges)
        outline = shapely.geometry.mapping(shapely.transform(water.simplify(3), on_the_globe))
        features.append({"type": "Feature", "properties": {"hour": hour}, "geometry": outline})
    collection = {"type": "FeatureCollection", "features": features}
    (HERE / "rising-flood.geojson").write_text(json.dumps(collection) + "\n")


def write_table(path, header, rows):
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def dunes():
    """A greyscale image of costs per metre: 1 on firm ground, up to 6 in sand, and 0 for rock."""
    rng = np.random.default_rng(8)
    sand, rock = (gaussian_filter(rng.normal(size=(60, 90)), blur) for blur in (5, 2.5))
    costs = np.clip(np.round(1.6 + 2 * sand / sand.std()), 1, 6)
    costs[rock > 1.5 * rock.std()] = 0
    Image.fromarray(costs.astype(np.uint8)).save(HERE / "dunes.png")


office()
town()
dunes()
