"""One small file in each text format, and ways of making and reading others."""

import json
import warnings

import phastar_sim as ps

LINES = [[[13.40, 52.50], [13.41, 52.50], [13.41, 52.51]], [[13.41, 52.50], [13.44, 52.50]]]

SAMPLES = {
    "edges.csv": "source,target,length\nKöln,b,1.5\nb,c,2.25\nKöln,c,4\n",
    "points.csv": "id,x,y\n1,0,0\n2,3.5,0\n3,0,4.25\n4,9,9\n",
    "grid.map": "type octile\nheight 3\nwidth 4\nmap\n..T.\n.@S.\nG..W\n",
    "tree.stp": (
        "33D32945 STP File\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2 1.5\nE 2 3 2\nEND\n"
        "SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n"
    ),
    "roads.gr": "c three nodes\np sp 3 4\na 1 2 5\na 2 1 5\na 2 3 7.5\na 3 2 7.5\n",
    "streets.graphml": """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<key id="l" for="edge" attr.name="length"><default>9</default></key>
<key id="c" for="graph" attr.name="crs"/>
<graph edgedefault="undirected">
<node id="10"><data key="x">13.4</data><data key="y">52.5</data></node>
<node id="11"><data key="x">13.4001</data><data key="y">52.5</data></node>
<node id="12"><data key="x">13.4001</data><data key="y">52.50005</data></node>
<edge source="10" target="11"><data key="l">7.5</data></edge>
<edge source="11" target="12"/>
<data key="c">epsg:4326</data>
</graph></graphml>
""",
    "streets.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "properties": {"minutes": 6},
                    "geometry": {"type": "LineString", "coordinates": line},
                }
                for line in LINES
            ],
        },
        indent=1,
    ),
    "lanes.csv": (
        "u,v,name,oneway,length,geometry\n"
        '1,2,Hill Road,yes,7.5,"LINESTRING (0 0, 0 3, 4 0)"\n'
        '2,3,Quay,no,2,"LINESTRING (4 0, 6 0)"\n'
    ),
    "town_net.tntp": (
        "<NUMBER OF LINKS> 3\n<FIRST THRU NODE> 2\n<END OF METADATA>\n"
        "~\tInit node\tTerm node\tLength\t;\n\t1\t2\t1.5\t;\n\t2\t3\t2\t;\n\t3\t1\t9\t;\n"
    ),
    "drawn.graphml": """<graphml xmlns:y="http://www.yworks.com/xml/graphml">
<key id="n" for="node" yfiles.type="nodegraphics"/>
<key id="e" for="edge" yfiles.type="edgegraphics"/>
<graph edgedefault="directed">
<node id="n0"><data key="n"><y:Geometry x="-5" y="-5" width="10" height="10"/>
<y:NodeLabel>Gate<y:LabelModel/></y:NodeLabel></data></node>
<node id="n1"><data key="n"><y:Geometry x="20" y="30" width="20" height="20"/></data></node>
<edge source="n0" target="n1"><data key="e"><y:Path><y:Point x="30" y="0"/></y:Path></data></edge>
</graph></graphml>
""",
    "floor.yaml": "image: floor.pgm\nresolution: 0.5\norigin: [-1.0, 2.0, 0.0]\nnegate: 0\n",
    "floor.pgm": "P2\n3 2\n255\n254 205 254\n254 254 0\n",
    "grid.scen": (
        "version 1\n0\tmaps/grid.map\t4\t3\t0\t0\t2\t2\t4.00000\n"
        "1\tgrid.map\t4\t3\t0\t0\t3\t0\t7.5\n"
    ),
    "trip.toml": '# Straße\nstart = [0, 0]\ngoal = "2,2"\nagents = 2\n[world]\nfile = "grid.map"\n',
    "sweep.toml": 'title = "Größe"\ninstances = 1\nscen = "grid.scen"\n[sweep]\nagents = [1, 2]\n',
}


def write_samples(folder):
    for name, text in SAMPLES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def geojson(folder, *features, crs=None, name="map.geojson"):
    """Each feature is a geometry's type, its coordinates, and perhaps properties."""
    document = {"type": "FeatureCollection"}
    if crs:
        document["crs"] = {"type": "name", "properties": {"name": crs}}
    document["features"] = [
        {
            "type": "Feature",
            "properties": properties[0] if properties else {},
            "geometry": {"type": kind, "coordinates": coordinates},
        }
        for kind, coordinates, *properties in features
    ]
    return written(folder, name, json.dumps(document))


def graphml(folder, keys, body, name="map.graphml", default="undirected"):
    """`keys` are "id:for:name"."""
    declared = "".join('<key id="{}" for="{}" attr.name="{}"/>'.format(*k.split(":")) for k in keys)
    text = f'<graphml>{declared}<graph edgedefault="{default}">{body}</graph></graphml>'
    return written(folder, name, text)


def with_notices(function, *arguments, **options):
    """The result, and all the notices as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, "\n".join(str(w.message) for w in caught if w.category is ps.PhastarNotice)


def loaded(*files, **options):
    return with_notices(ps.load_world, *files, **options)


def arcs(world):
    """The cost from label to label, in every direction that can be travelled."""
    return {(u, v): w for u, v, w in world.to_networkx().to_directed().edges(data="weight")}


def turns(world):
    """The banned turns, by label."""
    banned = [] if world.banned_turns is None else world.banned_turns.tolist()
    return {tuple(world.labels.of(turn)) for turn in banned}


def distance(world, start, goal):
    return ps.search.shortest_path(world, start, goal).cost
