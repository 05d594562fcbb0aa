#!/usr/bin/env bash
# Prints the tables of docs/results/detection.md: how soon `chord hunt` and plain `chord stress` find each flaw.
# Takes the folder that holds the release, tsan and mutants builds, and then any names to keep to.
set -euo pipefail

builds=$1
shift
only=" $* "
seeds=3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export TSAN_OPTIONS="atexit_sleep_ms=0 symbolize=0 log_path=$scratch/tsan"

# The verdict is read from the JSON. A mutant that crashes or loops leaves none, and is not found.
run() {
  local result
  result=$(timeout --signal KILL 60 "$@" --duration 10s --out "$scratch/out" --json 2>/dev/null) ||
    true
  echo "${result:-null}"
}

# measure NAME PROGRAM [FLAG...]
measure() {
  local name=$1 program=$2 seed
  shift 2
  [[ $only == '  ' || $only == *" $name "* ]] || return 0
  {
    run "$program" stress --record off --seed 1 "$@"
    for seed in $(seq "$seeds"); do run "$program" hunt --seed "$seed" "$@"; done
  } | jq -cs --arg name "$name" '{name: $name,
      stress: (.[0] | if .cause then .seconds else null end),
      causes: (.[1:] | map(.cause.property // empty) | unique),
      commands: (.[1:] | map(.scenario_commands // empty) | max),
      times: (.[1:] | map(if .cause then .seconds else infinite end) | sort)}'
}

# A hunt's time includes the shrinking.
tabulate() {
  jq -rs 'def secs: if . == null or . > 1e9 then "not found" else . * 100 | round / 100 end;
    def median: sort | .[length / 2 | floor];
    "| flaw | found as | hunt, median s | worst s | most commands | stress, s |",
    "|---|---|---|---|---|---|",
    (.[] | "| `\(.name)` | \(.causes | join(", ")) | \(.times | median | secs) | \(.times | max
      | secs) | \(.commands // "") | \(.stress | secs) |"),
    "", "Of \(length): hunt found \(map(select(.times | max < 1e9)) | length) with every seed, in a"
      + " median of \(map(.times | median) | median | secs) s; stress found \(map(select(.stress))
      | length).", ""'
}

for variant in $("$builds/release/chord" protocols --json |
  jq -r '.protocols[1:][].name | select(. != "healing")'); do
  preset=release needs=()
  [[ $variant != shared-read* ]] || preset=tsan
  [[ $variant != original ]] || needs=(--succ-list 2)
  measure "$variant" "$builds/$preset/chord" --protocol "$variant" "${needs[@]}"
done | tabulate

for store in dhash ack-early read-backup drop-on-handoff lead-by-pointers; do
  measure "$store" "$builds/release/chord" --store "$store"
done | tabulate

number=0
while read -r mutant; do
  CHORD_MUTANT=$((++number)) measure "$mutant" "$builds/mutants/build/release/chord"
done <"$builds/mutants/names" | tabulate
