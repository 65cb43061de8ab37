#!/bin/bash
# install.sh install|uninstall: the work of those two targets, whose variables it takes from the
# environment. An installation lists what it creates, and exactly that is removed again.
set -euo pipefail
umask 022
: "${PREFIX?}" "${LIBDIR:?}" "${UDEVDIR:?}" "${UNITDIR:?}" "${DESTDIR=}"

here=scripts/packaging
data=$PREFIX/share/vahd
doc=$PREFIX/share/doc/vahd
manifest=$data/installed-files
for_developers='^scripts/(packaging/|install-packages\.sh|lint\.sh|(run_tests|check_includes)\.py)|\.mk$'

fail() {
    echo "make $1" >&2
    exit 1
}

record() {
    printf '%s\n' "$1" >>"$DESTDIR$manifest"
}

# Folders that were there before are not ours to remove.
make_folder() {
    local folder=$1 missing=()
    while [ -n "$folder" ] && [ ! -d "$DESTDIR$folder" ]; do
        missing=("$folder" "${missing[@]}")
        folder=${folder%/*}
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    mkdir -p "$DESTDIR$1" || fail "install: cannot create $DESTDIR$1; use sudo, or another PREFIX"
    for folder in "${missing[@]}"; do record "$folder/"; done
}

# put SOURCE TARGET
put() {
    local mode=644
    [ ! -x "$1" ] || mode=755
    make_folder "${2%/*}"
    record "$2"
    install -m $mode "$1" "$DESTDIR$2"
}

# put_link TARGET NAME: relative, so that it also holds under DESTDIR.
put_link() {
    make_folder "${2%/*}"
    record "$2"
    ln -sfnr "$DESTDIR$1" "$DESTDIR$2"
}

# put_trees PLACE SOURCE...
put_trees() {
    local file
    find "${@:2}" \( -name '.*' -o -name '*~' -o -name __pycache__ \) -prune -o -xtype f -print |
        grep -Ev "$for_developers" | while IFS= read -r file; do put "$file" "$1/$file"; done
}

# put_template SOURCE TARGET: replaces each @NAME@ with that variable.
put_template() {
    local text name
    text=$(<"$1")
    text=${text//@LAUNCHER@/"${3-}"}
    for name in PREFIX LIBDIR VERSION STATIC_LIBS; do text=${text//@$name@/"${!name}"}; done
    put <(printf '%s\n' "$text") "$2"
}

put_library() {
    put "$BUILD/libvahd.so.0" "$LIBDIR/libvahd.so.$VERSION"
    put_link "$LIBDIR/libvahd.so.$VERSION" "$LIBDIR/libvahd.so.0"
    put_link "$LIBDIR/libvahd.so.0" "$LIBDIR/libvahd.so"
    put "$BUILD/libvahd.a" "$LIBDIR/libvahd.a"
    put_trees "$PREFIX" include
    put_template $here/vahd.pc.in "$LIBDIR/pkgconfig/vahd.pc"
}

# In the shape of a built checkout, so that the relative paths in scripts, examples and docs hold.
put_data_and_docs() {
    local folder
    put_trees "$data" config scripts tracker
    put_link "$PREFIX/bin/vahd" "$data/build/vahd"
    put_trees "$doc" README.md LICENSE docs
    for folder in config scripts tracker; do put_link "$data/$folder" "$doc/$folder"; done
    put_link "$PREFIX/include/vahd" "$doc/include/vahd"
}

put_system_files() {
    local rule
    put_template <(printf '%s\n' "$manual") "$PREFIX/share/man/man1/vahd.1"
    put $here/completion.sh "$PREFIX/share/bash-completion/completions/vahd"
    put_template $here/vahd@.service.in "$UNITDIR/vahd@.service"
    put_template $here/vahd@.service.in "$UNITDIR/vahd-pipewire@.service" "/usr/bin/env pw-jack "
    for rule in tracker/*.rules; do put "$rule" "$UDEVDIR/${rule##*/}"; done
}

remove_listed() {
    local path paths
    mapfile -t paths < <(tac "$DESTDIR$manifest")
    find "$DESTDIR$data" -name __pycache__ -prune -exec rm -r {} +
    for path in "${paths[@]}"; do
        [[ $path == */ ]] || rm -f "$DESTDIR$path"
    done
    rm "$DESTDIR$manifest"
    for path in "${paths[@]}"; do
        [[ $path != */ || ! -d $DESTDIR$path ]] || rmdir --ignore-fail-on-non-empty "$DESTDIR$path"
    done
}

refresh_linker_cache() {
    [ -z "$DESTDIR" ] && [ "$(id -u)" = 0 ] || return 0
    if [[ $'\n'$(/sbin/ldconfig -NXv 2>/dev/null) == *$'\n'"$LIBDIR:"* ]]; then /sbin/ldconfig; fi
}

for place in "$PREFIX/" "$LIBDIR" "$UDEVDIR" "$UNITDIR"; do
    [[ $place == /* ]] || fail "$1: '$place' is not an absolute path; start it with / or \$HOME"
done

if [ "$1" = install ]; then
    VERSION=$("$BUILD/vahd" --version)
    VERSION=${VERSION#vahd }
    manual=$($here/manual.sh "$BUILD/vahd")
    [ ! -f "$DESTDIR$manifest" ] || remove_listed # an earlier version may have had other files
    make_folder "$data"
    put "$BUILD/vahd" "$PREFIX/bin/vahd"
    put_library
    put_data_and_docs
    put_system_files
    echo "Installed vahd $VERSION under $DESTDIR$PREFIX. Try: vahd demo"
else
    [ -f "$DESTDIR$manifest" ] ||
        fail "uninstall: $DESTDIR$manifest is missing; give the PREFIX and DESTDIR of make install"
    remove_listed
    echo "Removed vahd from $DESTDIR$PREFIX."
fi
refresh_linker_cache
