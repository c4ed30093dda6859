// Package configs embeds the shipped studies and the sample data.
//
// The sample is the daily closes of the DAX, SMI, CAC and FTSE from 1991 to
// 1998: EuStockMarkets of R's datasets package, provided by Erste Bank AG.
package configs

import "embed"

// Files holds each study as NAME.toml, the published values that they name,
// and the sample as eustockmarkets.csv.
//
//go:embed *.toml *.csv
var Files embed.FS
