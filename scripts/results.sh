#!/bin/sh
# Rewrites results/ with the shipped simulation studies, as the given covlab runs
# them. Of each it keeps the summary, the Markdown report and its figures.
set -eu
covlab=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
results=$(cd "$(dirname "$0")/.." && pwd)/results
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

for study in engle2002 santos2013 asymmetry calibrated news-power dimension; do
	PATH=$(dirname "$covlab"):$PATH covlab run "$study" --out "$study" --quiet
	"$covlab" report "$study" --format markdown --figures svg --quiet
	rm -rf "${results:?}/$study"
	mkdir -p "$results/$study/figures"
	cp "$study/summary.csv" "$results/$study"
	cp "$study/report.md" "$results/$study/README.md"
	cp "$study"/figures/*.svg "$results/$study/figures"
done
