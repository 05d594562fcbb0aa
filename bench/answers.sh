#!/usr/bin/env bash
# Runs the sweeps behind docs/results/answers.md into a folder, each with its page, and prints the tables.
# Run again, it resumes. They use virtual time, so the tables are the same on any machine.
# shellcheck disable=SC2016  # The dollars in single quotes are jq's.
set -euo pipefail

chord=$1
folder=$2

sweep() {
  local name=$1 code=0
  shift
  "$chord" sweep --scheduler random --out "$folder/$name" "$@" >/dev/null || code=$?
  # Faults are what these sweeps are after.
  ((code == 0 || code == 1 || code == 3)) || exit "$code"
  "$chord" report "$folder/$name" -o "$folder/$name.html" >/dev/null
}

# table SWEEP HEADING JQ: one row for each combination, from the array of its runs.
table() {
  printf '\n| %s |\n' "$2"
  echo "|${2//[^|]/}|" | sed 's/|/|---/g; s/---$//'
  jq -rs 'def short: if . >= 100 then round elif . >= 10 then . * 10 | round / 10
      else . * 100 | round / 100 end;
    def median: sort | .[length / 2 | floor];
    def count(test): map(select(test)) | length;
    group_by(.parameters) | sort_by(map(.run) | min)[] | .[0].parameters as $p
    | "| " + ('"$3"' | map(tostring) | join(" | ")) + " |"' "$folder/$1"/*.jsonl
}

lifetime=(--guard off --churn-mix uniform --period 10ms --record off --steps 2000000 --seeds 30)
sweep lifetime-by-r "${lifetime[@]}" --nodes 100 --churn 0.2 --succ-list 2,3,4,5,6,7,8
sweep lifetime-by-size "${lifetime[@]}" --nodes 100,1000 --churn 0.01,0.04 --succ-list 2,3
for name in lifetime-by-r lifetime-by-size; do
  table $name 'nodes | churn | r | broke | mean lifetime, rounds | 95% interval | estimate' '
    count(.cause) as $broke | (map(.churn_rounds) | add) as $rounds
    | ($p["succ-list"] | tonumber) as $r | (1.96 / ([$broke, 1] | max | sqrt) | exp) as $spread
    | [$p.nodes, $p.churn, $r, "\($broke) of \(length)"]
      + if $broke == 0 then ["", "over \($rounds / 3 | short)"] else ($rounds / $broke) as $mean
        | [($mean | short), "\($mean / $spread | short) to \($mean * $spread | short)"] end
      + [pow(2; $r - 1) / ($p.nodes | tonumber) / pow($p.churn | tonumber / 2; $r)
        / ($r + 1 | tgamma) / ([1 / range(1; $r + 1)] | add) | short]'
done

sweep timeout --detector timeout --delay 1ms --period 20ms --nodes 50 --succ-list 4 --churn 0.002 \
  --churn-mix uniform --keep-going on --record off --steps 40000 --seeds 30 \
  --timeout 4ms,8ms,12ms,16ms,24ms,50ms,100ms,200ms
table timeout 'timeout | false suspicions in 1,000 queries | runs left damaged | repair, ms | 95% interval' '
  map(.convergence.seconds // empty | . * 1000) as $ms | ($ms | length) as $n
  | [$p.timeout, (1000 * (map(.false_suspicions) | add) / (map(.queries) | add) | . * 1000 | round / 1000),
    "\(count(.convergence == null)) of \(length)"]
  + if $n < 2 then ["", ""] else ($ms | add / $n) as $mean
    | [($mean | short), "± \(1.96 * ($ms | map(pow(. - $mean; 2)) | add / ($n - 1) / $n | sqrt) | short)"] end'

damage=(--nodes 8 --succ-list "2,3" --churn 0 --period 1ms --keep-going on --steps 2000 --seeds 50)
sweep suspicion "${damage[@]}" --detector timeout --timeout 1ms --pause 0.001:20ms,0.01:20ms
sweep one-way "${damage[@]}" --one-way 0.001:20ms,0.01:20ms
sweep partition "${damage[@]}" --partition 0.001:20ms,0.01:20ms
for name in suspicion one-way partition; do
  table $name "$name | r | no suspicion | healed | split | disordered | shortest damage, commands" '
    [$p.pause // $p["one-way"] // $p.partition, $p["succ-list"], count(.cause == null),
      count(.fate == "healed"), count(.fate == "split"), count(.fate == "disordered"),
      (map(select(.scenario_damage) | .scenario_commands) | min // "")]'
done

sweep monitors --nodes 6 --succ-list 2 --bits 4 --churn 0.3 --keep-going on --record off \
  --steps 20000 --seeds 30 --protocol \
  correct,join-unchecked,pad-last,adopt-unchecked,answer-undefined,joiner-silent,hold-all,original
table monitors 'variant | checker found | at step | an alarm was raised | at step' '
  [$p.protocol, "\(count(.cause)) of \(length)", (map(.cause.step // empty) | median // ""),
    "\(count(.alarms.first_step)) of \(length)", (map(.alarms.first_step // empty) | median // "")]'

sweep founding --start single --nodes 12 --succ-list 1,2,3 --principal-multiple 1,3 --bits 4,64 \
  --steps 200 --seeds 250
jq -rs '"\nOf \(length) networks grown from one node, \(map(select(.announcement)) | length) announced"
  + " and \(map(select(.verdict == "held")) | length) held."' "$folder"/founding/*.jsonl
