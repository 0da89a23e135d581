//! The command from end to end, as people call it.

mod building;
mod learning;
mod places;
mod plotting;
mod querying;
mod reports;
mod stored;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const FLIGHTS: &str = "\
date,origin,delay,late
2001-01-05 13:20,SFO,12,true
2001-01-05 14:00,LAX,-70,false
2001-01-06 08:15,SFO,,
2001-02-01 23:59,OAK,200,true
2001-02-02 00:00,SFO,-3,false
";

/// A temporary folder to run the command in. It starts with `flights.csv`.
struct Folder(TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("flights.csv", FLIGHTS);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `call` is split at spaces. The machine's zone is set far from UTC, and must change nothing.
    fn command(&self, call: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pocketcube"));
        command.args(call.split_whitespace()).current_dir(self.0.path()).env("TZ", "America/Los_Angeles");
        command
    }

    fn run(&self, call: &str) -> Outcome {
        Outcome::of(&mut self.command(call))
    }

    /// Builds `t.pcube`.
    fn build(&self, input: &str, spec: &str) -> Outcome {
        self.write("cube.toml", spec);
        self.run(&format!("build {input} --spec cube.toml -o t.pcube"))
    }

    /// The rows of a result from `t.pcube`, as `key value value; key value value`.
    fn ask(&self, query: &str) -> String {
        let result = Outcome::of(self.command("query t.pcube").arg(query)).succeeds().out;
        let result = pocketcube_cube::Json::parse(&result, "the result").unwrap();
        let row = |row: &pocketcube_cube::Json| {
            let fields = row.fields("row").unwrap().iter();
            let spelled =
                fields.map(|(_, value)| value.as_str().map_or_else(|| value.to_string(), String::from));
            spelled.collect::<Vec<_>>().join(" ")
        };
        result.get("rows").unwrap().items("rows").unwrap().iter().map(row).collect::<Vec<_>>().join("; ")
    }

    fn count_by(&self, dimension: &str) -> String {
        self.ask(&format!(r#"{{"by": ["{dimension}"]}}"#))
    }
}

impl Outcome {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    fn succeeds(self) -> Self {
        assert_eq!(self.status, 0, "{}", self.err);
        self
    }

    #[track_caller]
    fn says(&self, message: &str) {
        assert!(self.err.contains(message), "{message:?} is not in {:?}", self.err);
    }

    #[track_caller]
    fn fails(self, status: i32, message: &str) {
        self.says(message);
        assert_eq!((self.status, self.out.as_str()), (status, ""), "{}", self.err);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
