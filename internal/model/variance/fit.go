package variance

import (
	"context"
	"math"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/covlab/covlab/internal/numeric/kernel"
	"github.com/covlab/covlab/internal/numeric/optim"
	"github.com/covlab/covlab/internal/numeric/work"
	"github.com/covlab/covlab/panel"
)

// A Result is the fit of one series. It may be shared, so it must not be changed.
type Result struct {
	Mu            float64
	Theta         []float64
	Stop          optim.Stop
	LogLikelihood float64

	maxima [][]float64 // on the series of unit size, as the search has them
	doubt  Doubt
	rugged bool
	lone   bool
	plain  bool
	trail  *optim.Trail
	path   func() *Path
}

// Fit fits a form to y by maximum likelihood, with a constant mean or none.
// Iterations of 0 leaves the limit to the optimiser. Within one cache, the
// same series is fitted only once. It keeps no reference to y.
func Fit(ctx context.Context, f Form, y []float64, constant bool, iterations int) *Result {
	return work.Shared(ctx, f.task(constant, iterations), y, func() *Result {
		ctx := work.Caching(ctx)
		nested := func(simpler Form) *Result { return Fit(ctx, simpler, y, constant, iterations) }
		return fit(ctx, &job{form: f, y: y, constant: constant, iterations: iterations, nested: nested})
	})
}

// task names a fit in the cache.
func (f Form) task(constant bool, iterations int) string {
	text := append(append(make([]byte, 0, 64), f.Kind...), f.Law...)
	text = strconv.AppendBool(text, constant)
	for _, n := range [...]int{f.ARCHOrder, f.GARCHOrder, f.Window, iterations} {
		text = strconv.AppendInt(append(text, ' '), int64(n), 10)
	}
	if f.drive != nil {
		text = append(text, f.drive.key...)
	}
	return string(text)
}

// A job is the search for one form's estimates on one series. Its variables are
// μ, then the form's parameters, with the law's as law.Family.Flip has them.
type job struct {
	form Form
	// y has a mean square of 1, and an average of 0 if constant is true.
	y          []float64
	constant   bool
	iterations int
	// nested returns the fit of a simpler form to the same series. A search
	// starts from that, so that it cannot end lower.
	nested func(Form) *Result
	// trail, unless nil, leads from the last window; see find.
	trail *optim.Trail
	// The search sets doubt, and rugged if it met so many peaks that it may have missed one.
	doubt  Doubt
	rugged bool
	// lone says that a regime of a mixture explains a single row.
	lone bool
	// plain says that the series is well clear of any doubt.
	plain bool
}

// strayMean is the distance from the average, in deviations, beyond which μ has settled on one stretch of a
// series whose level moves, as an interest rate's does. Each such stretch makes peaks of its own.
const strayMean = 0.5

// Strays reports whether μ has settled so.
func (r *Result) Strays() bool { return math.Abs(r.maxima[0][0]) > strayMean }

// fit brings the job's series to unit size, and the estimates back. It returns nil
// where the job's trail ends.
func fit(ctx context.Context, j *job) *Result {
	f, rows, memory := j.form, float64(len(j.y)), work.ArenaOf(ctx)
	unit, average := append(memory.Floats(len(j.y))[:0], j.y...), 0.0
	if j.constant {
		average = floats.Sum(unit) / rows
		floats.AddConst(-average, unit)
	}
	sd := math.Sqrt(kernel.Dot(unit, unit) / rows)
	floats.Scale(1/sd, unit)
	j.y = unit
	results := j.find(ctx)
	if results == nil {
		return nil
	}
	best, x := results[0], f.estimates(results[0].X, sd)
	r := &Result{Mu: average + x[0], Theta: x[1:], Stop: best.Stop, LogLikelihood: -best.F - rows*math.Log(sd)}
	r.trail = j.trail
	r.doubt, r.lone, r.plain = j.doubt, j.lone, j.plain
	for _, result := range results {
		r.maxima = append(r.maxima, result.X)
	}
	r.rugged = j.rugged || r.Strays() || f.Shaped() && stale(unit)
	r.path = sync.OnceValue(func() *Path {
		// The search is over, so its series can go back to the data's units.
		floats.Scale(sd, unit)
		floats.AddConst(-x[0], unit)
		return traceIn(memory, f.single(r.Theta, unit), column(unit))[0]
	})
	return r
}

// estimates turns the variables of a search on y/sd into μ and the parameters of y.
func (f Form) estimates(variables []float64, sd float64) []float64 {
	x := f.flip(slices.Clone(variables))
	x[0] *= sd
	f.kind().rescale(x, sd)
	for k, shape := range f.Law.Family().Shapes { // 1/(1/ν) may round past a bound
		f.shape(x)[k] = min(f.shape(x)[k], shape.Upper)
	}
	return x
}

func column(e []float64) *panel.Panel { return &panel.Panel{Names: []string{""}, Values: e} }

func (f Form) single(theta, e []float64) Bank {
	set := Set{Form: f, names: []string{""}, each: len(theta)}
	bank, _ := set.Start(theta, column(e))
	return bank
}

// Trace returns the path of one series with residuals e.
func (f Form) Trace(theta, e []float64) *Path { return Trace(f.single(theta, e), column(e))[0] }
