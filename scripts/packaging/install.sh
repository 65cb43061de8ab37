#!/bin/bash
# install.sh install|uninstall: the work of those two targets, whose variables it takes from the
# environment. An installation lists what it creates, and exactly that is removed again.
set -euo pipefail
umask 022
: "${PREFIX?}" "${LIBDIR:?}" "${UDEVDIR:?}" "${UNITDIR:?}" "${DESTDIR=}" "${PYTHON:?}" "${PYTHONDIR=}"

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
    ln -sfTr "$DESTDIR$1" "$DESTDIR$2"
}

# The manual's commands name files of the checkout. This filter gives them their installed paths.
with_installed_paths() {
    local quote='' place
    [[ $PREFIX != *' '* ]] || quote='"'
    place=${PREFIX//\\/\\\\}
    place=${place//&/\\&}
    place=$quote${place//\#/\\#}
    sed -E "/scripts\/(install-packages|lint|trace)\b/b
        s#(^| )(config/|scripts/)#\1$place/share/vahd$quote/\2#g
        s# docs/# $place/share/doc/vahd$quote/docs/#g"
}

# put_trees PLACE SOURCE...
put_trees() {
    local file
    find "${@:2}" \( -name '.*' -o -name '*~' -o -name __pycache__ \) -prune -o -xtype f -print |
        grep -Ev "$for_developers" | while IFS= read -r file; do
        case $file in
        docs/development.md) put "$file" "$1/$file" ;; # it is about the checkout
        *.md | config/*.ini) put <(with_installed_paths <"$file") "$1/$file" ;;
        *) put "$file" "$1/$file" ;;
        esac
    done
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
    put_trees "$data" config scripts tracker vahd
    put_link "$data/vahd" "$data/scripts/vahd"
    put_link "$PREFIX/bin/vahd" "$data/build/vahd"
    put_link "$LIBDIR/libvahd.so.0" "$data/build/libvahd.so.0"
    put_trees "$doc" README.md LICENSE docs
    for folder in config scripts tracker; do put_link "$data/$folder" "$doc/$folder"; done
    put_link "$PREFIX/include/vahd" "$doc/include/vahd"
}

# The folders in which Python looks for packages, whether they exist yet or not.
python_folders() {
    "$PYTHON" -c 'import site
print(*site.getsitepackages(), site.getusersitepackages(), sep="\n")' 2>/dev/null || true
}

# A link, so that the package finds the library beside its real place.
put_python_package() {
    local folder searched
    searched=$(python_folders)
    while IFS= read -r folder; do
        [[ $folder != "${PREFIX%/}"/lib/* ]] || : "${PYTHONDIR:=$folder}"
    done <<<"$searched"
    : "${PYTHONDIR:=$PREFIX/lib/python3/dist-packages}"
    if [ -d "$DESTDIR$PYTHONDIR/vahd" ] && [ ! -L "$DESTDIR$PYTHONDIR/vahd" ]; then
        echo "$PYTHONDIR/vahd is there already, perhaps from pip, and is left as it is."
        return
    fi
    put_link "$data/vahd" "$PYTHONDIR/vahd"
    grep -qxF "$PYTHONDIR" <<<"$searched" ||
        echo "For Python's 'import vahd': export PYTHONPATH=\"$PYTHONDIR\""
}

put_system_files() {
    local rule
    put_template <(with_installed_paths <<<"$manual") "$PREFIX/share/man/man1/vahd.1"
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

for place in "$PREFIX/" "$LIBDIR" "$UDEVDIR" "$UNITDIR" "${PYTHONDIR:-/}"; do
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
    put_python_package
    put_system_files
    echo "Installed vahd $VERSION under $DESTDIR$PREFIX. Try: vahd demo"
else
    [ -f "$DESTDIR$manifest" ] ||
        fail "uninstall: $DESTDIR$manifest is missing; give the PREFIX and DESTDIR of make install"
    remove_listed
    echo "Removed vahd from $DESTDIR$PREFIX."
fi
refresh_linker_cache
