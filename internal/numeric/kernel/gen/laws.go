package main

// An errorLaw is the density of one series' standardized errors, under the name
// that package law gives its family.
type errorLaw struct {
	name, suffix, doc string
	// shapes counts its parameters, as law.Family.Flip has them.
	shapes int
	// loss returns −2 ln of the density without its constant. It may declare
	// givens, which are the rest of the family's Constants.
	loss func(r *recursion, shape []*expr, z standardized) *expr
}

// A standardized error is known by its square, which is cheaper, or on request
// with its sign.
type standardized struct {
	square *expr
	signed func() *expr
}

var (
	normalLaw = errorLaw{
		name: "normal",
		loss: func(_ *recursion, _ []*expr, z standardized) *expr { return z.square },
	}
	tLaw = errorLaw{
		name: "t", suffix: "T", shapes: 1, doc: " The errors are Student-t, and ψ = 1/ν is one more parameter.",
		loss: func(_ *recursion, shape []*expr, z standardized) *expr { return density(z.square, shape[0], 1) },
	}
	skewTLaw = errorLaw{
		name: "skew-t", suffix: "SkewT", shapes: 2,
		doc: " The errors are skew-t: ξ and ψ = 1/ν are two more parameters, and the law's m and s two more givens.",
		loss: func(r *recursion, shape []*expr, z standardized) *expr {
			return density(square(unskew(r, shape, z)), shape[1], 1)
		},
	}
	gedLaw = errorLaw{
		name: "ged", suffix: "GED", shapes: 1,
		doc:  " The errors are GED: ν is one more parameter, and the log of the law's scale one more given.",
		loss: func(r *recursion, shape []*expr, z standardized) *expr { return gedLoss(r, shape, z.square) },
	}
	skewGEDLaw = errorLaw{
		name: "skew-ged", suffix: "SkewGED", shapes: 2,
		doc: " The errors are skewed GED: ξ and ν are two more parameters, " +
			"and the law's m and s and the log of the GED's scale three more givens.",
		loss: func(r *recursion, shape []*expr, z standardized) *expr {
			return gedLoss(r, shape, square(unskew(r, shape, z)))
		},
	}
	jsuLaw = errorLaw{
		name: "jsu", suffix: "JSU", shapes: 2,
		doc: " The errors are Johnson SU: κ and ψ = 1/ν are two more parameters, and the law's m and s two more givens.",
		loss: func(r *recursion, shape []*expr, z standardized) *expr {
			y := unstandardize(r, shape, z)
			sign, spread := sub(one, mul(two, below(y))), add(one, square(y))
			asinh := mul(sign, log(add(mul(sign, y), sqrt(spread))))
			return add(square(sub(div(asinh, shape[1]), shape[0])), log(spread))
		},
	}
)

// unstandardize returns s·z + m, and declares m and s as givens.
func unstandardize(r *recursion, shape []*expr, z standardized) *expr {
	mean, sd := r.given(shape...), r.given(shape...)
	return local(add(mul(sd, local(z.signed())), mean))
}

// unskew returns the place at which a skewed law takes its symmetric density.
func unskew(r *recursion, shape []*expr, z standardized) *expr {
	skew, y := shape[0], unstandardize(r, shape, z)
	return mul(y, add(recip(skew), mul(sub(skew, recip(skew)), below(y))))
}

// gedLoss returns 2·|z/s|^ν, given z². The last of the shapes is ν. Its last input is a
// constant that is added to z², and rounds off the cusp.
func gedLoss(r *recursion, shape []*expr, zSquared *expr) *expr {
	logScale := r.given(shape...)
	logSize := mul(half, log(add(local(zSquared), r.input())))
	return mul(two, exp(local(mul(shape[len(shape)-1], sub(logSize, logScale)))))
}

// furtherLaws get a kernel for each kind of variance, as the normal and the t do.
var furtherLaws = []errorLaw{skewTLaw, gedLaw, skewGEDLaw, jsuLaw}

// margin makes a recursion of one series, whose last parameters are the law's.
func (l errorLaw) margin(kind, name, doc string, params int) (r *recursion, shape []*expr) {
	r = newRecursion(name+l.suffix, doc+l.doc, params+l.shapes)
	r.kind, r.law = kind, l.name
	return r, r.parameters[params:]
}

// density returns −2 ln of a density's kernel in the given dimension, at the
// squared distance q. A nil psi means the normal.
func density(q, psi *expr, dimension float64) *expr {
	if psi == nil {
		return q
	}
	spread := div(psi, sub(one, mul(two, psi)))
	return mul(add(recip(psi), num(dimension)), log(add(one, mul(local(q), spread))))
}

// withTail makes a recursion whose last parameter is ψ if heavy is true.
func withTail(name, doc string, params int, heavy bool) (r *recursion, psi *expr) {
	if !heavy {
		return newRecursion(name, doc, params), nil
	}
	r = newRecursion(name+"T", doc+" The errors are Student-t, and ψ = 1/ν is one more parameter.", params+1)
	return r, r.parameters[params]
}
