#!/usr/bin/env bash
# Adds includes to a copy of the project. The build must refuse those against the direction.
set -euo pipefail

source=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$source"/{CMakeLists.txt,include,src,stress} .
cmake -G Ninja -S . -B build -DCHORD_BUILD_TESTS=OFF -DCHORD_BUILD_BENCHMARKS=OFF >said

ninja -C build -t commands chord_program >steps

# FILE HEADER: with the header included there, runs the one step of the program's build that checks
# the file's folder. Asking ninja for that step would first compile the libraries below it.
check_with() {
  local step status=0
  step=$(grep -e "-DFOLDER=.*/src/$(dirname "$1")\"\? " steps) || { echo "nothing checks $1" && exit 1; }
  echo "#include $2" >>"src/$1"
  bash -c "$step" >said 2>&1 || status=$?
  cp "$source/src/$1" "src/$1"
  return "$status"
}
accepts() { check_with "$@" || { cat said && exit 1; }; }
refuses() {
  if check_with "$@"; then echo "$1 may include $2" && exit 1; fi
  # CMake folds the lines of a message.
  tr -s ' \n' ' ' <said | grep -q -F "$1 has #include $2, but may include only" || { cat said && exit 1; }
}

accepts sim/simulator.h '"common/random.h"'
accepts node/lookup/router.h '"node/ring/node.h"'
refuses engine/engine.h '"node/ring/node.h"'
refuses engine/engine.cpp '<chord/state.h>'
refuses engine/engine.h '"sim/simulator.h"'
refuses sim/simulator.h '"../node/chord/chord.h"'
refuses node/ring/node.h '"node/lookup/router.h"'
refuses node/lookup/router.h '"node/bootstrap/layer.h"'
refuses node/chord/chord.h '"builtin/run/runtime.h"'
# Nothing is inherited, and the checker shares no code with a node.
refuses node/healing/healer.h '"node/ring/node.h"'
refuses spec/paper/checker.h '"node/ring/node.h"'
