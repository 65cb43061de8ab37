#!/bin/sh
# Makes one measurement on the running JACK server, and keeps its report as PREFIX.txt, .json, .csv
# and, as a figure, .png (a budget also as .pdf). The options are those of `vahd latency METHOD`.
# Usage: scripts/latency.sh PREFIX pose|audio|link|motion|budget [OPTIONS]
set -eu

if [ $# -lt 2 ]; then
    echo "Usage: $0 PREFIX pose|audio|link|motion|budget [OPTIONS]" >&2
    exit 2
fi
scripts=$(dirname "$0")
prefix=$1
shift
mkdir -p "$(dirname "$prefix")"
"${VAHD:-$scripts/../build/vahd}" latency "$@" --save "$prefix"
"$scripts/plot_latency.py" "$prefix.json" "$prefix.png"
[ "$1" != budget ] || "$scripts/plot_latency.py" "$prefix.json" "$prefix.pdf"
