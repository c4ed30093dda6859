//go:build amd64 && !purego

package kernel

import "golang.org/x/sys/cpu"

// available lists the sets that this CPU can run, narrowest first.
func available() []instructionSet {
	sets := []instructionSet{portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, instructionSet{"avx2", passesAVX2, sweepAVX2})
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			sets = append(sets, instructionSet{"avx512", passesAVX512, sweepAVX512})
		}
	}
	return sets
}

// dotBlocks is called directly, not through the set, to keep its arguments on
// the caller's stack.
func dotBlocks(x, y []float64, blocks int, sums *[Lanes]float64) {
	switch active.name {
	case "avx512":
		dotAVX512(x, y, blocks, sums)
	case "avx2":
		dotAVX2(x, y, blocks, sums)
	default:
		dotGo(x, y, blocks, sums)
	}
}
