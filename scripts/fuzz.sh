#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [seconds] [target]
# Runs the libFuzzer targets in test/native/fuzz, 10 seconds each by default. Corpora, logs and
# failing inputs stay in build/fuzz; pass such an input to the binary there to replay it.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-10}
targets=(scanner tree)
[[ -z ${2:-} ]] || targets=("$2")
if [[ ! $seconds =~ ^[1-9][0-9]*$ || ! -f test/native/fuzz/${targets[0]}.cc ]]; then
  echo 'Usage: scripts/fuzz.sh [seconds] [scanner|tree]' >&2
  exit 2
fi
if ! compiler=$(command -v clang++-19 || command -v clang++); then
  echo 'Fuzzing needs clang and libFuzzer (Debian: clang-19 and libclang-rt-19-dev)' >&2
  exit 2
fi

core=()
for source in native/*.cc; do
  [[ $source == *binding.cc ]] || core+=("$source")
done

fuzz() {
  local target=$1 folder=$2
  "$compiler" -std=c++17 -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -Inative \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    "test/native/fuzz/$target.cc" "${core[@]}" -o "$folder/fuzzer" &&
    "$folder/fuzzer" "$folder/corpus" -dict="test/native/fuzz/$target.dict" \
      -max_total_time="$seconds" -max_len=17000 -len_control=20 -timeout=20 \
      -artifact_prefix="$folder/" -print_final_stats=1
}

count=0
status=0
for target in "${targets[@]}"; do
  folder=build/fuzz/$target
  mkdir -p "$folder/corpus"
  result=ok
  if ! fuzz "$target" "$folder" >"$folder/log" 2>&1; then
    result='not ok'
    status=1
    tail -n 80 "$folder/log" | sed 's/^/# /'
  fi
  runs=$(awk '/^stat::number_of_executed_units/ { print $2 }' "$folder/log")
  echo "$result $((++count)) - fuzz $target: ${runs:-0} runs"
done
echo "1..$count"
exit "$status"
