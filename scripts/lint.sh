#!/bin/bash
# Checks the named files, or every tracked one. With --fix, formats C and JavaScript first.
# Usage: scripts/lint.sh [--fix] [FILE...]
set -uo pipefail

ESLINT=eslint@8.57.1

fix=false
if [ "${1-}" = --fix ]; then
    fix=true
    shift
fi

root=$(realpath "$(dirname "$0")/..")
if [ $# -gt 0 ]; then
    files=$(realpath -e --relative-to="$root" -- "$@" | sort -u) || exit 2
else
    files=$(git -C "$root" ls-files) || exit 2
fi
cd "$root" || exit 2

matching() {
    grep -E "$1" <<<"$files"
}

failed=()
# check NAME FILES [XARGS_OPTION...] COMMAND...
check() {
    local name=$1 list=$2
    shift 2
    [ -z "$list" ] || xargs -d '\n' "$@" <<<"$list" || failed+=("$name")
}

# A header is checked through the files that include it.
tidy() {
    local flags
    flags=$(MAKEFLAGS='' make -s print-ALL_CPPFLAGS print-LANGUAGE_FLAGS | xargs)
    # shellcheck disable=SC2086 # the flags are separate words
    check clang-tidy "$(matching '^(src|tests|docs|config|tracker)/.*\.c$')" -P "$(nproc)" -I {} \
        clang-tidy --quiet {} -- $flags -iquote tests -fno-caret-diagnostics
}

# The sketch is checked as it is built: for an Uno, with Arduino's headers as the system's.
tidy_sketch() {
    local flags
    flags=$(MAKEFLAGS='' make -s print-UNO_CXXFLAGS)
    # shellcheck disable=SC2086 # the flags are separate words
    check clang-tidy "$(matching '\.ino$')" -I {} clang-tidy --quiet {} -- -x c++ --target=avr \
        ${flags// -I/ -isystem } -isystem /usr/lib/avr/include -Wall -Wextra -fno-caret-diagnostics
}

c_files=$(matching '\.(c|h|cpp|ino)$')
javascript=$(matching '\.m?js$')
if $fix; then
    check clang-format "$c_files" clang-format -i
    check eslint "$javascript" npx --yes $ESLINT --fix
else
    check clang-format "$c_files" clang-format --dry-run --Werror
    check eslint "$javascript" npx --yes $ESLINT
fi
check flake8 "$(matching '\.py$')" flake8
check mypy "$(matching '\.py$' | grep -v '^tests/')" mypy --no-error-summary
check shellcheck "$(matching '\.sh$|^\.ci/run$')" shellcheck --external-sources
[ -z "$(matching '^src/|^docs/architecture\.md$')" ] ||
    python3 scripts/check_includes.py || failed+=(includes)
tidy
tidy_sketch

if [ ${#failed[@]} -gt 0 ]; then
    echo "lint failed: ${failed[*]}" >&2
    exit 1
fi
echo "lint passed"
