#!/usr/bin/env bash
# Sets up .venv, with the system libraries that gmsh and VTK need, and then:
#   bash quickstart.sh        runs a surveyed pier through to its report
#   bash quickstart.sh test   runs the tests; any further arguments go to pytest
# PYTHON names another interpreter, and VENV another folder than .venv.
set -euo pipefail
cd "$(dirname "$0")"

task=${1:-demo}
case $task in
  demo) package=. ;;
  test) package='.[dev]' ;;
  *) echo "Usage: bash quickstart.sh [test]" >&2; exit 2 ;;
esac
python=${PYTHON:-python3} venv=${VENV:-.venv}

install_system_libraries() {
  command -v dpkg-query >/dev/null || return 0 # elsewhere, sfea names whatever is missing
  local wanted=(libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2
    libfontconfig1 libxinerama1 libx11-6 libgomp1 libegl1 libosmesa6)
  local missing=() root=() name
  "$python" -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  for name in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f='${Status}' "$name" 2>/dev/null) == *"ok installed"* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${root[@]}" apt-get update -qq || true
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null ||
    echo "Could not install them. Ask an administrator for: apt-get install ${missing[*]}" >&2
}

install_system_libraries
if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "sfea needs Python 3.11 or later. Name one: PYTHON=python3.12 bash quickstart.sh" >&2
  exit 3
fi
[[ -x $venv/bin/pip ]] || "$python" -m venv "$venv"
"$venv/bin/pip" install --quiet --editable "$package"

if [[ $task == test ]]; then
  "$venv/bin/pytest" -q -n auto --maxprocesses 4 --dist loadfile "${@:2}"
else
  "$venv/bin/sfea" run surveyed-pier --out results/pier --plots
  "$venv/bin/sfea" report results/pier --out results/pier/report.html
fi
