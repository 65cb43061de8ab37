#!/bin/sh
# Installs whichever Debian or Ubuntu packages of the named groups are missing, and says so.
# Usage: scripts/install-packages.sh build|demo|deb|test|bench|firmware|lint|fuzz...
set -eu

installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# The two JACKs exclude each other, so follow the one that is there. Both live beside PipeWire.
jack_package() {
    if installed libjack0; then echo "$1"; else echo "$2"; fi
}

is_offered() {
    apt-cache show "$1" 2>/dev/null | grep -q ^Version
}

packages_of() {
    case $1 in
    build)
        echo gcc libc6-dev libfftw3-dev libnetcdf-dev libsndfile1-dev libsoxr-dev liblo-dev \
            libjansson-dev libserialport-dev nettle-dev libcivetweb-dev
        echo libopenblas0-pthread
        installed pkgconf || echo pkg-config
        jack_package libjack-dev libjack-jackd2-dev
        ;;
    demo)
        packages_of build
        # libmysofa1 carries the KEMAR set and the library that `vahd info` compares with,
        # alsa-utils the speech, liblo-tools oscsend.
        echo libmysofa1 alsa-utils liblo-tools
        jack_package jackd1 jackd2
        ;;
    deb)
        packages_of build
        echo build-essential debhelper
        ;;
    measuring) # what the benchmarks and the tests share
        packages_of demo
        echo time libcmocka-dev python3-pytest python3-numpy python3-scipy python3-netcdf4 \
            python3-soundfile python3-matplotlib
        # After Debian 12, JACK's small programs are a package of their own. A fresh system has no
        # list of packages to ask yet.
        if grep -qs trixie /etc/os-release || is_offered jack-example-tools; then
            echo jack-example-tools
        fi
        ;;
    bench)
        packages_of measuring
        echo g++ libzita-convolver-dev soundscaperenderer-nox
        ;;
    test)
        packages_of measuring
        echo python3-pytest-xdist python3-pandas python3-pip python3-setuptools python3-wheel
        # Ubuntu has Chromium only as a snap; the tests of the pages are skipped without it.
        grep -qs ^ID=ubuntu /etc/os-release || echo chromium chromium-driver python3-selenium
        echo puredata-core octave pipewire-bin
        if grep -qs jammy /etc/os-release; then
            echo pipewire-audio-client-libraries
        else
            echo pipewire-jack
        fi
        packages_of deb
        echo git groff-base
        # Octave has no sockets but Java's.
        command -v java >/dev/null || echo default-jre-headless
        packages_of firmware
        [ "$(uname -m)" != x86_64 ] || echo qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        ;;
    firmware)
        echo arduino-core-avr gcc-avr avr-libc libsimavr-dev libelf-dev
        ;;
    lint)
        packages_of build
        packages_of firmware
        echo libcmocka-dev git flake8 mypy shellcheck
        for tool in clang-format clang-tidy; do
            command -v $tool >/dev/null || echo $tool
        done
        ;;
    fuzz)
        packages_of build
        echo clang
        # Ubuntu 22.04 has no such package: its clang brings libFuzzer along.
        grep -qs jammy /etc/os-release || echo libclang-rt-dev
        ;;
    *)
        echo "$0: no group '$1'; use build, demo, deb, test, bench, firmware, lint or fuzz" >&2
        exit 2
        ;;
    esac
}

# Runs as root. An update can fail over one broken repository and still have fetched ours.
install_script='
    export DEBIAN_FRONTEND=noninteractive
    apt-get -qq update || true
    apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends --no-remove "$@"'

[ $# -gt 0 ] || set -- build
wanted=$(for group; do packages_of "$group"; done)

if ! command -v apt-get >/dev/null; then
    echo "There is no apt here, so nothing is installed. Debian's names for what is needed:" >&2
    echo "$wanted" | xargs >&2
    exit 0
fi

set --
for package in $(echo "$wanted" | tr ' ' '\n' | sort -u); do
    installed "$package" || set -- "$@" "$package"
done
[ $# -gt 0 ] || exit 0

echo "Installing missing packages: $*" >&2
if [ "$(id -u)" = 0 ]; then
    sh -c "$install_script" sh "$@" </dev/null >&2 && exit 0
elif command -v sudo >/dev/null; then
    sudo sh -c "$install_script" sh "$@" </dev/null >&2 && exit 0
fi
echo "Could not install them; as root, run: apt-get install $*" >&2
exit 1
