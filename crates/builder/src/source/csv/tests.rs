use std::fs;

use crate::column::Kind::{self, Boolean, Number, Text, Time};
use crate::source::testing::{NONE, Scratch, open, read, shared};
use crate::source::{DateOrder, ReadOptions, Table};

fn column(bytes: impl AsRef<[u8]>, index: usize, kind: Kind) -> Result<Vec<String>, String> {
    Scratch::csv(bytes).column(index, kind, &ReadOptions::default())
}

fn names(table: &Table) -> Vec<&str> {
    table.fields().iter().map(|field| field.name.as_str()).collect()
}

#[test]
fn infers_kinds_from_the_first_rows() {
    let text = "n,zip,at,ok,country,none\n1.5,00731,2020-01-02,TRUE,NA,\nNA,4412,,false,BW,\n";
    let kinds: Vec<_> = Scratch::csv(text).open().fields().iter().map(|field| field.kind).collect();
    assert_eq!(kinds, [Number, Text, Time, Boolean, Text, Number]);
}

#[test]
fn text_stays_as_written_and_only_an_empty_cell_is_missing() {
    let text = "a,b\n00731,1\nNA,2\n,3\n\"NA\",4\n 5\" disk,5\n";
    assert_eq!(column(text, 0, Text).unwrap(), ["00731", "NA", NONE, "NA", " 5\" disk"]);
}

#[test]
fn numbers_are_exact_until_they_do_not_fit() {
    assert_eq!(
        column("x\n1\n0.25\nNaN\n\nnull\n-3e2\n\n", 0, Number).unwrap(),
        ["1", "0.25", NONE, NONE, NONE, "-300"]
    );
    assert_eq!(column("x\n1e18\nNA\n0.1\n-inf\n", 0, Number).unwrap(), ["1e18", NONE, "1e-1", "-inf"]);
}

#[test]
fn a_spelling_of_missing_matches_its_number_however_written() {
    let options = ReadOptions { missing: vec!["-9999".into(), "?".into()], ..ReadOptions::default() };
    let file = Scratch::csv("x\n-9999.0\n?\n-9.999e3\n0.5\n");
    for kind in [Number, Text] {
        assert_eq!(file.column(0, kind, &options).unwrap(), [NONE, NONE, NONE, "0.5"]);
    }
}

#[test]
fn repeated_and_empty_headers_get_names_of_their_own() {
    let table = Scratch::csv("qty,qty,qty_2,, shop \n1,2,3,4,5\n").open();
    assert_eq!(names(&table), ["qty", "qty_3", "qty_2", "column_4", "shop"]);
}

#[test]
fn every_dialect_gives_the_same_table() {
    let clean = "city,size\nZürich,1.5\n\"Besançon, Doubs\",20\nMálaga,3\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let delimited = |mark: &str| clean.replace(", ", "_").replace(',', mark).replace('_', ", ");
    let files: [Vec<u8>; 12] = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        clean.replace('\n', "\r").into(),
        format!("\n{}", clean.replace('\n', "\n \n")).into(),
        clean.trim_end().into(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(clean).0.into(),
        delimited("\t").into(),
        delimited("|").into(),
        delimited(" , ").into(),
        delimited(";").replace('.', ",").into(),
        format!("sep=:\n{}", delimited(":")).into(),
    ];
    for bytes in files {
        let shown = bytes.escape_ascii().to_string();
        assert_eq!(names(&Scratch::csv(&bytes).open()), ["city", "size"], "{shown}");
        assert_eq!(column(&bytes, 0, Text).unwrap(), ["Zürich", "Besançon, Doubs", "Málaga"], "{shown}");
        assert_eq!(column(&bytes, 1, Number).unwrap(), ["1.5", "20", "3"], "{shown}");
    }
}

#[test]
fn errors_name_the_true_line() {
    let start = format!("note,delay\n{}", "\"two\nlines\",1\n\n".repeat(20_000));
    let cases = [
        ("a,\"12,5x\"\n", "t.csv:60002: \"12,5x\" in column delay is not a number"),
        ("a\n", "t.csv:60002: the row has 1 cell, but the header on line 1 has 2"),
        ("a,1,2\n", "t.csv:60002: the row has 3 cells, but the header on line 1 has 2"),
        ("\"a,1\nb,2\n", "t.csv:60002: a quote is opened and never closed"),
        ("\"a,1\n\"b\",2\n", "t.csv:60002: a quoted cell goes on after its closing quote"),
        (&"x".repeat(1 << 20), "t.csv:60002: the row is longer than"),
    ];
    for (end, expected) in cases {
        let error = column(format!("{start}{end}"), 1, Number).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
    assert_eq!(column("\n", 0, Text).unwrap_err(), "cannot read t.csv: it is empty");
    assert!(column(b"\x1f\x8b\x08", 0, Text).unwrap_err().contains("compressed data is cut short"));
}

#[test]
fn blocks_end_between_records_whatever_the_cells_hold() {
    let mut random = fastrand::Rng::with_seed(4);
    let cells: Vec<String> = (0..60_000)
        .map(|_| {
            (0..random.usize(1..12))
                .map(|_| random.choice(['a', 'é', 'b', ' ', ',', '"', '\n']).unwrap())
                .collect()
        })
        .collect();
    let write = |cell: &String| match cell.starts_with('"') || cell.contains([',', '\n']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.clone(),
    };
    let rows: Vec<_> =
        cells.chunks(2).map(|row| format!("{},{}\r\n", write(&row[0]), write(&row[1]))).collect();
    let file = Scratch::csv(format!("a,b\r\n{}", rows.concat()));
    let table = file.open();
    for index in 0..2 {
        assert!(read(&table, index, Text).unwrap().iter().eq(cells.iter().skip(index).step_by(2)));
    }
    let sizes: Vec<_> = table.chunks(&[]).unwrap().map(|chunk| chunk.unwrap().size_bytes()).collect();
    assert!(sizes.len() > 5);
    assert_eq!(sizes.iter().sum::<u64>(), table.size_bytes());
}

#[test]
fn a_column_settles_the_order_of_its_own_dates() {
    let april_3 = column("d\n2020-04-03\n", 0, Time).unwrap().remove(0);
    let start = format!("d\n{}", "03/04/2020\n".repeat(20_000));
    assert_eq!(column(format!("{start}13/04/2020\n"), 0, Time).unwrap()[0], april_3);
    assert_eq!(column("d\n4/3/20\n4/13/20\n", 0, Time).unwrap()[0], april_3);
    assert_eq!(column("d\n03.04.2020\n", 0, Time).unwrap()[0], april_3);
    assert_eq!(column("d\n12/1/2010\n1/1/2011\n", 0, Time), column("d\n2010-12\n2011-01\n", 0, Time));

    let error = column(&start, 0, Time).unwrap_err();
    assert!(
        error.starts_with("t.csv:2: \"03/04/2020\" in column d") && error.contains("date_order"),
        "{error}"
    );
    let options = ReadOptions { date_order: Some(DateOrder::Dmy), ..ReadOptions::default() };
    assert_eq!(Scratch::csv(start).column(0, Time, &options).unwrap()[0], april_3);
    assert!(column("d\n13/4/2020\n4/13/2020\n", 0, Time).unwrap_err().ends_with("with the day first"));
}

#[test]
fn times_have_offsets_throughout_or_not_at_all() {
    assert_eq!(column("t\n1969-12-31T18:00:01-06:00\n", 0, Time).unwrap(), ["1000000Z"]);
    assert!(
        column("t\n2020-01-01 10:00Z\n2020-01-01 10:00:00\n", 0, Time).unwrap_err().contains("has no offset")
    );
}

#[test]
fn files_are_matched_by_column_name() {
    let files = [Scratch::csv("a,b\n1,x\n"), Scratch::csv("b,c,a\ny,0,2\n")];
    let table =
        Table::open(&files.each_ref().map(|file| file.path.clone()), &ReadOptions::default()).unwrap();
    assert_eq!(read(&table, 0, Number).unwrap(), ["1", "2"]);
    assert!(read(&table, 2, Number).unwrap_err().to_string().contains("has no column c"));
}

#[test]
fn reads_csv_spectrum() {
    let Some(folder) = shared("formats/csv-spectrum") else { return };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().unwrap() == "csv") {
        let rows: Vec<serde_json::Value> =
            serde_json::from_slice(&fs::read(path.with_extension("json")).unwrap()).unwrap();
        let table = open(&path, &ReadOptions::default()).unwrap();
        for (index, name) in names(&table).into_iter().enumerate() {
            let expected: Vec<_> = rows
                .iter()
                .map(|row| row[name].as_str().filter(|text| !text.is_empty()).unwrap_or(NONE))
                .collect();
            assert_eq!(read(&table, index, Text).unwrap(), expected, "{}", path.display());
        }
    }
}

#[test]
fn an_empty_row_is_data_where_every_column_has_gaps() {
    assert_eq!(column("PAR1,b,c\r\n,,\r\n1,,2\r\n,,\r\n,,\r\n", 0, Number).unwrap(), ["1"]);
    assert_eq!(column("a,b,c\n,,\n1,,\n,2,3\n,,\n", 0, Number).unwrap(), [NONE, "1", NONE]);
}

#[test]
fn only_what_is_surely_a_title_or_a_total_is_left_out() {
    let cases = [
        (",x\na,b\nc,d\n", ["column_1", "x"], 2),
        ("# made today, by hand, at home\nk,x\na,1\n", ["k", "x"], 1),
        ("Deaths\n\ncountry,2019\na,1\n", ["country", "2019"], 1),
        ("0,1\n5,6\n7,8\n", ["0", "1"], 2),
        ("k,x\na,1\nb,2\nTotal,3\n", ["k", "x"], 2),
        ("k,x\na,1\nb,2\nTotal,4\n", ["k", "x"], 3),
        ("k,x\nTotal,1\nb,2\nTotal,3\n", ["k", "x"], 3),
    ];
    for (text, header, rows) in cases {
        let file = Scratch::csv(text);
        assert_eq!(
            (names(&file.open()), column(text, 0, Text).unwrap().len()),
            (header.into(), rows),
            "{text}"
        );
    }
    assert!(column("a,b\nr1,x,y\nr2,z,w\n", 0, Text).unwrap_err().contains("t.csv:2: the row has 3 cells"));
}

#[test]
fn a_stray_byte_does_not_turn_utf8_into_a_code_page() {
    let bytes = [b"a\n\xff\n", "Zürich\nBesançon\nMálaga\n".as_bytes()].concat();
    assert!(column(bytes, 0, Text).unwrap_err().starts_with("t.csv:2: "));
    let late = [format!("a\n{}", "x\n".repeat(1 << 19)).as_bytes(), b"Z\xfcrich"].concat();
    assert_eq!(column(late, 0, Text).unwrap().last().unwrap(), "Zürich");
}
