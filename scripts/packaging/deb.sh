#!/bin/sh
# deb.sh BUILD: makes the Debian package in that folder. It works on a copy of the sources, since
# Debian's tools write into the tree and its parent, and compile with flags of their own.
set -eu

work=${1:?give the build folder}/deb
mkdir -p "$work/source"
rm -f "$work"/vahd_* "$1"/vahd_*.deb
find "$work/source" -mindepth 1 -maxdepth 1 ! -name build -exec rm -r {} +
cp -a Makefile README.md LICENSE config debian docs include scripts src tracker vahd \
    "$work/source"

(
    cd "$work/source"
    unset MAKEFLAGS MFLAGS BUILD DESTDIR
    dpkg-buildpackage --build=binary --no-pre-clean --no-sign --jobs=auto
)
mv "$work"/vahd_*.deb "$1"
echo "Made the package. To install it: sudo apt install $(realpath "$1"/vahd_*.deb)"
