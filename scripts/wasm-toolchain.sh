# Sourced by tools.sh: finds or makes a Rust toolchain that can compile to WebAssembly.
#
# rustup adds the target where it can download. Elsewhere Debian's compiler serves: it comes with the
# standard library's source, which is compiled for wasm32 into a sysroot under $CACHE/toolchain.
# Only wasm builds go through that toolchain, so the machine's own cargo keeps its native build.

WASM_PATH=

# Runs a command with a cargo that has the wasm32 target first on PATH.
with_wasm() { PATH=$WASM_PATH$PATH "$@"; }

has_wasm_target() {
  local libraries
  libraries=$(with_wasm rustc --print target-libdir --target "$WASM_TARGET" 2>/dev/null) || return
  compgen -G "$libraries/libstd-*.rlib" >/dev/null
}

# The sysroot goes stale when apt upgrades the compiler, so this compiles something.
debian_toolchain_works() {
  echo | "$CACHE/toolchain/bin/rustc" - --crate-type lib --target "$WASM_TARGET" --emit metadata=- >/dev/null 2>&1
}

need_wasm_target() {
  has_wasm_target && return
  if ! debian_toolchain_works; then
    if have rustup; then
      say "Installing the target $WASM_TARGET with rustup"
      RUSTUP_MAX_RETRIES=0 rustup target add "$WASM_TARGET" && has_wasm_target && return
      say "rustup could not add it"
    fi
    have apt-get || fail "Rust's WebAssembly target is missing. Run: rustup target add $WASM_TARGET"
    make_debian_toolchain "$CACHE/toolchain"
  fi
  WASM_PATH=$CACHE/toolchain/bin:
}

make_debian_toolchain() {
  local root=$1 packages=(rustc-web cargo-web rust-web-src rust-web-clippy) host linker
  host=$(rustc --print host-tuple)
  # Debian's compiler brings no linker for wasm, and rustup's does.
  linker=$(rustc --print sysroot)/lib/rustlib/$host/bin/rust-lld
  if [ ! -x "$linker" ]; then
    have wasm-ld || apt_install "a WebAssembly linker" lld
    linker=$(command -v wasm-ld)
  fi
  dpkg -s "${packages[@]}" >/dev/null 2>&1 || apt_install "Debian's Rust, to compile WebAssembly with," "${packages[@]}"

  say "Compiling Rust's standard library for $WASM_TARGET into $root (about a minute)"
  rm -rf "$root"
  local seed=$root/seed libraries=$root/lib/rustlib/$WASM_TARGET/lib
  mkdir -p "$seed/src" "$libraries" "$root/bin"
  printf '[package]\nname = "seed"\nedition = "2024"\n[workspace]\n' >"$seed/Cargo.toml"
  touch "$seed/src/lib.rs"
  # Bitcode lets the library take part in link-time optimisation.
  (
    cd "$seed"
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes" \
      /usr/bin/cargo build --quiet --release --target "$WASM_TARGET" --target-dir out -Zbuild-std=std,panic_abort,test
  )
  cp "$seed/out/$WASM_TARGET/release/deps"/*.{rlib,rmeta} "$libraries"
  rm -r "$seed" "$libraries"/libseed-*
  ln -s "/usr/lib/rustlib/$host" "$root/lib/rustlib/$host"

  ln -s /usr/bin/cargo-clippy "$root/bin/cargo-clippy"
  write_program "$root/bin/cargo" <<END
export SYSROOT="$root" CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$linker"
if [ "\$1" = clippy ]; then exec /usr/bin/cargo-clippy "\$@"; else exec /usr/bin/cargo "\$@"; fi
END
  # rustc comes last: an interrupted run must not look like a toolchain that works.
  local tool
  for tool in rustdoc rustc; do
    write_program "$root/bin/$tool" <<<"exec /usr/bin/$tool --sysroot \"$root\" \"\$@\""
  done
}

write_program() {
  { echo '#!/bin/sh' && cat; } >"$1"
  chmod +x "$1"
}
