#!/bin/sh
# Calibrates the models of compare-us anew, and stores the result with each scenario that has them.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go build -o "$scratch/bin/" ../cmd/...
"$scratch/bin/sojourn" calibrate compare-us/scenario.yaml --out "$scratch/calibrated"
for scenario in compare-us decision; do
  rm -rf "$scenario/calibrated"
  mkdir "$scenario/calibrated"
  cp -R "$scratch/calibrated/run.json" "$scratch/calibrated/calibration" "$scenario/calibrated"
done
