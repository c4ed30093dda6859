// Command covlab is a Monte Carlo laboratory for multivariate volatility and
// Value-at-Risk models. Run covlab help for its commands.
package main

import "github.com/covlab/covlab"

func main() { covlab.Main() }
