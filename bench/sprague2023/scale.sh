#!/usr/bin/env bash
# Generates synthetic screens and fits them with 20 imputations, at each size given (by default an
# eighth of the paper's size, and all of it). It prints CPU time, and the peak of the memory that host
# and plugin hold together, sampled five times a second. FOLDS (0) sets the cross-validation.
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- 400132 3201057
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/sojourn ./cmd/sojourn-sprague2023

# resident_kb prints the memory that the host and the plugin now hold together.
resident_kb() {
  ps -A -o rss= -o args= | awk -v work="$work/" 'index($2, work) == 1 {sum += $1} END {print sum + 0}'
}

TIMEFORMAT='%3U %3S'
for screens in "$@"; do
  cat >"$work/fit.yaml" <<MANIFEST
version: 1
analyses:
  generated: {plugin: sprague2023, method: simulate, params: {screens: $screens, odds_multiplier: 2}}
  fit: {plugin: sprague2023, method: fit, data: {screens: {from: generated.synthetic_screens}}, params: {folds: ${FOLDS:-0}}}
MANIFEST
  { time "$work/sojourn" run "$work/fit.yaml" --out "$work/out" --force >"$work/log" 2>&1; } 2>"$work/cpu" &
  peak=0
  while kill -0 $! 2>/dev/null; do
    now=$(resident_kb)
    peak=$((now > peak ? now : peak))
    sleep 0.2
  done
  if ! wait $!; then
    cat "$work/log"
    exit 1
  fi

  awk -v n="$screens" -v peak="$peak" '{
    cpu = $1 + $2
    printf "%8d screens: %6.1f CPU s, %5.1f s a million, peak %.2f GB\n", n, cpu, cpu / n * 1e6, peak * 1024 / 1e9
  }' "$work/cpu"
done
