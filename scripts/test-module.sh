#!/bin/sh
# Builds examples/shrunk as a module of its own, which can import only what
# covlab exports, and runs a shipped study with its estimator in an empty folder.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cp "$root/examples/shrunk/main.go" .
go mod init example.com/mine
go mod edit -replace "github.com/covlab/covlab=$root"
go mod tidy
go build -o mine .

./mine init engle2002 >mine.toml
printf '\n[[estimator]]\nkind = "shrunk"\npull = 0.02\n' >>mine.toml
./mine run mine.toml --replications 5 --out results --quiet
grep '^sine,shrunk,in,mae,.*,5,0$' results/summary.csv
