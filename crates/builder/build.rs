//! Embeds the viewer: the one in `www/dist` if there is one, or else one built here under `OUT_DIR`.

use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Set, it leaves the viewer out, for work on the command alone.
const NO_VIEWER: &str = "POCKETCUBE_NO_VIEWER";
const WWW_SOURCES: [&str; 7] =
    [".npmrc", "borders.mjs", "build.mjs", "package.json", "package-lock.json", "src", "tsconfig.json"];

fn main() -> ExitCode {
    match embed() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("cannot build the viewer: {error}");
            eprintln!("Run ./build.sh, which installs what is missing, or set {NO_VIEWER}=1 to do without.");
            ExitCode::FAILURE
        }
    }
}

fn embed() -> Result<()> {
    println!("cargo::rerun-if-env-changed={NO_VIEWER}");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut files = Vec::new();
    if env::var_os(NO_VIEWER).is_none() {
        let workspace = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
        let prebuilt = workspace.join("www/dist");
        let dist = if prebuilt.is_dir() { watched(prebuilt) } else { build(&workspace, &out)? };
        for entry in fs::read_dir(dist)? {
            let entry = entry?;
            if entry.path().is_file() {
                files.push(format!("({:?}, include_bytes!({:?}))", entry.file_name(), entry.path()));
            }
        }
        files.sort();
    }
    Ok(fs::write(out.join("viewer.rs"), format!("&[{}]", files.join(", ")))?)
}

fn watched(path: PathBuf) -> PathBuf {
    println!("cargo::rerun-if-changed={}", path.display());
    path
}

/// Builds a copy of `www`, since a build script may not write to its source.
fn build(workspace: &Path, out: &Path) -> Result<PathBuf> {
    let tools = Tools::find()?;
    let www = out.join("www");
    fs::create_dir_all(&www)?;
    for name in WWW_SOURCES {
        copy(&watched(workspace.join("www").join(name)), &www.join(name))?;
    }
    for entry in fs::read_dir(workspace.join("crates"))? {
        let path = entry?.path();
        if !path.ends_with("builder") {
            watched(path);
        }
    }
    run(tools.command("npm").args(["ci", "--include=dev"]).current_dir(&www))?;
    // A nested cargo that shares our target directory waits for our lock for ever.
    let mut node = tools.command("node");
    node.env("CARGO_TARGET_DIR", out.join("target")).env("CARGO_BUILD_BUILD_DIR", out.join("target"));
    node.arg(www.join("build.mjs")).arg("--workspace").arg(workspace);
    run(node.args((env::var("PROFILE")? == "debug").then_some("--quick")))?;
    Ok(www.join("dist"))
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_file() {
        fs::copy(from, to)?;
        return Ok(());
    }
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from).map_err(|error| format!("{}: {error}", from.display()))? {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))?;
    }
    Ok(())
}

fn run(command: &mut Command) -> Result<()> {
    // Cargo reads our standard output as instructions.
    let status = command.stdout(std::io::stderr()).status()?;
    if status.success() { Ok(()) } else { Err(format!("{} failed", command.get_program().display()).into()) }
}

/// A search path that holds all the viewer's build needs.
struct Tools {
    path: OsString,
}

impl Tools {
    /// Looks on `PATH`, and where `build.sh` installs.
    fn find() -> Result<Self> {
        let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let cache =
            cache.or_else(|| Some(env::home_dir()?.join(".cache"))).unwrap_or_default().join("pocketcube");
        let mut tools = Self { path: env::var_os("PATH").unwrap_or_default() };
        tools.prepend(cache.join("tools/bin"))?;
        if !tools.has_wasm_target() {
            tools.prepend(cache.join("toolchain/bin"))?;
        }
        let mut missing =
            Vec::from_iter((!tools.has_wasm_target()).then_some("Rust's target wasm32-unknown-unknown"));
        let absent =
            |tool: &&str| tools.command(tool).arg("--version").stdout(Stdio::null()).status().is_err();
        missing.extend(["wasm-bindgen", "node", "npm"].into_iter().filter(absent));
        if missing.is_empty() { Ok(tools) } else { Err(format!("missing {}", missing.join(", ")).into()) }
    }

    fn prepend(&mut self, folder: PathBuf) -> Result<()> {
        self.path = env::join_paths([folder].into_iter().chain(env::split_paths(&self.path)))?;
        Ok(())
    }

    fn has_wasm_target(&self) -> bool {
        let args = ["--print", "target-libdir", "--target", "wasm32-unknown-unknown"];
        let output = self.command("rustc").args(args).output();
        output.is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
    }

    /// A command without the compiler and flags that the outer cargo chose for the native build.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in ["CARGO", "CARGO_ENCODED_RUSTFLAGS", "RUSTC", "RUSTC_WORKSPACE_WRAPPER", "RUSTFLAGS"] {
            command.env_remove(name);
        }
        command.env("PATH", &self.path);
        command
    }
}
