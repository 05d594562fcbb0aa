#!/usr/bin/env bash
# Follows docs/guide/tutorial.md. Takes the source tree, the program and a Python.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
ln -s "$2" chord
ln -s "$3" python3
PATH=$scratch:$PATH

# A code block after <!-- NAME --> becomes the file NAME.
awk '/^<!-- [^ ]+ -->$/ { name = $2; getline; next } /^```/ { name = "" } name { print > name }' \
  "$1/docs/guide/tutorial.md"

# Exit 1 is `violated`.
fails() {
  "$@" >said || (($? == 1))
  grep '^VIOLATED  Convergence' said
  grep 'has the dead predecessor' said
}
fails bash stress.sh
(($(grep -cE '^(join|fail|run|settle)' chord-out/seed-1/scenario.txt) <= 12))
fails bash -e look.sh
test -s failure.html
fails chord run scenario.txt --exec 'python3 node.py'

sed -i -e '/# TODO/r mend.py' -e '/# TODO/d' node.py
bash -e look.sh | grep '^HELD'
chord run scenario.txt --exec 'python3 node.py' | grep '^HELD'
bash stress.sh >said
grep -A 1 '^HELD' said | grep 'No key was looked up'
