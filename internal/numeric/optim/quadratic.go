package optim

import "math"

// A quadratic finds the step d that minimises g'd + d'Hd/2 inside the
// constraints, by the primal active-set method.
type quadratic struct {
	step            []float64
	model, factor   []float64 // H made positive definite, and its factor on a face
	slope, change   []float64
	rhs             []float64
	unit            []float64 // the size of each diagonal entry
	slack, pull     []float64 // of each limit: distance left, and multiplier
	solved, schur   []float64
	side            []int8
	binding, excess []bool
	moving, bound   []int
	factored        bool // factor is that of the model on the present face
}

// Where a variable stands during the solve.
const (
	between int8 = iota
	atLower
	atUpper
	held
)

// set readies q for a problem of another size.
func (q *quadratic) set(n, limits int, take func(int) []float64) {
	*q = quadratic{
		step: take(n), model: take(n * n), factor: take(n * n),
		slope: take(n), change: take(n), rhs: take(n), unit: take(n),
		slack: take(limits), pull: take(limits), solved: take(limits * n), schur: take(limits * limits),
		side: reuse(q.side, n), binding: reuse(q.binding, limits), excess: reuse(q.excess, limits),
		moving: q.moving[:0], bound: q.bound[:0],
	}
}

// solve leaves the step in q.step. It returns the predicted gain, and whether
// H had to be altered to give one.
func (q *quadratic) solve(s *space, x, g, h []float64, frozen []bool) (gain float64, altered bool) {
	n, largest := s.n, 0.0
	for v := range n {
		largest = max(largest, math.Abs(h[v*n+v]))
	}
	for v := range n {
		q.unit[v] = max(math.Abs(h[v*n+v]), 1e-14*largest, 1e-10)
	}
	q.hold(s, x, g, frozen)
	altered, ok := q.convexify(s, h, largest)
	if !ok || !q.minimize(s, x, g) {
		return math.NaN(), true
	}
	return -(dot(g, q.step) + dot(q.slope, q.step)) / 2, altered
}

// onLimit is the slack below which a point is on a limit.
const onLimit = 1e-11

// hold finds the constraints that x is on and that the gradient presses
// against. It holds those variables, and leaves those limits marked as binding.
func (q *quadratic) hold(s *space, x, g []float64, frozen []bool) {
	onAny := false
	for k, limit := range s.limits {
		q.binding[k], onAny = false, onAny || limit.Slack(x) <= onLimit
	}
	for v, i := range s.first {
		q.side[v] = between
		if frozen[v] || !onAny && (x[i] <= s.lower[v] && g[v] >= 0 || x[i] >= s.upper[v] && g[v] <= 0) {
			q.side[v] = held
		}
	}
	if !onAny {
		return
	}
	// Limits pass forces between variables; a very short step shows where they act.
	clear(q.model)
	q.factored = false
	for v := range s.n {
		q.model[v*s.n+v] = 1e8 * (1 + math.Sqrt(dot(g, g)))
	}
	q.minimize(s, x, g)
	for v, side := range q.side {
		if q.side[v] = between; side != between && q.step[v] == 0 {
			q.side[v] = held
		}
	}
	for k, limit := range s.limits {
		q.binding[k] = q.binding[k] && limit.Slack(x) <= onLimit
	}
}

// minimize solves the programme for the model.
func (q *quadratic) minimize(s *space, x, g []float64) bool {
	for k, limit := range s.limits {
		q.slack[k], q.binding[k], q.excess[k] = max(limit.Slack(x), 0), false, false
	}
	clear(q.step)
	copy(q.slope, g)
	for range 5*(s.n+len(s.limits)) + 5 {
		if !q.faceStep(s) {
			return false
		}
		if !q.walk(s, x) && !q.release(s) {
			break
		}
	}
	return true
}

// convexify sets the model to H plus what makes it positive definite: first
// curvature across the binding limits, which changes no step along them, then a
// multiple of the diagonal.
func (q *quadratic) convexify(s *space, h []float64, largest float64) (altered, ok bool) {
	n := s.n
	if copy(q.model, h); q.factorise(n) {
		return false, true
	}
	for k, normal := range s.normals {
		if norm := dot(normal, normal); q.binding[k] {
			for v := range n {
				for w := range n {
					q.model[v*n+w] += 100 * largest * normal[v] * normal[w] / norm
				}
			}
		}
	}
	if q.factorise(n) {
		return true, true
	}
	for ridge := 1e-9; ridge < 1e12; ridge *= 3 {
		q.addRidge(n, ridge)
		if q.factorise(n) {
			q.addRidge(n, ridge) // stay clear of the singular matrix
			return true, true
		}
	}
	return true, false
}

func (q *quadratic) addRidge(n int, ridge float64) {
	q.factored = false
	for v := range n {
		q.model[v*n+v] += ridge * q.unit[v]
	}
}

// factorise factors the model on the variables between their bounds.
func (q *quadratic) factorise(n int) bool {
	q.moving = q.moving[:0]
	for v, side := range q.side {
		if side == between {
			q.moving = append(q.moving, v)
		}
	}
	m := len(q.moving)
	for a, v := range q.moving {
		for b, w := range q.moving[:a+1] {
			q.factor[a*m+b] = q.model[v*n+w]
		}
	}
	q.factored = cholesky(q.factor, m)
	return q.factored
}

// faceStep sets change to the move that minimises the model on the present
// face, and pull to the multipliers of the binding limits.
func (q *quadratic) faceStep(s *space) bool {
	if !q.factored && !q.factorise(s.n) {
		return false
	}
	q.factored = false // the face may change after this step
	m := len(q.moving)
	newton := q.rhs[:m]
	for a, v := range q.moving {
		newton[a] = -q.slope[v]
	}
	forward(q.factor, newton)
	for {
		q.bound = q.bound[:0]
		for k, binding := range q.binding {
			if binding {
				q.bound = append(q.bound, k)
			}
		}
		r := len(q.bound)
		for c, k := range q.bound {
			column := q.solved[c*m : (c+1)*m]
			for a, v := range q.moving {
				column[a] = s.normals[k][v]
			}
			forward(q.factor, column)
			q.pull[c] = dot(column, newton)
			for d := range c + 1 {
				q.schur[c*r+d] = dot(column, q.solved[d*m:(d+1)*m])
			}
		}
		if cholesky(q.schur, r) {
			break
		}
		// The other constraints imply this one.
		q.binding[q.bound[r-1]], q.excess[q.bound[r-1]] = false, true
	}
	pull := q.pull[:len(q.bound)]
	forward(q.schur, pull)
	backward(q.schur, pull)
	for c, multiplier := range pull {
		for a := range newton {
			newton[a] -= multiplier * q.solved[c*m+a]
		}
	}
	backward(q.factor, newton)
	clear(q.change)
	for a, v := range q.moving {
		q.change[v] = newton[a]
	}
	return true
}

// walk adds as much of change to the step as the constraints allow, and
// reports whether one of them was in the way.
func (q *quadratic) walk(s *space, x []float64) bool {
	length, variable, limit := 1.0, -1, -1
	for _, v := range q.moving {
		bound := s.upper[v]
		if q.change[v] < 0 {
			bound = s.lower[v]
		}
		room := (bound-x[s.first[v]])/s.scale[v] - q.step[v]
		if q.change[v] != 0 && room/q.change[v] < length {
			length, variable = max(room/q.change[v], 0), v
		}
	}
	for k, normal := range s.normals {
		rate := dot(normal, q.change)
		if !q.binding[k] && !q.excess[k] && rate > 0 && q.slack[k]/rate < length {
			length, variable, limit = q.slack[k]/rate, -1, k
		}
	}
	for v := range s.n {
		q.step[v] += length * q.change[v]
		q.slope[v] += length * dot(q.model[v*s.n:(v+1)*s.n], q.change)
	}
	for k, normal := range s.normals {
		q.slack[k] = max(q.slack[k]-length*dot(normal, q.change), 0)
	}
	switch {
	case limit >= 0:
		q.binding[limit] = true
	case variable >= 0 && q.change[variable] < 0:
		q.side[variable] = atLower
	case variable >= 0:
		q.side[variable] = atUpper
	}
	return limit >= 0 || variable >= 0
}

// release lets go of the constraint that holds the step back the most from
// the inside, and reports whether there was one.
func (q *quadratic) release(s *space) bool {
	worst, variable, limit := -1e-9, -1, -1
	for c, k := range q.bound {
		if q.pull[c] < worst {
			worst, limit = q.pull[c], k
		}
	}
	for v, side := range q.side {
		if side != atLower && side != atUpper {
			continue
		}
		force := q.slope[v]
		for c, k := range q.bound {
			force += q.pull[c] * s.normals[k][v]
		}
		if side == atUpper {
			force = -force
		}
		if force < worst {
			worst, variable = force, v
		}
	}
	switch {
	case variable >= 0:
		q.side[variable] = between
	case limit >= 0:
		q.binding[limit] = false
	default:
		return false
	}
	clear(q.excess)
	return true
}
