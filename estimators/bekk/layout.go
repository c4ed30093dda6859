package bekk

import (
	"math"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// The terms of the recursion, in the order of their parameters.
const (
	intercept = iota // C
	news             // A
	memory           // B
	leverage         // G
	terms
)

var letters = [terms]string{"c", "a", "b", "g"}

// usual is each term's share of a variance at the default starting values.
var usual = [terms]float64{0.04, 0.05, 0.9, 0.02}

// A layout is a variant for given series: its parameters, and how they make up
// the weights of the recursion. It implements model.Dynamics.
type layout struct {
	variant
	n      int
	names  []string
	sd     []float64
	params []model.Param
	first  [terms + 1]int // where each term's parameters start
}

func newLayout(v variant, names []string, sd []float64) *layout {
	l := &layout{variant: v, n: len(names), names: names, sd: sd, params: make([]model.Param, 0, 4)}
	for term := range terms {
		if (term != intercept || !v.targeted) && (term != leverage || v.asymmetric) {
			l.declare(term)
		}
		l.first[term+1] = len(l.params)
	}
	return l
}

func (l *layout) has(term int) bool { return l.first[term+1] > l.first[term] }

// part returns a term's parameters among those of the dynamics.
func (l *layout) part(theta []float64, term int) []float64 {
	return theta[l.first[term]:l.first[term+1]]
}

// triangular reports whether a term's parameters are a lower triangular factor.
func (l *layout) triangular(term int) bool {
	return l.form == factored || term == intercept && l.form <= full
}

// declare appends a term's parameters.
func (l *layout) declare(term int) {
	letter, root := letters[term], math.Sqrt(usual[term])
	switch {
	case term != intercept && l.form == scalar:
		l.params = append(l.params, model.Weight(letter, usual[term]))
	case term != intercept && l.form == diagonal:
		for _, name := range l.names {
			p := model.Real(letter+"."+name, root, 1)
			if l.targeted && term != leverage {
				p.Lower, p.Upper = 0, 1
			}
			l.params = append(l.params, p)
		}
	default:
		for i := range l.n {
			for j := range l.n {
				if j <= i || term != intercept && l.form == full {
					l.params = append(l.params, l.cell(term, i, j))
				}
			}
		}
	}
}

// cell describes the parameter in row i and column j of a term's matrix.
func (l *layout) cell(term, i, j int) model.Param {
	p, natural := model.Real(letters[term]+"."+l.names[i]+"."+l.names[j], 0, 1), l.form == semidefinite ||
		l.form == unbound
	switch {
	case term == intercept && natural:
		p.Scale = l.sd[i] * l.sd[j]
	case term == intercept:
		p.Scale = l.sd[i]
	case l.form == full:
		p.Scale = l.sd[i] / l.sd[j]
	}
	switch {
	case natural && i == j:
		p.Value, p.Lower = usual[term]*p.Scale, 0
	case natural && term != intercept:
		p.Value = usual[term]
	case i == j:
		p.Value = math.Sqrt(usual[term]) * p.Scale
	default:
		p.Optional = true
	}
	return p
}

func (l *layout) Params() []model.Param { return l.params }

// Of tells a BEKK's a and b from a DCC's, and its cells from a DVEC's.
func (l *layout) Of() string {
	if l.form > full {
		return ""
	}
	return "bekk"
}

func (l *layout) Limits() []optim.Limit {
	if l.form != scalar || !l.targeted {
		return nil
	}
	return []optim.Limit{{Index: model.Span(0, len(l.params)), Weights: []float64{1, 1, 0.5}[:len(l.params)],
		Max: model.MaxPersistence}}
}

// none stands for the second parameter of a product that has only one.
const none = -1

// products lists how a term's weights depend on the parameters: each is the sum
// of the products θ[p]·θ[q] that visit is given for its place.
func (l *layout) products(term int, visit func(place, p, q int)) {
	if !l.has(term) {
		return
	}
	at, n := l.first[term], l.n
	for i := range n {
		for j := range i + 1 {
			switch cell := kernel.Packed(i, j); {
			case l.triangular(term):
				for k := range j + 1 {
					visit(cell, at+kernel.Packed(i, k), at+kernel.Packed(j, k))
				}
			case l.form == scalar:
				visit(cell, at, none)
			case l.form == diagonal:
				visit(cell, at+i, at+j)
			case l.form == full:
				for r := range n {
					for c := range n {
						visit(cell*kernel.Packed(n, 0)+kernel.Packed(max(r, c), min(r, c)), at+i*n+r, at+j*n+c)
					}
				}
			default:
				visit(cell, at+cell, none)
			}
		}
	}
}

// weigh sets s to the weights at theta. A targeted intercept is left at zero.
func (l *layout) weigh(s *system, theta []float64) {
	for term := range terms {
		l.weighTerm(s, theta, term)
	}
}

func (l *layout) weighTerm(s *system, theta []float64, term int) {
	weights := s.weights[term]
	clear(weights)
	l.products(term, func(place, p, q int) {
		if q == none {
			weights[place] += theta[p]
		} else {
			weights[place] += theta[p] * theta[q]
		}
	})
}
