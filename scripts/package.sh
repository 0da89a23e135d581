#!/usr/bin/env bash
# Packs what ./build.sh has built into the given folder: the npm package, and the command, which holds its viewer.
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "${BASH_SOURCE[0]}")/.."

name=$(target/release/pocketcube --version | tr ' ' -)-$(rustc --print host-tuple)
mkdir -p "$out/$name"
cp -R target/release/pocketcube README.md LICENSE-* docs "$out/$name"
tar -czf "$out/$name.tar.gz" -C "$out" "$name"
rm -r "${out:?}/$name"
printf '%s\n' "$out/$name.tar.gz" "$out/$(npm pack --silent --pack-destination "$out" ./www)"
