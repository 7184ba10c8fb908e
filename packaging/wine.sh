#!/usr/bin/env bash
# Runs `run.py` with Windows Python under Wine, on a copy of the checkout. Needs wine, micromamba and a display.
#   packaging/wine.sh demo        packaging/wine.sh test tests/formats        packaging/wine.sh standalone
set -euo pipefail
checkout="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
work="${ECGREVIEW_WINE:-$checkout/build/wine}"
export WINEPREFIX="$work/prefix" WINEDEBUG=-all
# NumPy needs Microsoft's C library, which comes with this Python. A crash must not wait for Wine's debugger.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe="
mkdir -p "$work/checkout"

if [[ ! -d "$WINEPREFIX" ]]; then
    wine winecfg -v win10
fi
# Offscreen, Qt reads fonts from this folder alone; and its Windows style needs more than Wine 8 has.
cp -u "$(fc-match --format '%{file}' sans)" "$(fc-match --format '%{file}' sans:bold)" "$WINEPREFIX/drive_c/windows/Fonts"
export QT_STYLE_OVERRIDE=fusion
if [[ ! -f "$work/python/python.exe" ]]; then
    micromamba create --yes --quiet --prefix "$work/python" --platform win-64 --channel conda-forge python=3.11
fi
cp "$work/python/ucrtbase.dll" "$WINEPREFIX/drive_c/windows/system32"  # for the standalone program
# conda's Python finds its own libraries, such as SQLite and OpenSSL, through the PATH.
WINEPATH="$(winepath --windows "$work/python");$(winepath --windows "$work/python/Library/bin")"
export WINEPATH
# Later releases of Qt take ICU from Windows itself, and Wine 8 has none.
printf '%s\n' 'PyQt6<6.10' 'PyQt6-Qt6<6.10' > "$work/constraints.txt"
PIP_CONSTRAINT="$(winepath --windows "$work/constraints.txt")"
export PIP_CONSTRAINT

git -C "$checkout" ls-files -z | tar -C "$checkout" --null --files-from - -c | tar -C "$work/checkout" -x
cd "$work/checkout"
# Python under Wine cannot start on a file or /dev/null as a standard stream, so all three are pipes.
true | wine "$work/python/python.exe" run.py "$@" 2>&1 | cat
