"""One small file in each text format."""

import json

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
