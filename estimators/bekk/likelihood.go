package bekk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
	"github.com/covlab/covlab/internal/numeric/kernel"
)

// A workspace holds the memory that likelihoods on one panel take turns to use.
type workspace struct {
	// e and eta are the residuals and their negative parts at the mean's
	// parameters in mean. Moments holds the means of their cross products.
	e, eta  paths
	mean    []float64
	moments [terms][]float64
	// drivers holds what each term weighs: 1, e·e', h and η·η'.
	drivers [terms]paths
	// slopes and pulls hold the derivatives of each row's density in h and e.
	slopes, pulls, scratch paths
	rows, distances        []float64
	batch                  *kernel.Batch
}

func newWorkspace(n, rows int, asymmetric bool) *workspace {
	cells, spare := kernel.Packed(n, 0), newPaths(3, rows)
	w := &workspace{
		e: newPaths(n, rows), pulls: newPaths(n, rows), slopes: newPaths(cells, rows), scratch: newPaths(cells, rows),
		rows: spare[0], distances: spare[1], batch: kernel.NewBatch(n),
	}
	fill(spare[2], 1)
	w.drivers[intercept] = slices.Repeat(spare[2:], cells)
	w.drivers[news], w.drivers[memory] = newPaths(cells, rows), newPaths(cells, rows)
	w.moments[news], w.moments[leverage] = make([]float64, cells), make([]float64, cells)
	w.moments[memory] = w.moments[news]
	if asymmetric {
		w.eta, w.drivers[leverage] = newPaths(n, rows), newPaths(cells, rows)
	}
	return w
}

// A likelihood is that of one model. It is not safe for concurrent use.
type likelihood struct {
	*workspace
	*layout
	spec *model.Spec
	// system holds the weights of the last evaluation, and slope the
	// derivatives in them.
	system, slope *system
	// regressors are those of the mean at regressorsAt.
	regressors   paths
	regressorsAt []float64
	// information is the last outer product, and informedAt the value there.
	information []float64
	informedAt  float64
	// multipliers are those of the guarded matrices at the end of the search.
	multipliers [terms]*mat.SymDense
	// rugged is set by the search, for the estimate.
	rugged bool
	// kernel is made for the first gradient, and is nil if the model has none.
	kernel         *narrow
	askedForKernel bool
}

func newLikelihood(spec *model.Spec, w *workspace) *likelihood {
	l := spec.Dynamics.(*layout)
	if w == nil {
		w = newWorkspace(l.n, spec.Observations(), l.asymmetric)
	}
	return &likelihood{workspace: w, layout: l, spec: spec, system: l.newSystem(), slope: l.newSystem()}
}

// firstOwn is the place of the first parameter that the likelihood estimates.
func (f *likelihood) firstOwn() int {
	if f.targeted {
		return f.spec.First
	}
	return 0
}

func (f *likelihood) stage() model.Stage {
	return model.Stage{
		Name: f.name(), Own: model.Span(f.firstOwn(), len(f.spec.Params)), Uses: model.Span(0, f.firstOwn()),
		Tuned: f.gradient,
	}
}

// centre brings the residuals and their cross products up to date.
func (f *likelihood) centre(theta []float64) {
	mean := theta[:f.spec.First]
	if f.mean != nil && slices.Equal(f.mean, mean) {
		return
	}
	f.mean = append([]float64{}, mean...)
	multiply := func(term int, x paths, i int) {
		for j := range i + 1 {
			k := kernel.Packed(i, j)
			product := floats.MulTo(f.drivers[term][k], x[i], x[j])
			f.moments[term][k] = floats.Sum(product) / float64(len(product))
		}
	}
	for i, e := range f.e {
		f.spec.WriteResidual(e, theta, i)
		if multiply(news, f.e, i); f.eta != nil {
			for t, v := range e {
				f.eta[i][t] = min(v, 0)
			}
			multiply(leverage, f.eta, i)
		}
	}
}

func (f *likelihood) setWeights(theta []float64) {
	f.centre(theta)
	if f.weigh(f.system, theta[f.spec.First:f.spec.End]); f.targeted {
		f.system.target(f.moments[news], f.moments[leverage])
	}
}

// value returns the log-likelihood, or -Inf, and leaves its terms in rows. If
// asked, it also sets slopes and pulls.
func (f *likelihood) value(theta []float64, withSlopes bool) float64 {
	f.setWeights(theta)
	s, h := f.system, f.drivers[memory]
	for k, path := range h {
		fill(path, s.weights[intercept][k])
		path[0] = f.moments[news][k]
	}
	if s.dense {
		f.driveFull(f.part(theta[f.spec.First:], news), f.e)
		f.driveFull(f.part(theta[f.spec.First:], leverage), f.eta)
	} else {
		s.drive(h, news, f.drivers[news])
		s.drive(h, leverage, f.drivers[leverage])
	}
	s.carry(h, false)

	density, b := f.spec.Spherical(theta).Density(f.n), f.batch
	var sum float64
	for t := 0; t < len(f.rows); t += kernel.Lanes {
		for k, path := range h {
			*eightRows(b.Matrix, k*kernel.Lanes) = *eightRows(path, t)
		}
		for i, path := range f.e {
			*eightRows(b.Vector, i*kernel.Lanes) = *eightRows(path, t)
		}
		b.Solve(withSlopes)
		for lane := range min(kernel.Lanes, len(f.rows)-t) {
			f.rows[t+lane] = density.Log(b.LogDet[lane], b.Distance[lane])
			sum += f.rows[t+lane]
		}
		if math.IsNaN(sum) || math.IsInf(sum, 0) {
			return math.Inf(-1)
		}
		if withSlopes {
			f.differentiate(t, density)
		}
	}
	return sum
}

// driveFull adds (Mx)(Mx)' of each row of x to the next h. That is far less
// work than the dense weights times x·x'. An empty M adds nothing.
func (f *likelihood) driveFull(m []float64, x paths) {
	for i := range len(m) / f.n {
		u := floats.ScaleTo(f.scratch[i], m[i*f.n], x[0])
		for j := 1; j < f.n; j++ {
			floats.AddScaled(u, m[i*f.n+j], x[j])
		}
		for j := range i + 1 {
			kernel.AddProducts(f.drivers[memory][kernel.Packed(i, j)][1:], 1, u, f.scratch[j])
		}
	}
}

// differentiate sets slopes and pulls for the rows of a solved batch. With
// z = H⁻¹e and w the density's weight, they are (w·zz' − H⁻¹)/2 and −w·z.
func (f *likelihood) differentiate(t int, density law.Density) {
	b := f.batch
	*eightRows(f.distances, t) = b.Distance
	var weights [kernel.Lanes]float64
	for lane, distance := range b.Distance {
		weights[lane] = -density.Weight(distance)
	}
	k := 0
	for i := range f.n {
		pull := eightRows(f.pulls[i], t)
		for lane, z := range eightRows(b.Vector, i*kernel.Lanes) {
			pull[lane] = weights[lane] * z
		}
		for j := range i + 1 {
			share := copies(i, j) / 2
			slope, m, z := eightRows(f.slopes[k], t), eightRows(b.Matrix, k*kernel.Lanes),
				eightRows(b.Vector, j*kernel.Lanes)
			slope[0], slope[1] = share*(m[0]-pull[0]*z[0]), share*(m[1]-pull[1]*z[1])
			slope[2], slope[3] = share*(m[2]-pull[2]*z[2]), share*(m[3]-pull[3]*z[3])
			slope[4], slope[5] = share*(m[4]-pull[4]*z[4]), share*(m[5]-pull[5]*z[5])
			slope[6], slope[7] = share*(m[6]-pull[6]*z[6]), share*(m[7]-pull[7]*z[7])
			k++
		}
	}
}
