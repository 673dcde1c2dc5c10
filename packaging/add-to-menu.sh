#!/bin/sh
# Adds the bundle in this folder to the current user's application menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/scalable/apps"
cp "$here/reseam.svg" "$data/icons/hicolor/scalable/apps/reseam.svg"
# A desktop entry unescapes its Exec line twice, and takes % for a field code.
program=$(printf '%s' "$here/reseam" | sed 's/\\/\\\\\\\\/g; s/["`$]/\\\\&/g; s/%/%%/g')
{ grep -v '^Exec=' "$here/reseam.desktop"; printf 'Exec="%s" %%F\n' "$program"; } > "$data/applications/reseam.desktop"
echo "Reseam is in the application menu."
