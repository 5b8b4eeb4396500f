"""Lists of sites as they come from spreadsheets, forms, phones and web maps."""

import math
import unicodedata
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import geojson, written

import phastar_sim as ps
from phastar_sim.graph.geography.degrees import LATITUDE, LONGITUDE, parse_degrees

ROAD = [(-0.5, 51.5), (-0.51, 51.5), (-0.51, 51.51)]
HALL = (
    "<Placemark><name>Hall</name><Point><coordinates>-0.51,51.5</coordinates></Point></Placemark>"
)
CAFE = HALL.replace("Hall", "Café").replace("51.5", "51.51,0")
KML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    f"<Document><Folder><name>A</name>{HALL}</Folder><Folder><name>A</name>{CAFE}</Folder>"
    "</Document></kml>"
)
FILES = {
    "hxl.csv": "No,Wo,N,O\nx,#loc+name,#geo+lat,#geo +lon\n1,Hall,51.5,-0.51\n2,Café,51.51,-0.51",
    "tags.csv": "#loc+name;#geo+lon;#geo+lat\nHall;-0,51;51,5\nCafé;-0,51;51,51",
    "contact.csv": (
        "Shelters\nName,Where,Lat,Lon\n#contact+name,#loc+name,#geo+lat,#geo+lon\n"
        "Ann,Hall,51.5,-0.51\nBo,Café,51.51,-0.51"
    ),
    "kobo.csv": (
        "_start-geopoint_latitude;_start-geopoint_longitude;group/site_name;_Where?_latitude;"
        "_Where?_longitude\n51.5;-0.5;Hall;51.5;-0.51\n51.5;-0.5;Café;51.51;-0.51"
    ),
    "odk.csv": "name,g-gps-Latitude,g-gps-Longitude\nHall,51.5,-0.51\nCafé,51.51,-0.51",
    "entities.csv": "label,geometry\nHall,51.5 -0.51 0 5\nCafé,51.51 -0.51 12.5 4",
    "dms.csv": "name,lat,lon\nHall,51°30′N,0°30′36″W\nCafé,N51 30.6,-0:30:36",
    "one.csv": "name;coordinates\nHall;51°30'N 0°30'36\"W\nCafé;0.51 W, 51.51 N",
    "latlon.tsv": "name\tLat/Lon\nHall\t51.5, -0.51\nCafé\t51.51,-0.51",
    "pins.kml": KML,
    "pins.kmz": KML,
    "phone.gpx": (
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        '<wpt lat="51.5" lon="-0.51"><name>Hall</name></wpt>'
        '<wpt lat="51.51" lon="-0.51"><name>Café</name></wpt>'
        '<trk><trkseg><trkpt lat="51.5" lon="-0.5"/><trkpt lat="51.5" lon="-0.51"/></trkseg></trk>'
        "</gpx>"
    ),
}


@pytest.fixture
def road(tmp_path):
    return ps.load_world(geojson(tmp_path, ("LineString", ROAD)))


def sites_in(world, *paths):
    return [(site.name, site.node) for site in ps.with_sites(world, list(paths)).sites]


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_sites(road, tmp_path, name):
    if name.endswith((".kml", ".kmz", ".gpx")):
        pytest.importorskip("pyogrio")
    path = written(tmp_path, name, FILES[name])
    if name.endswith(".kmz"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    assert sites_in(road, path) == [("Hall", 1), ("Café", 2)]
    assert not len(ps.disrupt(road, flood=path).edges)


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("s.csv", "name,lat,lon\nA,51°61'N,0°30'W", "line 2: the lat .* is not in degrees"),
        ("s.csv", "name,lat,lon\nA,0°30'W,51°30'N", "line 2: the lon .* is not in degrees"),
        ("s.csv", "name,lat,lon\n#loc,#geo+lat,#geo+lon\nA,,", "line 3: the lon is empty"),
        ("s.csv", "name;gps\nA;51.5 -0.51", "line 2: .* does not say which is the latitude"),
        ("s.csv", "a_lat,a_lon,b_lat,b_lon\n51,0,51,0", "both 'a_lat' and 'b_lat'"),
        ("s.kml", "<OGRVRTDataSource/>", "this is not KML"),
        ("s.kml", "<kml><NetworkLink/></kml>", "links to places that are not in it"),
        ("s.kmz", "text", "not a zip archive"),
        ("s.gpx", '<gpx version="1.1"></gpx>', "there is no waypoint"),
    ],
)
def test_what_is_in_doubt_is_refused(road, tmp_path, name, text, fault):
    if name != "s.csv":
        pytest.importorskip("pyogrio")
    with pytest.raises(ps.PhastarError, match=f"{name}.*{fault}"):
        sites_in(road, written(tmp_path, name, text))


@given(
    parts=st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 599)),
    is_south=st.booleans(),
    form=st.sampled_from(
        [
            "{0}°{1}'{2}\"{side}",
            "{side} {0}º {1}’ {2}”",
            "{sign}{0} {1} {2}",
            "{0:02}:{1:02}:{2}{side}",
            "{sign}{0}d{1}m{2}s",
            "{0}d {1}m {2}s {side}",
            "{0}-{1}-{2} {side}",
            "{0} deg {1}' {2}'' {side}",
        ]
    ),
)
def test_degrees_minutes_and_seconds(parts, is_south, form):
    degrees, minutes, tenths = parts
    text = form.format(degrees, minutes, tenths / 10, side="NS"[is_south], sign="-" * is_south)
    size = (degrees * 36_000 + minutes * 600 + tenths) / 36_000
    for spelt in text, text.replace(".", ","):
        assert parse_degrees(spelt, LATITUDE) == pytest.approx(-size if is_south else size)


@pytest.mark.parametrize("text", ["-7°30'W", "7.5°30'", "7°30'N", "073000E", "7 1 2 3", "", "E"])
def test_what_is_no_longitude(text):
    assert math.isnan(parse_degrees(text, LONGITUDE))


def test_sites_that_share_a_name_or_have_none_are_told_apart(phastar, road, tmp_path):
    path = written(tmp_path, "halls.csv", "name,node\nSchool,1\nschool,2\n,0\nSchool (1),0")
    names = ["School (2)", "school (3)", "halls 3", "School (1)"]
    assert sites_in(road, path, path) == list(zip(names, [1, 2, 0, 0], strict=True))
    world = ps.with_sites(road, path)
    assert world.index("School (3)") == 2
    with pytest.raises(ps.PhastarError, match="'School' fits 3 places"):
        world.index("School")
    assert sites_in(road, written(tmp_path, "x.csv", "lon,lat\n-0.5,51.5")) == [("x 1", 0)]


def test_two_files_may_list_one_site(phastar, road, tmp_path):
    written(tmp_path, "a.csv", "name,node\nHall,1")
    written(tmp_path, "b.csv", "name,node\nHall,1\nInn,2")
    trip = "survey", "--world", "map.geojson", "--sources", "a.csv", "--targets", "b.csv"
    status, out, _ = phastar(*trip)
    assert status == 0 and "Inn" in out and "Hall /" not in out and "Hall (" not in out


def test_an_id_is_found_in_any_unicode_form(tmp_path):
    world = ps.load_world(written(tmp_path, "e.csv", "u,v\nBonn,Köln"))
    assert world.label(world.index(unicodedata.normalize("NFD", "Köln"))) == "Köln"
