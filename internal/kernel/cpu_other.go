//go:build !amd64 || purego

package kernel

func available() []instructionSet { return []instructionSet{portable} }

func dotBlocks(x, y []float64, blocks int, sums *[Lanes]float64) { dotGo(x, y, blocks, sums) }

func transposeMost(_, _ []float64, _, _ int) (doneRows, doneColumns int) { return 0, 0 }
