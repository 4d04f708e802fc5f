//! The user's own columns, Parquet, and coordinate systems.

use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::scratch::Scratch;

/// Saves a command's Parquet as a file, and gives its rows with their types, as `Long(1) Null`.
fn save(scratch: &Scratch, arguments: &str, name: &str) -> Vec<String> {
    let output = scratch.command(&format!("{arguments} --parquet")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let file = std::fs::File::open(scratch.file(name, output.stdout).path(name)).unwrap();
    let rows = SerializedFileReader::new(file).unwrap();
    let rows = rows.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns());
    rows.map(|row| row.iter().map(|field| format!("{:?}", field.1)).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn pairs_pass_their_columns_through_and_tell_of_empty_rows() {
    let s = Scratch::edges("1,2,1.5", "");
    s.file("p", "trip,from,to,distance\n\"A,1\",1,2,01\n,,,\nB,2,1,\n");
    let ran = s.run("query s --pairs p --keep-columns --empty-unreachable");
    assert_eq!(ran.out, "source,target,distance,trip,distance_in\n1,2,1.5,\"A,1\",01\n2,1,,B,\n");
    assert!(ran.err.contains("skipped 1 empty row"), "{}", ran.err);
}

#[test]
fn parquet_results_have_types_and_nulls() {
    let s = Scratch::edges("1,2,1234567890.125 2,18446744073709551615,0", "--decimals 3");
    s.file("p", "from,to,zip,share\n1,2,01067,0.5\n2,1,,1\n");
    let rows = save(&s, "query s --pairs p --keep-columns", "out");
    let first = "Long(1) Long(2) Double(1234567890.13) Str(\"01067\") Double(0.5)";
    assert_eq!(rows, [first, "Long(2) Long(1) Null Null Double(1.0)"]);
    let rows = save(&s, "within s 2 0", "out");
    assert_eq!(rows[1], "ULong(18446744073709551615) Double(0.0)");
    s.prints("nearest s 2 --among out -k 1", "vertex,distance 2,0");
    assert!(save(&s, "path s 2 1", "out").is_empty());
}

#[test]
fn an_export_reads_back_as_csv_and_as_parquet() {
    let s = Scratch::new();
    s.file("g", "u,v,time,km,name\n1,2,4,0.5,=A\n2,3,5,1,\"NA\"\n3,4,6,2,\n9,,,,\n");
    s.file("t", "from,via,to,cost\n1,2 3,4,no\n1,2,3,2.5\n,4,,no-through\n");
    let options = "--metrics time,km --attributes name";
    s.ok(&format!("build g s {options} --turns t"));
    let rows = save(&s, "export s", "edges");
    let start = "Long(3) Long(4) Double(6.0) Long(2) Bool(false)";
    assert_eq!(rows[2], format!("{start} Double(6.0) Double(2.0) Null"));
    assert!(rows[0].ends_with("Str(\"=A\")") && rows[3].starts_with("Long(9) Null"));
    assert!(save(&s, "export s --format turns", "turns")[1].starts_with("Long(1) Str("));
    let exports = |store| ["csv", "turns"].map(|f| s.ok(&format!("export {store} --format {f}")));
    let [edges, turns] = exports("s");
    s.file("edges.csv", &edges).file("turns.csv", &turns);
    for (store, end) in [("a", ""), ("b", ".csv")] {
        s.ok(&format!("build edges{end} {store} {options} --turns turns{end}"));
        assert_eq!(exports(store), exports("s"));
    }
}

#[test]
fn projected_coordinates_are_converted_or_refused() {
    let line = "LINESTRING (500000 0, 500030 40)\n";
    let s = Scratch::built(line, "--crs EPSG:32633");
    let route = s.json("path s @15,0 1 --geojson");
    assert_eq!(route["features"][0]["geometry"]["coordinates"][0], serde_json::json!([15, 0]));
    s.fails("query s @500000,0 1", "in degrees");
    for (options, system) in [("--crs EPSG:27700", "EPSG:27700"), ("", "such as 500000")] {
        let s = Scratch::built(line, options);
        s.prints("query s @500000,0 @500030,40", "50").fails("query s @15,0 1", system);
        for command in ["path s 0 1 --geojson", "within s 0 9 --geojson", "within s 0 9 --polygon"]
        {
            s.fails(command, system);
        }
        s.file("a", "POLYGON ((14 -1, 16 -1, 16 1, 14 1, 14 -1))");
        s.fails("query s 0 1 --avoid-area a", "seems to be in degrees");
    }
    s.file("a", "POLYGON ((499000 -9, 501000 -9, 501000 9, 499000 -9))");
    s.fails("query s 0 1 --avoid-area a", "the store's are degrees");
    let small = Scratch::built("LINESTRING (1 2, 4 6)\n", "--crs plane");
    small
        .fails("path s 0 1 --geojson", "`plane`")
        .prints("export s --format coords", "id,x,y 0,1,2 1,4,6");
}

#[test]
fn an_unknown_id_cannot_steer_the_terminal() {
    let s = Scratch::edges("1,2,1", "");
    s.file("p", "1,\u{1B}[2J\n").changes("close,1,\u{1B}[2J");
    for command in ["query s --pairs p", "query s 1 \u{1B}[2J", "update s u"] {
        s.fails(command, "\\u{1b}[2J");
    }
}
