#!/usr/bin/env bash
# Installs a build, and builds the examples in the docs against it as a user would.
set -euo pipefail

source=$1
build=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# A code block after <!-- NAME --> becomes the file NAME.
awk '/^<!-- [^ ]+ -->$/ { name = $2; getline; next } /^```/ { name = "" } name { print > name }' \
  "$source/docs/guide/library.md" "$source/docs/reference/variants.md" "$source/docs/guide/nodes.md"

cmake --install "$build" --prefix prefix >/dev/null
prefix/bin/chord --version | grep -E '^chord [0-9]'
prefix/bin/chord stress --nodes 50 --steps 5000 | grep '^HELD'
commands=$(prefix/bin/chord --help | awk '/^Subcommands/ { on = 1; next } !NF { on = 0 } on && /^  [a-z]/ { print $1 }')
(($(wc -w <<<"$commands") == $(grep -c '^Command .*_command(.*);' "$source/stress/cli/command.h")))
for command in $commands; do
  prefix/bin/chord "$command" --help | grep -A 1 '^Examples:' | grep "chord $command"
done

cat >>CMakeLists.txt <<'TEXT'
add_library(shared SHARED my_chord.cpp)
target_link_libraries(shared PRIVATE chord::chord)
add_executable(hermit hermit.cpp)
target_link_libraries(hermit chord::chord)
TEXT
cmake -S . -B installed -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" >/dev/null
cmake --build installed
grep -q CaDiCaL prefix/share/doc/chord/notices/README.txt
installed/ring_test

# Exit 1 is `violated`.
violates() { installed/my_chord "$@" >report || (($? == 1)); grep '^VIOLATED  SufficientPrincipals' report; }
violates stress --protocol pad-far --nodes 6 --succ-list 2 --bits 4 --churn 0.3 --seed 1
violates replay chord-out/seed-1/recording
violates run chord-out/seed-1/scenario.txt
installed/hermit stress --protocol hermit >report || (($? == 1))
grep 'has not joined' report

mkdir other
touch other/abslConfig.cmake
echo 'set(PACKAGE_VERSION 20990101)' >other/abslConfigVersion.cmake
if cmake -S . -B mismatched -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" -Dabsl_DIR="$scratch/other" \
  &>said; then exit 1; fi
# CMake folds the lines of a message.
tr -s ' \n' ' ' <said | grep 'built with absl [0-9]*, and works only with that. Found 20990101'

c++ -std=c++20 -fsyntax-only -I "$source/include" -I "$source/src" -I "$build/src" gullible.cpp

sed -i 's/find_package(chord REQUIRED)/include(fetch.cmake)/' CMakeLists.txt
cmake -S . -B fetched -G Ninja -DCHORD_URL=unused -DFETCHCONTENT_SOURCE_DIR_CHORD="$source" >/dev/null
ninja -C fetched -t targets all >built
grep -q chord_api built
if grep -q -e chord_tests -e chord_bench built; then exit 1; fi
