#!/bin/sh
# Installs ecgreview for this user alone; with --remove, takes it away. Reviews and preferences stay.
set -eu

here=$(cd "$(dirname "$0")" && pwd -P)
data=${XDG_DATA_HOME:-$HOME/.local/share}
program=$HOME/.local/lib/ecgreview
link=$HOME/.local/bin/ecgreview
entry=$data/applications/ecgreview.desktop
icon=$data/icons/hicolor/256x256/apps/ecgreview.png
types=$data/mime/packages/ecgreview.xml

add() {
    if [ ! -x "$here/ecgreview" ]; then
        echo "$here holds no program. Run the install.sh of the unpacked archive." >&2
        exit 1
    fi
    for file in "$program" "$link" "$entry" "$icon" "$types"; do
        mkdir -p "$(dirname "$file")"
    done
    # The copy comes first, so that a full disk leaves the older version working.
    rm -rf "$program.new"
    cp -RP "$here" "$program.new"
    rm -rf "$program"
    mv "$program.new" "$program"
    if [ -e "$link" ] && [ ! -L "$link" ]; then
        echo "$link is another installation, and is left as it is."
    else
        ln -sf "$program/ecgreview" "$link"
    fi
    cp "$program/ecgreview.png" "$icon"
    cp "$program/ecgreview-mime.xml" "$types"
    # A desktop entry is unescaped twice: as a string, and then as a command line.
    quoted=$(printf %s "$program/ecgreview" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    { grep -v '^Exec=' "$program/ecgreview.desktop"; printf 'Exec="%s" %%f\n' "$quoted"; } > "$entry"
    echo "Installed ecgreview in $program. It is in the applications menu."
}

remove() {
    if [ "$(readlink "$link")" = "$program/ecgreview" ]; then
        rm "$link"
    fi
    rm -rf "$program" "$entry" "$icon" "$types"
    echo "Removed ecgreview."
}

case "$*" in
    "") add ;;
    --remove) remove ;;
    *) echo "usage: install.sh [--remove]" >&2; exit 2 ;;
esac

# A system with no desktop has neither of these.
update-mime-database "$data/mime" > /dev/null 2>&1 || true
update-desktop-database "$data/applications" > /dev/null 2>&1 || true
