#!/usr/bin/env bash
# Configures the project as other people's machines and projects would, and builds nothing.
set -euo pipefail

source=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# CMake folds the lines of a message.
configure() { cmake -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@" 2>&1 | tr -s ' \n' ' ' >said; }
has() { grep -q -e "$1" "$2" || { echo "no '$1' in $2:" && cat "$2" && exit 1; }; }
lacks() { if grep -e "$1" "$2"; then exit 1; fi; }

configure -S "$source" -B bare -DCMAKE_DISABLE_FIND_PACKAGE_rapidcheck=ON -DCHORD_CHART_JS= -DCHORD_CADICAL=
has 'tests are left out, for want of RapidCheck' said
has 'leave out their charts' said
has 'leaves out its proofs' said
lacks cadical bare/build.ninja
has no-charts.js bare/build.ninja
if configure -S "$source" -B bare -DCHORD_BUILD_TESTS=ON; then exit 1; fi
has 'tests need RapidCheck' said

mkdir old
touch old/TBBConfig.cmake
echo 'set(PACKAGE_VERSION 2020.3)' >old/TBBConfigVersion.cmake
if configure -S "$source" -B bare -DTBB_DIR="$scratch/old"; then exit 1; fi
has 'needs TBB 2021.5 or later, but found 2020.3' said

cat >CMakeLists.txt <<TEXT
cmake_minimum_required(VERSION 3.22)
project(mine CXX)
add_subdirectory("$source" chord)
TEXT
flags_of_engine() {
  CXXFLAGS='' configure -S . -B mine "$@"
  grep '"command".*chord_engine' mine/compile_commands.json >flags
}
flags_of_engine
has ' -O2 ' flags
has ' -fPIC ' flags
has ' -ffp-contract=off ' flags
has /Unity/ flags
flags_of_engine -DCMAKE_UNITY_BUILD=OFF -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON
lacks '/Unity/\|cmake_pch' flags
flags_of_engine -DCMAKE_CXX_FLAGS=-O0
lacks ' -O2 ' flags
flags_of_engine -DCMAKE_CXX_FLAGS= -DCMAKE_BUILD_TYPE=Debug
lacks ' -O2 ' flags
