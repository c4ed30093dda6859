package work

import (
	"slices"
	"sync"
)

// Scratch is memory that is borrowed for the length of a call. It is not zeroed.
type Scratch struct{ Values []float64 }

var scratches = sync.Pool{New: func() any { return &Scratch{} }}

// Borrow returns room for n numbers.
func Borrow(n int) *Scratch {
	s := scratches.Get().(*Scratch)
	s.Values = slices.Grow(s.Values[:0], n)[:n]
	return s
}

// Return gives the memory back.
func (s *Scratch) Return() { scratches.Put(s) }
