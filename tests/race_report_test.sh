#!/usr/bin/env bash
# A race must be noticed whichever ThreadSanitizer runtime a program has, and whatever hooks of its
# own. Usage: race_report_test.sh SOURCE COMPILER [LINKER FLAG]
set -euo pipefail

source=$1
compiler=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

build() { "$compiler" -std=c++20 -fsanitize=thread -fvisibility=hidden -I "$source/stress" "$@"; }
build -c "$source/stress/os/sanitizer_hooks.cpp" "$source/tests/programs/"{racer,own_hooks}.cpp
ar rcs libhooks.a sanitizer_hooks.o
build racer.o libhooks.a -pthread -o plain "$@"
build racer.o own_hooks.o libhooks.a -pthread -o hooked "$@"

# expect OUTPUT PROGRAM [SANITIZER OPTION]
expect() {
  TSAN_OPTIONS="exitcode=0 atexit_sleep_ms=0 ${3:-}" "$2" >said 2>report
  diff <(echo "$1") said
}
echo 'race:*' >suppressions
expect 'before 0, after 1' ./plain
expect 'before 0, after 1' ./plain print_summary=0
expect 'before 0, after 0' ./plain suppressions=suppressions
expect 'before 0, after 1' ./hooked
grep -q 'own hook' report
