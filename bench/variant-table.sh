#!/usr/bin/env bash
# Prints the table of docs/variants.md. Takes the folder that holds the release and tsan builds.
set -euo pipefail

builds=$1
seeds=10
replays_per_seed=3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# A race is a result here, and is read from the JSON.
export TSAN_OPTIONS="exitcode=0 atexit_sleep_ms=0 symbolize=0 log_path=$scratch/tsan"

# The exit code is the verdict, so only 2 and above are errors.
chord() { "$builds/$preset/chord" "$@" --json || (($? == 1)); }

stress() {
  for seed in $(seq "$seeds"); do
    chord stress --protocol "$1" --scheduler "$2" --seed "$seed" --out "$scratch" \
      --nodes 6 --succ-list 2 --bits 4 --churn 0.3 --threads 4 --duration "$duration" "${needs[@]}" 2>/dev/null
  done
}

time_to_find() {
  jq -rs 'length as $runs | map(select(.cause) | .seconds * 1000) | sort
    | if length == 0 then "0 of \($runs)"
      else "\(.[length / 2 | floor] * 10 | round / 10) / \(max * 10 | round / 10)"
        + (if length < $runs then " (\(length) of \($runs))" else "" end) end' "$1"
}

# A race belongs to no step, so only its name is compared.
cause='.cause | if .property == "DataRace" then .property else [.property, .step] end'

replays_that_agree() {
  local result agreed=0 tried=0
  while read -r result; do
    for _ in $(seq "$replays_per_seed"); do
      ((++tried))
      [[ $(chord replay "$(jq -r .files.recording <<<"$result")" |
        jq -c "$cause") != "$(jq -c "$cause" <<<"$result")" ]] || ((++agreed))
    done
  done < <(jq -cs --argjson most "$seeds" 'map(select(.cause))[:$most][]' "$@")
  echo "$agreed of $tried"
}

echo '| variant | found as | threads, ms | random, ms | pct, ms | replays that agreed | commands |'
echo '|---|---|---|---|---|---|---|'
preset=release
for variant in $(chord protocols | jq -r '.protocols[1:][].name'); do
  preset=release duration=10s needs=()
  [[ $variant != lookup-* ]] || needs=(--lookups 100 --steps 1000)
  [[ $variant != announce-* ]] || needs=(--start single)
  [[ $variant != shared-read* ]] || preset=tsan duration=1s
  results=()
  for scheduler in threads random pct; do
    results+=("$scratch/$scheduler.json")
    stress "$variant" "$scheduler" >"${results[-1]}"
  done
  printf "| \`%s\` | %s | %s | %s | %s | %s | %s |\n" "$variant" \
    "$(jq -rs 'map(.cause.property // empty) | unique | join(", ")' "${results[@]}")" \
    "$(time_to_find "${results[0]}")" "$(time_to_find "${results[1]}")" \
    "$(time_to_find "${results[2]}")" "$(replays_that_agree "${results[@]}")" \
    "$(jq -rs 'map(.scenario_commands // empty) | if length == 0 then "none"
      elif min == max then min else "\(min) to \(max)" end' "${results[@]}")"
done
