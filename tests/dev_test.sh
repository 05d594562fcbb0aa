#!/usr/bin/env bash
# Runs a copy of ./dev on pretend machines, whose tools only write down how they were called.
set -euo pipefail

source=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset CHORD_SKIP_INSTALL

sed "s|/etc/os-release|$scratch/os-release|" "$source/dev" >dev
mkdir -p bin build/tsan
pretend() { printf '#!/usr/bin/env bash\n%s\n' "$2" >"$1" && chmod +x "$1"; }
# shellcheck disable=SC2016 # The tools expand these.
{
  pretend bin/cmake ''
  pretend bin/sudo 'exec "$@"'
  pretend bin/dpkg-query 'echo "installed chromium-browser chromium (= 1), www-browser"'
  pretend bin/apt-cache '[[ ${*: -1} == libclang-rt-dev ]] || echo "Package: ${*: -1}"'
  pretend bin/apt-get 'echo "apt-get $*" >>calls'
  pretend bin/ctest 'echo "ctest, layout ${LAYOUT:-random}" >>calls'
  pretend bin/setarch '[[ $2 == -R && -z ${FORBIDDEN:-} ]] && LAYOUT=fixed exec "${@:3}"'
  pretend build/tsan/chord '[[ -z ${WIDE_RANDOM:-} || -n ${LAYOUT:-} ]]'
}

# on OS-RELEASE EXIT-CODE
on() {
  local code=0
  printf '%b\n' "$1" >os-release
  : >calls
  PATH=$scratch/bin:$PATH bash dev test tsan 2>errors || code=$?
  ((code == $2)) || { cat errors && exit 1; }
}
has() { grep -q -e "$1" "$2" || { echo "no '$1' in $2:" && cat "$2" && exit 1; }; }

for system in ID=debian 'ID=ubuntu\nID_LIKE=debian' 'ID=linuxmint\nID_LIKE="ubuntu"'; do
  on "$system" 0
  has '^apt-get install .* libtbb-dev' calls
  has 'no package libclang-rt-dev' errors
  if grep -e chromium -e libclang-rt-dev calls; then exit 1; fi
  has 'ctest, layout random' calls
done

on 'ID=rocky\nID_LIKE="rhel fedora"' 2
has 'equivalents of: .* libtbb-dev' errors
[[ ! -s calls ]]

WIDE_RANDOM=1 on ID=debian 0
has 'ctest, layout fixed' calls
WIDE_RANDOM=1 FORBIDDEN=1 on ID=debian 2
has 'vm.mmap_rnd_bits=28' errors
