#!/usr/bin/env bash
# Runs `run.py` with Windows Python under Wine, on a copy of the checkout. Needs wine, micromamba and a display.
# `standalone` also needs nsis: it goes on to build the installer, in dist/, and to check it.
#   packaging/wine.sh demo        packaging/wine.sh test tests/formats        packaging/wine.sh standalone
set -euo pipefail
checkout="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
work="${ECGREVIEW_WINE:-$checkout/build/wine}"
export WINEPREFIX="$work/prefix" WINEDEBUG=-all
# NumPy needs Microsoft's C library, which comes with this Python. A crash must not wait for Wine's debugger,
# and Wine must not copy the installer's shortcuts into the menus of this desktop.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe,winemenubuilder.exe="
mkdir -p "$work/checkout"
if [[ "$*" == standalone ]] && ! command -v makensis > /dev/null; then
    echo "The installer needs NSIS: sudo apt-get install nsis" >&2
    exit 1
fi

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

# Python under Wine cannot start on a file or /dev/null as a standard stream, so all three are pipes.
windows() {
    true | wine "$@" 2>&1 | cat
}

# All else goes, so that a file deleted from the checkout is neither tested nor shipped.
find "$work/checkout" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git -C "$checkout" ls-files -z | tar -C "$checkout" --null --files-from - -c | tar -C "$work/checkout" -x
cd "$work/checkout"
if [[ "$*" != standalone ]]; then
    windows "$work/python/python.exe" run.py "$@"
    exit
fi
windows "$work/python/python.exe" run.py standalone --folder-only
python3 packaging/windows/build_installer.py dist/ecgreview build/ecgreview/icons/ecgreview.ico dist
windows .venv/Scripts/python.exe packaging/check_installer.py dist/*.exe dist/ecgreview
mkdir -p "$checkout/dist"
cp --verbose dist/*.exe "$checkout/dist"
