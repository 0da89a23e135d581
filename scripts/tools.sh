# Sourced by build.sh. Each need_* function finds a tool, or says that it installs it and does so.
# System packages come from apt; all else goes under $CACHE or into the checkout.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/pocketcube
WASM_TARGET=wasm32-unknown-unknown
VEGA_DATASETS=vega-datasets@3.2.1
PYSPARK=pyspark==4.3.0
US_ATLAS=us-atlas@3.0.1
export PYTHON=$CACHE/venv/bin/python
export PATH=$CACHE/tools/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

source scripts/wasm-toolchain.sh

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2 && exit 1; }
have() { command -v "$1" >/dev/null; }

# apt_install WHAT PACKAGE…
apt_install() {
  local what=$1
  shift
  have apt-get || fail "$what is missing. Install it (Debian calls it: $*), then run this again."
  [ "$(id -u)" = 0 ] || fail "$what is missing. Run this, then try again:
  sudo apt-get update && sudo apt-get install --no-install-recommends $*"
  say "Installing $what with apt: $*"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# at_least HAVE WANT, for dotted versions
at_least() { [ "$(printf '%s\n' "$1" "$2" | sort -V | head -n 1)" = "$2" ]; }

need_rust() {
  have cc || apt_install "a C compiler" build-essential
  have cargo || apt_install "Rust" rustc-web cargo-web
  local want found
  want=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
  found=$(rustc -V | cut -d ' ' -f 2)
  at_least "$found" "$want" || fail "Rust $want or later is needed, and this is $found. Run: rustup update"
}

need_node() {
  { have node && have npm; } || apt_install "Node.js" nodejs npm
  local found
  found=$(node -p process.versions.node)
  at_least "$found" 20.19 || fail "Node.js 20.19 or later is needed, and this is $found. See https://nodejs.org"
}

# need_npm_packages FOLDER
need_npm_packages() {
  local stamp=$1/node_modules/.installed-lock.json
  cmp -s "$1/package-lock.json" "$stamp" && return
  say "Installing the npm packages of $1/package.json"
  (cd "$1" && npm ci --include=dev)
  cp "$1/package-lock.json" "$stamp"
}

# The tools run for seconds and take minutes to optimise, hence --debug.
cargo_install() {
  say "Installing $1 into $CACHE/tools (about two minutes)"
  cargo install --quiet --debug --force --root "$CACHE/tools" "$@"
}

# The command must match the library exactly.
need_wasm_bindgen() {
  local want
  want=$(sed -n '/^name = "wasm-bindgen"$/{n;s/^version = "\(.*\)"/\1/p;}' Cargo.lock)
  [ "$(wasm-bindgen --version 2>/dev/null)" = "wasm-bindgen $want" ] || cargo_install "wasm-bindgen-cli@$want"
}

need_wasm_pack() {
  have wasm-pack || cargo_install wasm-pack@0.15.1 --locked
}

need_build_tools() {
  need_rust
  need_node
  need_wasm_target
  need_wasm_bindgen
  need_npm_packages www
}

need_lint_tools() {
  need_rust
  if ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
    if have rustup; then
      say "Installing rustfmt and clippy with rustup"
      rustup component add rustfmt clippy
    else
      apt_install "rustfmt or clippy" rustfmt-web rust-web-clippy
    fi
  fi
}

need_chromium() {
  [ -n "${CHROMIUM-}" ] || have chromium || have chromium-browser || have google-chrome || apt_install "Chromium" chromium
  have chromedriver || apt_install "Chromium's driver" chromium-driver
}

need_python() {
  local stamp=$CACHE/venv/requirements.txt
  cmp -s tests/requirements.txt "$stamp" && "$PYTHON" -c '' 2>/dev/null && return
  python3 -c 'import ensurepip' 2>/dev/null || apt_install "Python with venv" python3 python3-venv
  say "Installing the Python packages of tests/requirements.txt into $CACHE/venv"
  python3 -m venv --clear "$CACHE/venv"
  "$PYTHON" -m pip install --quiet --disable-pip-version-check --requirement tests/requirements.txt
  cp tests/requirements.txt "$stamp"
}

# Without Java, the tests on Spark are skipped.
need_pyspark() {
  "$PYTHON" -c 'import importlib.util as u; exit(not u.find_spec("pyspark"))' || ! have java && return
  say "Installing $PYSPARK (450 MB) into $CACHE/venv"
  "$PYTHON" -m pip install --quiet --disable-pip-version-check "$PYSPARK"
}

# need_data PACKAGE PATH…: files of an npm package, put in examples/data
need_data() {
  local package=$1 absent=() path work
  for path in "${@:2}"; do [ -f "examples/data/${path##*/}" ] || absent+=("package/$path"); done
  [ ${#absent[@]} = 0 ] && return
  say "Fetching ${absent[*]##*/} from the npm package $package into examples/data"
  mkdir -p examples/data
  work=$(mktemp -d examples/data/download.XXXXXX)
  npm pack --loglevel=error --pack-destination "$work" "$package" >/dev/null
  tar -xzf "$work"/*.tgz -C "$work" "${absent[@]}"
  for path in "${absent[@]}"; do mv "$work/$path" examples/data/; done
  rm -r "$work"
}

need_flights() { need_data "$VEGA_DATASETS" data/flights-3m.parquet data/airports.csv; }

need_learned() { need_flights; }

need_smooth() { need_flights; }

need_map() {
  need_flights
  need_data "$US_ATLAS" states-10m.json
}

need_gallery() {
  need_map
  need_data "$VEGA_DATASETS" data/{weather,gapminder-health-income,population_engineers_hurricanes,windvectors,disasters}.csv
}

need_synthetic() {
  [ examples/data/synthetic.csv -nt examples/synthetic.mjs ] && return
  say "Generating a million rows into examples/data"
  node examples/synthetic.mjs 1000000 examples/data/synthetic.csv
}

# What tests and benchmarks need beyond a build.
need_check_tools() {
  need_node
  need_chromium
  need_python
  need_npm_packages .
  need_gallery
}
