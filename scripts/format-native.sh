#!/usr/bin/env bash
# Runs clang-format with the given flags on every C++ file.
set -euo pipefail
cd "$(dirname "$0")/.."
formatter=$(command -v clang-format-19 || command -v clang-format)
find native test scripts -name '*.cc' -o -name '*.h' | xargs "$formatter" "$@"
