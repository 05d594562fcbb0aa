#!/usr/bin/env bash
# A message orders its receiver after its sending, and orders nothing else.
# Usage: fiber_race_test.sh FIBER_RACES SHARING_NODES, both built with ThreadSanitizer.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# exits CODE COMMAND...
exits() {
  local code=0
  "${@:2}" >said 2>report || code=$?
  ((code == $1)) || { echo "exit $code from ${*:2}" && cat said report && exit 1; }
}

for story in shared-pointer between-sends many-others; do
  exits 66 "$1" "$story"
  grep "Location is global .*board" report
done
exits 0 "$1" read-only
exits 0 "$1" many-lost

for scheduler in '--scheduler random' '--threads 2'; do
  read -ra flags <<<"--nodes 5 --churn 0 --steps 500 --seed 1 $scheduler"
  exits 0 "$2" stress --protocol sound "${flags[@]}"
  exits 66 "$2" stress --protocol racy "${flags[@]}"
  grep '^VIOLATED  DataRace' said
done
