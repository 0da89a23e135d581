//! `--budget`, `--learn` and `eval`.

use crate::{Folder, Outcome};

const SPEC: &str = "[dimensions]\na = { width = 1 }\nb = { width = 1 }\nc = { width = 1 }\nd = { width = 1 }\n[measures]\nv = {}\n";

/// A folder with `t.csv`, in which each column follows the one before, and with its spec.
fn folder(seed: u64) -> Folder {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(seed));
    let row = |_| {
        let a = random.u32(0..12);
        let [b, c, d] = [a / 2 + random.u32(0..8), a / 3 + random.u32(0..10), random.u32(0..14)];
        format!("{a},{b},{c},{d},{}\n", 10 * b + random.u32(0..20))
    };
    folder.write("t.csv", "a,b,c,d,v\n".to_owned() + &String::from_iter((0..100_000).map(row)));
    folder.write("cube.toml", SPEC);
    folder
}

fn build(folder: &Folder, options: &str) -> Outcome {
    folder.run(&format!("build t.csv --spec cube.toml {options}"))
}

#[test]
fn a_budgeted_cube_says_what_is_exact_and_beats_a_sample() {
    let folder = folder(1);
    let built = build(&folder, "--budget 7.5KB --effort 0.05 -o t.pcube").succeeds();
    assert!(folder.read("t.pcube").len() <= 7500);
    let described = folder.run("info t.pcube").succeeds().out;
    for words in ["for the first screen", "A product model of", "View error, median", "Mean of v, off by"] {
        built.says(words);
        assert!(described.contains(words), "{described}");
    }
    let info = folder.run("info t.pcube --json").succeeds().json();
    assert!(info["exact"]["counts"] != "any selection" && info["learned"]["bytes"].as_u64().unwrap() > 4000);

    build(&folder, "-o exact.pcube").succeeds();
    let scores = folder.run("eval t.pcube --against exact.pcube --states 300 --json").succeeds().json();
    let error = |of: &serde_json::Value| of["view_error"].as_f64().unwrap();
    assert!(error(&scores) < error(&scores["sample"]) && scores["states"] == 300, "{scores}");
    assert!((error(&scores) / error(&info["learned"]) - 1.0).abs() < 0.3, "{scores} {info}");
    let bits = [12.0, 13.0, 13.0, 14.0].map(f64::log2).iter().sum::<f64>();
    assert_eq!(scores["sample"]["rows"], (8.0 * folder.read("t.pcube").len() as f64 / bits) as u64);
    assert!(
        folder.run("eval t.pcube --against exact.pcube --states 20").succeeds().out.contains("Sample of")
    );

    folder.run("eval exact.pcube --against exact.pcube").fails(1, "the first has no learned model");
    folder.run("eval t.pcube --against t.pcube").fails(1, "the second is not exact");
    folder.write("t.csv", String::from_utf8(folder.read("t.csv")).unwrap().replace("5\n", "6\n"));
    build(&folder, "-o other.pcube").succeeds();
    folder
        .run("eval t.pcube --against other.pcube")
        .fails(1, "not of the same table and spec: their sums of v");
    folder.run("build flights.csv -o other.pcube").succeeds();
    folder.run("eval t.pcube --against other.pcube").fails(1, "they have 100000 and 5 rows");
}

#[test]
fn the_seed_sets_the_bytes_and_the_threads_do_not() {
    let folder = folder(2);
    let bytes = |options: &str| {
        build(&folder, &format!("--budget 4KB --effort 0.01 -o t.pcube {options}")).succeeds();
        folder.read("t.pcube")
    };
    let first = bytes("--threads 1");
    assert!(first == bytes("--threads 3") && first != bytes("--seed 2"));
}

#[test]
fn a_model_is_trained_only_when_needed_or_asked_for() {
    let folder = Folder::new();
    folder.run("build flights.csv -o plain.pcube").succeeds();
    folder.run("build flights.csv --budget 1MB -o t.pcube").succeeds().says("no model was trained");
    assert_eq!(folder.read("t.pcube"), folder.read("plain.pcube"));
    assert!(folder.run("info t.pcube --json").json()["learned"].is_null());
    folder.run(r#"query t.pcube {"tier":"learned"}"#).fails(1, "rebuild it with --learn");

    for model in ["product", "neuralcubes"] {
        let call =
            format!("build flights.csv --learn --budget 20KB --model {model} --effort 0.02 -o t.pcube");
        folder.run(&call).succeeds().says("for any selection");
        assert_eq!(folder.run("info t.pcube --json").json()["learned"]["model"], model);
        assert_eq!(folder.run("query t.pcube {}").json()["exact"], true);
        let guess = folder.run(r#"query t.pcube {"tier":"learned"}"#).json();
        assert!(guess["exact"] == false && guess["rows"][0]["count_interval"].is_array(), "{guess}");
    }
}

#[test]
fn a_budget_that_cannot_be_met_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write("t.pcube", "old");
    folder.run("build flights.csv --budget 100B -o t.pcube").fails(1, "the least that would do is");
    folder.run("build flights.csv --budget 100KiB -o t.pcube").fails(2, "expected a size such as 100KB");
    folder.run("build flights.csv --learn --effort 0 -o t.pcube").fails(2, "from 0.001 to 100");
    folder.run("build flights.csv --seed 3 -o t.pcube").fails(2, "--budget");
    // At this effort, a mistake that was noticed only after training would hold the test up for long.
    folder.write("cube.toml", "[dimensions]\ndelay = { width = 10 }\n[dashboard]\nviews = [\"dely\"]\n");
    folder.run("build flights.csv --spec cube.toml --learn --effort 100 -o t.pcube").fails(1, "did you mean");
    assert_eq!(folder.read("t.pcube"), b"old");
}
