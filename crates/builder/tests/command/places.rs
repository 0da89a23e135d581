//! Places, lookups and outlines.

use pocketcube_cube::{Cube, Outlines};

use crate::Folder;

const AIRPORTS: &str = "\
iata,city,longitude,latitude,delay
SFO,San Francisco,-122.37,37.62,1
LAX,Los Angeles,-118.41,33.94,2
,Nowhere,0,0,3
,Nowhere else,0,0,4
";
const LOOKUP: &str = "[[lookup]]\nsource = 'airports.csv'\non = { origin = 'iata' }\n";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("airports.csv", AIRPORTS);
    folder
}

#[test]
fn a_lookup_gives_positions_and_reports_unmatched_keys() {
    let folder = folder();
    let spec = format!("{LOOKUP}[dimensions]\nplace = {{ lon = 'longitude', lat = 'latitude', zoom = 10 }}");
    let outcome = folder.build("flights.csv", &spec).succeeds();
    outcome.says(r#"Lookup of origin in airports.csv: 1 row unmatched, such as "OAK""#);
    assert_eq!(folder.count_by("place"), "[163,396] 3; [175,409] 1; null 1");
    assert_eq!(folder.ask(r#"{"filter": {"place": {"box": [-123, 37, -122, 38]}}}"#), "3");

    let filtered = format!("where = \"origin <> 'OAK' AND city LIKE 'San%'\"\n{spec}");
    folder.build("flights.csv", &filtered).succeeds().says("every row matched");
    assert_eq!(folder.count_by("place"), "[163,396] 3");
}

#[test]
fn one_table_can_be_joined_twice_from_the_specs_folder() {
    let folder = Folder::new();
    folder.write("specs/airports.csv", AIRPORTS);
    folder.write("routes.csv", "origin,to\nSFO,LAX\nLAX,\n");
    let second = "[[lookup]]\nsource = 'airports.csv'\non = { to = 'iata' }\nprefix = 'to_'\n";
    folder.write("specs/cube.toml", format!("{LOOKUP}{second}[dimensions]\ncity = {{}}\nto_city = {{}}"));
    folder.run("build routes.csv --spec specs/cube.toml -o t.pcube").succeeds().says("1 row without a key");
    assert_eq!(
        folder.ask(r#"{"by": ["city", "to_city"]}"#),
        "Los Angeles null 1; San Francisco Los Angeles 1"
    );
}

#[test]
fn numbers_match_by_value_and_codes_as_written() {
    let folder = Folder::new();
    let spec =
        "lookup = { source = 'names.csv', on = 'id' }\n[dimensions]\nname = {}\nid = { type = 'category' }";
    for (table, names, expected) in [
        ("id\n7\n8.0\n9\n", "id,name\n7.0,a\n8,b\n", "a 1; b 1; null 1"),
        ("id\n007\n7\n07\n", "id,name\n007,a\n7,b\n", "a 1; b 1; null 1"),
        ("id\n2020-01-31\n2020-02-01\n", "id,name\n31 Jan 2020,a\n", "a 1; null 1"),
        ("id\n1\n", "id,name\n", "null 1"),
    ] {
        folder.write("t.csv", table);
        folder.write("names.csv", names);
        folder.build("t.csv", spec).succeeds();
        assert_eq!(folder.count_by("name"), expected, "{table}");
    }
}

#[test]
fn bad_lookups_and_places_are_explained() {
    let folder = folder();
    let place = |keys: &str| format!("[dimensions]\nplace = {{ {keys} }}");
    for (spec, message) in [
        (format!("{LOOKUP}[measures]\ndelay = {{}}"), r#"has a column "delay"; give the lookup a prefix"#),
        (LOOKUP.replace("iata", "iota"), r#"airports.csv: unknown column "iota"; did you mean "iata"?"#),
        (LOOKUP.replace("origin", "orign"), r#"cube.toml:1:1: lookup: unknown column "orign""#),
        (LOOKUP.replace("airports", "ports"), "cannot read ports.csv: no such file"),
        ("[[lookup]]\nsource = 'airports.csv'".to_owned(), "a lookup needs its keys"),
        (place("lon = 'delay'"), "a place needs both lon and lat"),
        (place("lon = 'delay', lat = 'dely'"), r#"dimensions.place.lat: unknown column "dely""#),
        (place("lon = 'delay', lat = 'delay', zoom = 26"), "a whole number from 0 to 25"),
        (place("lon = 'delay', lat = 'delay', outlines = 'us.json'"), "cannot read the outlines us.json"),
    ] {
        folder.build("flights.csv", &spec).fails(1, message);
    }
    folder.write("cube.toml", LOOKUP);
    folder.run("build flights.csv --spec cube.toml -o airports.csv").fails(2, "is also an input");
    folder.write("airports.csv", format!("{AIRPORTS}LAX,Again,0,0,5\n"));
    let duplicate = r#"airports.csv:6: duplicate key "LAX", which is also at airports.csv:3"#;
    folder.build("flights.csv", LOOKUP).fails(1, duplicate);
}

#[test]
fn strange_positions_are_kept_and_reported() {
    let folder = Folder::new();
    folder.write("t.csv", "east deg,north\n10,89\n181,0\n0,-91\n,5\n180,-10\n");
    let outcome =
        folder.build("t.csv", "[dimensions]\nat = { lon = 'east deg', lat = 'north * 1', zoom = 2 }");
    outcome.says("at: 2 rows with a longitude past ±180° or a latitude past ±90°, counted as missing");
    outcome.succeeds().says("at: 1 row past 85.05° north or south");
    assert_eq!(folder.count_by("at"), "[2,0] 1; [3,2] 1; null 3");
}

#[test]
fn outlines_are_stored_in_the_cube() {
    let folder = folder();
    let ring = [[-124.5, 42.0], [-120.0, 42.0], [-114.625, 32.75], [-124.5, 42.0]];
    let geometry = format!(r#"{{"type": "Polygon", "coordinates": [{ring:?}]}}"#);
    folder.write(
        "ca.json",
        format!(r#"{{"type": "Feature", "properties": {{"st": "CA"}}, "geometry": {geometry}}}"#),
    );
    let spec = "[dimensions.place]\nlon = 'longitude'\nlat = 'latitude'\noutlines = { source = 'ca.json', name = 'st' }";
    folder.build("airports.csv", spec).succeeds();
    let Ok(Outlines::Done(shapes)) = Cube::open(&folder.read("t.pcube"), None).unwrap().outlines(0) else {
        panic!()
    };
    assert_eq!((shapes[0].name.as_str(), &shapes[0].polygons[0][0][..]), ("CA", &ring[..]));
}

#[test]
fn without_a_spec_only_true_pairs_become_places() {
    let folder = Folder::new();
    let row = |step: i32| format!("{},{},{},{}\n", step % 40, 30 + step % 20, 500 + step % 7, step % 9);
    folder.write(
        "t.csv",
        "startLng,startLat,end_lon,end_lat\n".to_owned() + &(0..200).map(row).collect::<String>(),
    );
    let spec = folder.run("init t.csv").succeeds().out;
    assert!(spec.contains("\nstart = { lon = \"startLng\", lat = \"startLat\", zoom = 12 }\n"), "{spec}");
    assert!(spec.contains("\nend_lon = { width") && !spec.contains("startLat ="), "{spec}");
}
