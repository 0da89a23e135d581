#!/usr/bin/env bash
# Builds, shows, tests or measures pocketcube, and first installs what that needs.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
source scripts/tools.sh

usage() {
  cat <<'END'
usage: ./build.sh                   build target/release/pocketcube, and the npm package in www/
       ./build.sh demo [--port N]   condense three million flights, and serve a gallery of all the examples
       ./build.sh demo flights      only their dashboard
       ./build.sh demo map          the same flights on a map of how delay grows through the day
       ./build.sh demo smooth       their delay by distance and hour: raw, peeled, transformed and smoothed
       ./build.sh demo synthetic    a million generated rows, and a heatmap of their known variances
       ./build.sh demo learned      the flights in 100 KB, with a learned model; it trains for minutes
       ./build.sh package           pack the command and the npm package into target/packages
       ./build.sh test              run every linter and test
       ./build.sh fuzz [SECONDS]    fuzz each parser for so long, with cargo-fuzz
       ./build.sh bench [NAME…]     run the benchmarks beside their peers
END
}

build() {
  need_build_tools
  unset POCKETCUBE_NO_VIEWER
  say "Building the viewer"
  with_wasm node www/build.mjs
  say "Building the command"
  cargo build --release --locked --package pocketcube
}

gallery() {
  build
  need_map
  need_synthetic
  node examples/demo.mjs target/release/pocketcube target/demo
  exec target/release/pocketcube serve target/demo/site "$@"
}

demo() {
  local example options=()
  case "${1-}" in
    flights | map | smooth | synthetic) example=$1 && shift ;;
    learned) example=$1 && options=(--budget 100KB) && shift ;;
    "" | -*) gallery "$@" ;;
    *) usage >&2 && exit 2 ;;
  esac
  build
  "need_$example"
  say "Condensing the table of examples/$example.toml"
  target/release/pocketcube build --spec "examples/$example.toml" ${options[@]+"${options[@]}"} -o "target/$example.pcube"
  exec target/release/pocketcube serve "target/$example.pcube" "$@"
}

lint_scripts() {
  say "Linting the TypeScript, JavaScript and Python"
  www/node_modules/.bin/tsc --project www
  www/node_modules/.bin/tsc --project www/src/worker
  node_modules/.bin/eslint --max-warnings 0 .
  "$PYTHON" -m ruff check .
  "$PYTHON" -m ruff format --check .
  "$PYTHON" -m mypy
}

check_rust() {
  export POCKETCUBE_NO_VIEWER=1
  say "Linting the Rust"
  cargo fmt --all --check
  cargo clippy --locked --workspace --all-targets -- -D warnings
  with_wasm cargo clippy --locked --package pocketcube-wasm --target wasm32-unknown-unknown --all-targets -- -D warnings
  say "Testing natively"
  cargo test --locked --workspace
  need_wasm_pack
}

test_wasm() {
  # The driver's settings depend on the machine, so they are written here.
  export WASM_BINDGEN_TEST_WEBDRIVER_JSON=$PWD/target/webdriver.json WASM_BINDGEN_TEST_TIMEOUT=120
  node tests/harness/webdriver.js >"$WASM_BINDGEN_TEST_WEBDRIVER_JSON"
  with_wasm wasm-pack test --headless --chrome --chromedriver "$(command -v chromedriver)" --mode no-install crates/wasm --locked
}

test_all() {
  need_build_tools
  need_lint_tools
  # Downloads, linking and browsers leave a core idle, which these checks take. They are a process group, to be stopped as one.
  local log=target/check-rust.log
  mkdir -p target
  say "Checking the Rust in the background, into $log"
  set -m
  (renice -n 19 -p "$(exec sh -c 'echo $PPID')" >/dev/null || true; check_rust) >"$log" 2>&1 </dev/null &
  rust_checks=$!
  set +m
  trap 'kill -- "-$rust_checks" 2>/dev/null || true' EXIT

  need_check_tools
  need_pyspark
  build
  lint_scripts
  say "Testing the package, the site and the page"
  node --test --test-concurrency=1 --test-reporter=spec tests/*/*.test.*js
  say "Testing against DuckDB, and on Spark and PostgreSQL if they are here"
  "$PYTHON" -m pytest

  say "Waiting for the checks of the Rust"
  wait "$rust_checks" || { cat "$log" && fail "a check of the Rust failed"; }
  cat "$log"
  say "Testing the wasm module in Chromium"
  test_wasm
  say "Testing the routes of installation"
  node --test --test-reporter=spec tests/install.test.js
  say "All checks passed"
}

bench() {
  need_check_tools
  build
  need_npm_packages tests/bench
  with_wasm node tests/bench/run.js "$@"
}

fuzz() {
  need_rust
  have cargo-fuzz || cargo_install cargo-fuzz
  export POCKETCUBE_NO_VIEWER=1
  cp Cargo.lock fuzz/
  local seeds=fuzz/corpus/seeds stored=crates/builder/tests/stored
  mkdir -p $seeds
  cat $stored/queries.jsonl $stored/charts.txt | split -l 1 - $seeds/line-
  cp $stored/cube.toml examples/*.toml $seeds
  for target in $(cargo fuzz list); do
    say "Fuzzing $target"
    mkdir -p "fuzz/corpus/$target"
    # The crates forbid unsafe code, so a sanitizer would find nothing, and stable Rust will do.
    cargo fuzz run --sanitizer none "$target" "fuzz/corpus/$target" $seeds -- -max_total_time="${1-60}" -timeout=10 -malloc_limit_mb=512
  done
}

case "${1-}" in
  "")
    build
    say "Built target/release/pocketcube; www/ is ready for npm pack"
    ;;
  demo) demo "${@:2}" ;;
  package)
    build
    scripts/package.sh target/packages
    ;;
  test) test_all ;;
  fuzz) fuzz "${@:2}" ;;
  bench) bench "${@:2}" ;;
  help | -h | --help) usage ;;
  *) usage >&2 && exit 2 ;;
esac
