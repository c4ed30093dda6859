package harness

import "sync"

// An arena hands out slices that all go back at once, so that a replication
// reuses the memory of the last. The slices are not zeroed.
type arena struct {
	slices [][]float64
	used   int
}

var arenas = sync.Pool{New: func() any { return &arena{} }}

func (a *arena) floats(n int) []float64 {
	if a.used == len(a.slices) {
		a.slices = append(a.slices, nil)
	}
	if cap(a.slices[a.used]) < n {
		a.slices[a.used] = make([]float64, n)
	}
	a.used++
	return a.slices[a.used-1][:n:n]
}

func (a *arena) release() {
	a.used = 0
	arenas.Put(a)
}

// scratches are arenas for one window each. They have a pool of their own, since
// their slices have other sizes.
var scratches = sync.Pool{New: arenas.New}

func (a *arena) releaseScratch() {
	a.used = 0
	scratches.Put(a)
}
