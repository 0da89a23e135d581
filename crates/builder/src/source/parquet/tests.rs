use std::fs;
use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, Decimal128Array, Float32Array, Int64Array, ListArray,
    StringArray, TimestampMillisecondArray, UInt64Array,
};
use pocketcube_stats::Decimal;
use serde_json::Value;

use crate::column::Kind::{Number, Text, Time};
use crate::column::Values;
use crate::source::ReadOptions;
use crate::source::testing::{NONE, Scratch, open, read, shared};

fn file_of(array: impl arrow_array::Array + 'static) -> Scratch {
    Scratch::parquet(vec![("x", Arc::new(array))])
}

#[test]
fn any_column_can_be_read_as_another_kind() {
    let prices = Decimal128Array::from(vec![Some(1250), None]).with_precision_and_scale(30, 2).unwrap();
    let cases = [
        (file_of(Int64Array::from(vec![Some(-7), None])), Text, "-7"),
        (file_of(UInt64Array::from(vec![Some(u64::MAX), None])), Text, "18446744073709551615"),
        (file_of(prices.clone()), Text, "12.5"),
        (file_of(prices), Number, "12.5"),
        (file_of(Float32Array::from(vec![0.1, f32::NAN])), Text, "0.1"),
        (file_of(BooleanArray::from(vec![Some(true), None])), Text, "true"),
        (file_of(BooleanArray::from(vec![Some(true), None])), Number, "1"),
        (file_of(Date32Array::from(vec![Some(31), None])), Text, "1970-02-01"),
        (
            file_of(TimestampMillisecondArray::from(vec![Some(-1), None]).with_timezone("+02:00")),
            Time,
            "-1000Z",
        ),
        (file_of(StringArray::from(vec!["0.30", "NA"])), Number, "0.3"),
        (file_of(StringArray::from(vec![Some("1970-01-01 00:01"), None])), Time, "60000000"),
    ];
    for (file, kind, expected) in cases {
        assert_eq!(file.column(0, kind, &ReadOptions::default()).unwrap(), [expected, NONE]);
    }
}

#[test]
fn spellings_of_missing_apply_to_every_type() {
    let options = ReadOptions { missing: vec!["-9999".into(), "-0.1".into()], ..ReadOptions::default() };
    let files = [
        file_of(Int64Array::from(vec![-9999, 2])),
        file_of(Float32Array::from(vec![-0.1, 2.0])),
        file_of(StringArray::from(vec!["-9999.0", "2"])),
    ];
    for file in files {
        assert_eq!(file.column(0, Text, &options).unwrap(), [NONE, "2"]);
    }
}

#[test]
fn a_large_row_group_is_split_and_keeps_its_row_numbers() {
    let mut texts: Vec<String> = (0..59_000).map(|row| (row % 977).to_string()).collect();
    texts[50_000] = "oops".to_owned();
    let file = file_of(StringArray::from(texts.clone()));
    let table = file.open();
    assert_eq!(read(&table, 0, Text).unwrap(), texts);
    let error = file.column(0, Number, &ReadOptions::default()).unwrap_err();
    assert_eq!(error, "t.parquet, row 50001: \"oops\" in column x is not a number");

    let batches = |wanted| table.chunks(wanted).unwrap().flat_map(|chunk| chunk.unwrap().decode().unwrap());
    assert_eq!(batches(&[]).map(|batch| batch.unwrap().rows).sum::<usize>(), texts.len());
    let mut dictionaries =
        batches(&[(0, Text), (0, Text)]).map(|batch| match batch.unwrap().columns.remove(1).values {
            Values::Text { dictionary, .. } => dictionary,
            other => panic!("{other:?}"),
        });
    assert!(Arc::ptr_eq(&dictionaries.next().unwrap(), &dictionaries.next().unwrap()));
}

#[test]
fn nested_and_binary_columns_are_skipped_by_name() {
    let file = Scratch::parquet(vec![
        ("list", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)])])) as ArrayRef),
        ("blob", Arc::new(BinaryArray::from(vec![&b"\xff"[..]]))),
        ("word", Arc::new(BinaryArray::from(vec![&b"tea"[..]]))),
    ]);
    assert_eq!(file.open().skipped(), ["list", "blob"]);
    assert_eq!(read(&file.open(), 0, Text).unwrap(), ["tea"]);
}

#[test]
fn damage_gives_an_error_or_all_the_rows() {
    let file =
        file_of(StringArray::from_iter((0..100).map(|row| (row % 7 > 0).then(|| (row % 5).to_string()))));
    let sound = fs::read(&file.path).unwrap();
    for at in 0..sound.len() {
        let mut flipped = sound.clone();
        flipped[at] ^= 1 << (at % 7);
        fs::write(&file.path, flipped).unwrap();
        let table = open(&file.path, &ReadOptions::default()).ok().filter(|table| !table.fields().is_empty());
        if let Some(Ok(values)) = table.map(|table| read(&table, 0, Text)) {
            assert_eq!(values.len(), 100, "byte {at}");
        }
        fs::write(&file.path, &sound[..at]).unwrap();
        assert!(file.column(0, Text, &ReadOptions::default()).unwrap_err().contains("cut short"));
    }
}

#[test]
fn reads_the_files_of_parquet_testing_as_pyarrow_does() {
    let Some(folder) = shared("formats/parquet") else { return };
    let expected: Value = serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (file, expected) in expected.as_object().unwrap() {
        let table = open(&folder.join(file), &ReadOptions::default()).unwrap();
        for name in expected["nested_columns"].as_array().into_iter().flatten() {
            assert!(table.skipped().iter().any(|skipped| name == skipped), "{file}: {name}");
        }
        for (name, column) in expected["columns"].as_object().unwrap() {
            let Some(index) = table.fields().iter().position(|field| field.name == name.trim()) else {
                assert!(column["type"].as_str().unwrap().contains("binary"), "{file}: {name}");
                continue;
            };
            let kind = table.fields()[index].kind;
            let mut values = read(&table, index, kind).unwrap();
            assert_eq!(expected["rows"], values.len(), "{file}: {name}");
            let absent = column["null_count"].as_u64().unwrap() + column["nan_count"].as_u64().unwrap_or(0);
            assert_eq!(values.extract_if(.., |value| value == NONE).count() as u64, absent, "{file}: {name}");
            if let Some(sum) = column["sum"].as_str() {
                assert_sum(&values, sum, &format!("{file}: {name}"));
            }
            if let Some(earliest) = column["min"].as_str().filter(|_| kind == Time) {
                let least = values.iter().min_by_key(|micros| micros.parse::<i64>().unwrap());
                let written = Scratch::csv(format!("t\n{earliest}"));
                assert_eq!(least, read(&written.open(), 0, Time).unwrap().first(), "{file}: {name}");
            }
        }
    }
}

fn assert_sum(values: &[String], expected: &str, context: &str) {
    if values.iter().any(|value| value.contains('e')) {
        let sum: f64 = values.iter().map(|value| value.parse::<f64>().unwrap()).sum();
        assert!((sum - expected.parse::<f64>().unwrap()).abs() <= 1e-9 * sum.abs(), "{context}");
    } else {
        let sum = values.iter().try_fold(Decimal::ZERO, |sum, value| sum.checked_add(Decimal::parse(value)?));
        assert_eq!(sum, Decimal::parse(expected), "{context}");
    }
}
