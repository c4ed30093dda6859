package main

import "fmt"

// A vech states the passes of H' = C + 𝐀(x·x') + 𝐁(H) for a few series, forward for the
// loss and backward for its gradient. If it is full, 𝐁(H) is B·H·B'. Otherwise B weighs
// each cell by itself. The same holds for A. The package's vech.go has the driver.
type vech struct {
	unit
	n    int
	full bool
	// The inputs. A serves each term in the residuals in turn, with x = min(e, ceiling).
	a, b                    matrix
	c                       triangle
	ceiling, weight, spread *expr
	// The columns. A row's cells, its slopes and its own pulls lie in two records.
	counts             *expr
	cells, slopes      triangle
	ownPulls, pulls, e []*expr
	// The slots.
	determinants, tails logSum
	distances           *expr
	state, sumC         triangle
	sumWeights          matrix
}

// A matrix is square, and stored by rows.
type matrix [][]*expr

func newMatrix(n int, cell func(i, j int) *expr) matrix {
	m := make(matrix, n)
	for i := range m {
		for j := range n {
			m[i] = append(m[i], cell(i, j))
		}
	}
	return m
}

func (m matrix) transposed() matrix {
	return newMatrix(len(m), func(i, j int) *expr { return m[j][i] })
}

func (m matrix) times(x []*expr) (product []*expr) {
	for _, row := range m {
		product = append(product, sumOfProducts(row, x))
	}
	return product
}

func (t triangle) whole() matrix { return newMatrix(len(t), t.at) }

func vechs() (units []*unit) {
	for n := 2; n <= 5; n++ {
		units = append(units, newVech(n, false), newVech(n, true))
	}
	return units
}

func newVech(n int, full bool) *unit {
	v := &vech{n: n, full: full}
	v.name, v.doc = fmt.Sprint("cellwiseVech", n), fmt.Sprintf("is the diagonal vech model of %d series.", n)
	if full {
		v.name, v.doc = fmt.Sprint("fullVech", n), fmt.Sprintf("is the full BEKK of %d series.", n)
	}
	v.declare()
	v.drive()
	v.carry(v.program("Carry"), v.cells, v.b)
	v.score()
	back := v.program("CarryBack")
	back.backward = true
	v.carry(back, v.slopes, v.b.transposed())
	v.memorySlopes()
	v.newsSlopes()
	return &v.unit
}

func (v *vech) declare() {
	n, size := v.n, v.n*(v.n+1)/2
	packed := func(next func() *expr) triangle { return newTriangle(n, func(_, _ int) *expr { return next() }) }
	weights := func(next func() *expr) matrix {
		if v.full {
			return newMatrix(n, func(_, _ int) *expr { return next() })
		}
		return packed(next).whole()
	}
	v.a, v.b, v.c = weights(v.input), weights(v.input), packed(v.input)
	v.ceiling, v.weight, v.spread = v.input(), v.input(), v.input()

	v.counts, v.cells = v.record(1)(), packed(v.record(size))
	field := v.record(size + n)
	v.slopes = packed(field)
	for range n {
		v.ownPulls, v.e, v.pulls = append(v.ownPulls, field()), append(v.e, v.record(1)()), append(v.pulls, v.record(1)())
	}

	v.determinants, v.tails, v.distances = v.logSum(), v.logSum(), v.slot()
	v.state, v.sumC, v.sumWeights = packed(v.slot), packed(v.slot), weights(v.slot)
}

func setAll(p *program, targets triangle, value func(i, j int) *expr) {
	for i, row := range targets {
		for j, target := range row {
			p.set(target, value(i, j))
		}
	}
}

// shocks returns x.
func (v *vech) shocks() (x []*expr) {
	for _, e := range v.e {
		x = append(x, lesser(e, v.ceiling))
	}
	return x
}

// drive writes C + 𝐀(x·x') to the cells.
func (v *vech) drive() {
	x := v.shocks()
	u := v.a.times(x)
	setAll(v.program("Drive"), v.cells, func(i, j int) *expr {
		if v.full {
			return add(v.c[i][j], mul(u[i], u[j]))
		}
		return add(v.c[i][j], mul(v.a[i][j], mul(x[i], x[j])))
	})
}

// half returns b times the state.
func (v *vech) half(b matrix) matrix {
	state := v.state.whole()
	return newMatrix(v.n, func(i, j int) *expr { return sumOfProducts(b[i], state[j]) })
}

// carry sets the state to what drives it, plus what b leaves of it.
func (v *vech) carry(p *program, drive triangle, b matrix) {
	half := v.half(b)
	setAll(p, v.state, func(i, j int) *expr {
		if v.full {
			return add(append([]*expr{drive[i][j]}, times(half[i], b[j])...)...)
		}
		return add(drive[i][j], mul(b[i][j], v.state[i][j]))
	})
}

// score sums the loss, and leaves each row's H in its cells. With z = H⁻¹e, and w the
// density's slope in the distance, the loss has the slopes H⁻¹ − w·zz' in H and 2w·z in e.
// A row that does not count has the identity for H, and no slopes.
func (v *vech) score() {
	p := v.program("Score")
	f := factorOf(newTriangle(v.n, func(i, j int) *expr {
		if i == j {
			return add(mul(v.counts, v.state[i][j]), sub(one, v.counts))
		}
		return mul(v.counts, v.state[i][j])
	}))
	least := f.pivots[0]
	for _, pivot := range f.pivots[1:] {
		least = lesser(least, pivot)
	}
	z, inverse := f.solve(v.e), f.inverse()
	distance := sumOfProducts(z, v.e)
	tail := add(one, mul(v.spread, distance))
	v.determinants.add(p, mul(f.pivots...), least)
	v.tails.add(p, tail, tail)
	p.set(v.distances, add(v.distances, div(distance, tail)))
	w := div(v.weight, tail)
	setAll(p, v.slopes, func(i, j int) *expr { return sub(mul(v.counts, inverse[i][j]), mul(mul(w, z[i]), z[j])) })
	for i, pull := range v.ownPulls {
		p.set(pull, mul(w, z[i]))
	}
	setAll(p, v.cells, v.state.at)
	v.carry(p, v.cells, v.b)
}

// memorySlopes runs backward with Λ for its state, the slope of the whole loss in the next H.
// It leaves Λ in each row's slopes, and sums Λ for C, and Λ·B·H or Λ∘H for B.
func (v *vech) memorySlopes() {
	p, h := v.program("Memory"), v.cells.whole()
	p.backward = true
	pulled := v.half(v.b.transposed()).transposed()
	setAll(p, v.sumC, func(i, j int) *expr { return add(v.sumC[i][j], v.state[i][j]) })
	v.sum(p, func(i, j int) []*expr {
		if v.full {
			return times(pulled[i], h[j])
		}
		return []*expr{mul(v.state[i][j], h[i][j])}
	})
	setAll(p, v.slopes, v.state.at)
	v.carry(p, v.slopes, v.b.transposed())
}

// newsSlopes sums Λ·A·x·x' or Λ∘x·x' for A. It adds to the pulls half the slope in e that passes through x.
func (v *vech) newsSlopes() {
	p, x, lambda := v.program("News"), v.shocks(), v.slopes.whole()
	pulled := lambda.times(v.a.times(x))
	through := v.a.transposed().times(pulled)
	if !v.full {
		through = newMatrix(v.n, func(i, j int) *expr { return mul(lambda[i][j], v.a[i][j]) }).times(x)
	}
	v.sum(p, func(i, j int) []*expr {
		if v.full {
			return []*expr{mul(pulled[i], x[j])}
		}
		return []*expr{mul(lambda[i][j], mul(x[i], x[j]))}
	})
	for i, own := range v.ownPulls {
		pull := add(own, mul(below(sub(v.e[i], v.ceiling)), through[i]))
		p.set(own, pull)
		p.set(v.pulls[i], pull)
	}
}

// sum adds some terms to the sum of each weight.
func (v *vech) sum(p *program, terms func(i, j int) []*expr) {
	for i, row := range v.sumWeights {
		for j, sum := range row {
			if v.full || j <= i {
				p.set(sum, add(append([]*expr{sum}, terms(i, j)...)...))
			}
		}
	}
}
