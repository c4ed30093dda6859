package main

// Each loss is −2 times a log-likelihood without its constant, unless its
// description says otherwise. ψ is 1/ν, the reciprocal of the t's degrees of
// freedom, in which the likelihood is far closer to a parabola.

// meanSquare returns the mean of (y − μ)². The margins take y to have a mean
// square of 1, and an average of 0 wherever μ is not held at 0.
func meanSquare(mu *expr) *expr { return add(one, square(mu)) }

// threshold completes a recursion h' = ω + (α + γ·1{e<0})·e² + β·h.
func threshold(r *recursion, e, variance, omega, alpha, gamma, beta *expr, l errorLaw) *recursion {
	h := r.state(add(omega, mul(add(alpha, mul(half, gamma), beta), variance)))
	shock := local(square(e))
	h.next = add(omega, mul(add(alpha, mul(gamma, below(e))), shock), mul(beta, h.now))
	z := standardized{div(shock, h.now), func() *expr { return mul(e, rsqrt(h.now)) }}
	r.loss, r.logged, r.positive = l.loss(r, r.parameters[r.params-l.shapes:], z), h.now, h.now
	return r
}

func garchZero() *recursion {
	r := newRecursion("GARCHZero", "is GARCH(1,1) without a mean: parameters ω, α, β; column y, of mean square 1.", 3)
	p := r.parameters
	return threshold(r, r.column(), one, p[0], p[1], zero, p[2], normalLaw)
}

func garch() *recursion {
	r := newRecursion("GARCH", "is GARCH(1,1): parameters μ, ω, α, β; column y, standardized.", 4)
	p := r.parameters
	return threshold(r, sub(r.column(), p[0]), meanSquare(p[0]), p[1], p[2], zero, p[3], normalLaw)
}

func gjr(l errorLaw) *recursion {
	r, _ := l.margin("gjr", "GJR", "is GJR-GARCH(1,1): parameters μ, ω, α, γ, β; column y, standardized.", 5)
	p := r.parameters
	return threshold(r, sub(r.column(), p[0]), meanSquare(p[0]), p[1], p[2], p[3], p[4], l)
}

func egarch(l errorLaw) *recursion {
	r, shape := l.margin("egarch", "EGARCH", "is EGARCH(1,1): parameters μ, ω, α, γ, β; "+
		"constant E|z| with its derivatives in the law's parameters; column y, standardized.", 5)
	mu, omega, alpha, gamma, beta := r.parameters[0], r.parameters[1], r.parameters[2], r.parameters[3], r.parameters[4]
	g := r.state(add(omega, mul(beta, log(meanSquare(mu)))))
	size := r.given(shape...)
	e := sub(r.column(), mu)
	root := exp(mul(num(-0.5), g.now))
	news := add(mul(alpha, abs(e)), mul(gamma, e))
	g.next = add(sub(omega, mul(alpha, size)), mul(beta, g.now), mul(news, root))
	z := mul(e, root)
	r.loss = add(g.now, l.loss(r, shape, standardized{square(z), func() *expr { return z }}))
	return r
}

// componentGARCH states the model of Engle and Lee (1999). Its components q and h − q feed each
// other through the matrix [ρ−φ, −φ; −α, β], so h is taken apart along its eigenvectors instead.
func componentGARCH(l errorLaw) *recursion {
	r, shape := l.margin("component-garch", "ComponentGARCH", "is the component GARCH: parameters μ, ω, α, β, ρ, φ; "+
		"column y, standardized. Its two rates of decay, whose gap is √((ρ−φ−β)² + 4αφ), must differ.", 6)
	p := r.parameters
	mu, omega, alpha, beta, rho, phi := p[0], p[1], p[2], p[3], p[4], p[5]
	own := sub(rho, phi)
	gap := local(sqrt(add(square(sub(own, beta)), mul(num(4), alpha, phi))))
	e := sub(r.column(), mu)
	shock, h := local(square(e)), zero
	for _, apart := range []*expr{gap, neg(gap)} {
		decay := local(mul(half, add(own, beta, apart)))
		other := sub(decay, apart)
		permanent, transitory := div(sub(sub(own, alpha), other), apart), div(sub(sub(beta, phi), other), apart)
		part := r.state(mul(permanent, add(omega, mul(rho, meanSquare(mu)))))
		weight := local(add(mul(permanent, phi), mul(transitory, alpha)))
		part.next, h = add(local(mul(permanent, omega)), mul(weight, shock), mul(decay, part.now)), add(h, part.now)
	}
	h = local(h)
	z := standardized{div(shock, h), func() *expr { return mul(e, rsqrt(h)) }}
	r.loss, r.logged, r.positive = l.loss(r, shape, z), h, h
	return r
}

// figarch states the FIGARCH, given the sum S of δ[k]·e[t-k]² short of the last lag L. Its state is h
// without S and that last lag.
func figarch(l errorLaw) *recursion {
	r, shape := l.margin("figarch", "FIGARCH", "is FIGARCH(1,d,1): parameters μ, ω, φ, β, d; "+
		"constants Σδ short of the last lag, and the last δ, each with two derivatives in d; "+
		"columns y, standardized; y and y² at the last lag; Σδy and Σδy², each with two derivatives in d.", 5)
	p := r.parameters
	mu, omega, phi, beta, d := p[0], p[1], p[2], p[3], p[4]
	total, last := r.given(d), r.given(d)
	e := sub(r.column(), mu)
	squares := func(ofY, ofSquares, ofOne *expr) *expr {
		return local(add(sub(ofSquares, mul(mul(two, mu), ofY)), mul(square(mu), ofOne)))
	}
	oldest := squares(r.column(), r.column(), one)
	sum := squares(r.givenColumn(d), r.givenColumn(d), total)
	rest := r.state(add(omega, mul(phi, meanSquare(mu), sub(one, total))))
	shock, known := local(square(e)), local(add(sum, mul(last, oldest)))
	rest.next = add(omega, mul(beta, known), mul(sub(phi, beta), shock), neg(mul(phi, sum)), mul(beta, rest.now))
	h := local(add(rest.now, known))
	z := standardized{div(shock, h), func() *expr { return mul(e, rsqrt(h)) }}
	r.loss, r.logged, r.positive = l.loss(r, shape, z), h, h
	return r
}

// powerBase is the |e| − γe that APARCH raises to the power δ.
func powerBase(e, gamma *expr) *expr { return offZero(sub(abs(e), mul(gamma, e))) }

func powerSum() *recursion {
	r := newRecursion("PowerSum", "is not a likelihood but Σ(|y−μ| − γ(y−μ))^δ: parameters μ, γ, δ; column y, "+
		"and two columns into which it writes each row's log of the base, and its power.", 3)
	p := r.parameters
	logBase := log(powerBase(sub(r.column(), p[0]), p[1]))
	r.loss = exp(mul(p[2], logBase))
	r.stores = [][2]*expr{{r.column(), logBase}, {r.column(), r.loss}}
	return r
}

func aparch(l errorLaw) *recursion {
	r, shape := l.margin("aparch", "APARCH", "is APARCH(1,1): parameters μ, ω, α, γ, β, δ; "+
		"constants the mean of PowerSum with its gradient and the lower triangle of its Hessian; "+
		"column y, standardized, and the two that PowerSum wrote.", 6)
	p := r.parameters
	mu, omega, alpha, gamma, beta, delta := p[0], p[1], p[2], p[3], p[4], p[5]
	level := pow(meanSquare(mu), mul(half, delta))
	s := r.state(add(omega, mul(alpha, r.given(mu, gamma, delta)), mul(beta, level)))
	e := sub(r.column(), mu)
	logBase := known(log(powerBase(e, gamma)), r.column())
	s.next = add(omega, mul(alpha, local(known(exp(mul(delta, logBase)), r.column()))), mul(beta, s.now))
	logVariance := local(mul(div(two, delta), log(s.now)))
	signed := func() *expr { return mul(e, exp(mul(num(-0.5), logVariance))) }
	r.loss = add(logVariance, l.loss(r, shape, standardized{mul(square(e), exp(neg(logVariance))), signed}))
	return r
}

// reverting returns q, where q' = target + a·(x − target) + b·(q − target).
func reverting(r *recursion, target, a, b, x *expr) *expr {
	return local(add(target, mul(a, discounted(r, b, sub(x, target)))))
}

// discounted adds a state for s' = x + b·s, from 0. A weight on x is best applied to s
// afterwards, since s then has derivatives in b alone.
func discounted(r *recursion, b, x *expr) *expr {
	s := r.state(zero)
	s.next = add(x, mul(b, s.now))
	return s.now
}

func pair(news, heavy bool) *recursion {
	name, doc, params := "Pair", "is the DCC of two series: parameters a, b; constant Q̄₁₂; "+
		"columns z₁, z₂, which are scored, and x₁, x₂, which drive Q.", 2
	if news {
		name, doc, params = "PairNews", "is Pair with a news term: one more parameter g, "+
			"constants N̄₁₁, N̄₁₂, N̄₂₂ and columns η₁, η₂.", 3
	}
	r, psi := withTail(name, doc, params, heavy)
	a, b, target := r.parameters[0], r.parameters[1], r.input()
	z1, z2, x1, x2 := r.column(), r.column(), r.column(), r.column()
	q := []*expr{
		reverting(r, one, a, b, square(x1)), reverting(r, target, a, b, mul(x1, x2)), reverting(r, one, a, b, square(x2)),
	}
	if news {
		n1, n2 := r.column(), r.column()
		for i, product := range []*expr{square(n1), mul(n1, n2), square(n2)} {
			q[i] = local(add(q[i].a, mul(r.parameters[2], discounted(r, b, sub(product, r.input())))))
		}
	}
	// One division gives both 1/(q₁₁q₂₂) and 1/|Q|, and does not wait for the root.
	both := local(mul(q[0], q[2]))
	det := sub(both, square(q[1]))
	shared := recip(mul(both, det))
	overBoth, inverse := mul(shared, det), mul(shared, square(both)) // the second is 1/(1 − ρ²)
	scale := mul(sqrt(both), overBoth)
	rho := local(mul(mul(q[1], overBoth), sqrt(both)))
	fall := mul(num(-0.5), overBoth)
	dictate(rho.a, []*expr{q[1], both}, []*expr{scale, mul(fall, rho)},
		[][]*expr{{zero}, {mul(fall, scale), mul(mul(num(3), square(fall)), rho)}})

	cross, twice := mul(z1, z2), add(inverse, inverse)
	distance := mul(sub(add(square(z1), square(z2)), mul(rho, add(cross, cross))), inverse)
	r.logged, r.positive = sub(one, square(rho)), lesser(det, q[0])
	slope := mul(twice, sub(mul(rho, distance), cross))
	dictate(distance, []*expr{rho}, []*expr{slope}, [][]*expr{{mul(twice, add(distance, mul(add(rho, rho), slope)))}})
	whole := sub(slope, mul(twice, rho)) // the slope of the Gaussian loss
	dictate(add(distance, log(r.logged)), []*expr{rho}, []*expr{whole},
		[][]*expr{{mul(twice, add(sub(distance, one), mul(rho, add(slope, whole))))}})
	r.loss = density(distance, psi, 2)
	return r
}

func smoothing() *recursion {
	r := newRecursion("Smoothing", "is not a likelihood but the sum of squared errors of exponential smoothing of "+
		"x₁x₂: parameter a, the weight on the news; constant the start; columns x₁, x₂.", 1)
	a, start := r.parameters[0], r.input()
	product := mul(r.column(), r.column())
	q := r.state(start)
	q.next = add(mul(a, product), mul(sub(one, a), q.now))
	r.loss = square(sub(product, q.now))
	return r
}

const targetedDoc = "constants S₁₁, S₁₂, S₂₂; columns e₁, e₂."

// targeted completes a bivariate model whose entries 11, 12 and 22 each revert
// to a target, with the given weights.
func targeted(r *recursion, a, b [3]*expr) *recursion {
	e1, e2 := r.column(), r.column()
	products := [3]*expr{square(e1), mul(e1, e2), square(e2)}
	var h [3]*expr
	for i := range h {
		h[i] = reverting(r, r.input(), a[i], b[i], products[i])
	}
	det := sub(mul(h[0], h[2]), square(h[1]))
	p11, p12, p22 := div(h[2], det), neg(div(h[1], det)), div(h[0], det)
	u1, u2 := add(mul(p11, e1), mul(p12, e2)), add(mul(p12, e1), mul(p22, e2))
	r.loss, r.logged, r.positive = add(mul(u1, e1), mul(u2, e2)), det, lesser(det, h[0])

	// In P = H⁻¹ and u = Pe the derivatives are far shorter than symbolic ones:
	// G = P − uu' is the slope, and −tr(PEPF) + 2u'EPFu the bend along E and F.
	g11, g12, g22 := sub(p11, square(u1)), sub(p12, mul(u1, u2)), sub(p22, square(u2))
	k11, k12, k22 := sub(square(u1), g11), sub(mul(u1, u2), g12), sub(square(u2), g22)
	dictate(add(r.loss, log(det)), h[:], []*expr{g11, add(g12, g12), g22}, [][]*expr{
		{mul(p11, k11)},
		{add(mul(p11, k12), mul(p12, k11)), add(mul(p11, k22), mul(p22, k11), mul(add(p12, p12), k12))},
		{mul(p12, k12), add(mul(p22, k12), mul(p12, k22)), mul(p22, k22)},
	})
	return r
}

func scalarBEKK() *recursion {
	r := newRecursion("ScalarBEKK", "is the targeted scalar BEKK of two series: parameters a, b, "+
		"the weights on the cross product and on H; "+targetedDoc, 2)
	a, b := r.parameters[0], r.parameters[1]
	return targeted(r, [3]*expr{a, a, a}, [3]*expr{b, b, b})
}

func diagonalVech() *recursion {
	r := newRecursion("DiagonalVech", "is the targeted diagonal vech model of two series: "+
		"parameters a₁₁, b₁₁, a₁₂, b₁₂, a₂₂, b₂₂; "+targetedDoc, 6)
	p := r.parameters
	return targeted(r, [3]*expr{p[0], p[2], p[4]}, [3]*expr{p[1], p[3], p[5]})
}

// caviar is the sum of tick losses of a quantile −v.
func caviar(indirect bool) *recursion {
	name, form := "SlopeCAViaR", "v' = b₁ + b₂v + b₃·max(y,0) + b₄·max(−y,0)"
	if indirect {
		name, form = "IndirectCAViaR", "v'² = b₁ + b₂v² + b₃·max(y,0)² + b₄·max(−y,0)²"
	}
	r := newRecursion(name, "is not a likelihood but the sum of tick losses of the quantile −v, where "+form+
		". It has no derivatives: parameters b₁ to b₄; constants the level and the first state; column y.", 0)
	r.withoutSlopes = true
	b1, b2, b3, b4, level := r.input(), r.input(), r.input(), r.input(), r.input()
	s, y := r.state(r.input()), r.column()
	v, size := s.now, abs(y)
	if indirect {
		v, size = sqrt(s.now), square(y)
	}
	s.next = add(b1, mul(add(b3, mul(sub(b4, b3), below(y))), size), mul(b2, s.now))
	miss := add(y, v)
	r.loss = mul(sub(level, below(miss)), miss)
	return r
}

func recursions() []*recursion {
	return []*recursion{
		garchZero(), garch(), gjr(normalLaw), gjr(tLaw), egarch(normalLaw), egarch(tLaw),
		powerSum(), aparch(normalLaw), aparch(tLaw),
		pair(false, false), pair(false, true), pair(true, false), pair(true, true), smoothing(),
		scalarBEKK(), diagonalVech(), caviar(false), caviar(true),
	}
}

// furtherRecursions are stated only once the others are built. Operands are
// ordered by age, so a model that is stated earlier can change the last digits of
// those that share an expression with it.
func furtherRecursions() (all []*recursion) {
	for _, l := range furtherLaws {
		all = append(all, gjr(l), egarch(l), aparch(l), componentGARCH(l), figarch(l))
	}
	for _, l := range []errorLaw{normalLaw, tLaw} {
		all = append(all, componentGARCH(l), figarch(l))
	}
	return append(all, narrowDCC(3), narrowDCC(4), narrowDCC(5))
}
