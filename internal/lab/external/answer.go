package external

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/estimators"
)

type answer struct {
	ID       int       `json:"id"`
	Error    *string   `json:"error"`
	Forecast *forecast `json:"forecast"`

	Protocol      int        `json:"protocol"`
	Fitted        []forecast `json:"fitted"`
	Converged     *bool      `json:"converged"`
	Degrees       *float64   `json:"degrees_of_freedom"`
	LogLikelihood *float64   `json:"log_likelihood"`
	Parameters    parameters `json:"parameters"`
}

type forecast struct {
	Mean       numbers    `json:"mean"`
	Covariance matrix     `json:"covariance"`
	Variance   numbers    `json:"variance"`
	Ahead      []forecast `json:"ahead"`
	Quantile   numbers    `json:"quantile"`
	Shortfall  numbers    `json:"shortfall"`
}

// declined is a program's own report that it cannot do what was asked.
type declined string

func (d declined) Error() string { return fmt.Sprintf("the program says: %.500s", string(d)) }

func malformed(err error) error { return fmt.Errorf("the program's answer is malformed: %w", err) }

func stray(line []byte) error {
	return fmt.Errorf("the program printed %.60q in place of an answer; messages belong on standard error",
		bytes.TrimSpace(line))
}

// decode reads the answer to a request, which may have to state its version.
func decode(line []byte, id int, versioned bool) (*answer, error) {
	a, in := &answer{}, json.NewDecoder(bytes.NewReader(line))
	in.DisallowUnknownFields() // a misspelt key must not pass for a default
	err := in.Decode(a)
	mistyped, isMistyped := errors.AsType[*json.UnmarshalTypeError](err)
	switch line = bytes.TrimSpace(line); {
	case !bytes.HasPrefix(line, []byte("{")):
		return nil, stray(line)
	case a.Protocol != version && (a.Protocol != 0 || versioned && err == nil && a.Error == nil):
		return nil, fmt.Errorf(`this covlab speaks protocol %d, and the program's answer lacks "protocol": %[1]d`, version)
	case isMistyped:
		return nil, malformed(fmt.Errorf("%q cannot be a JSON %s", mistyped.Field, mistyped.Value))
	case err != nil && !json.Valid(line):
		return nil, malformed(fmt.Errorf("%w; write one JSON object on one line, without NaN or Infinity", err))
	case err != nil:
		return nil, malformed(errors.New(strings.TrimPrefix(err.Error(), "json: ")))
	case in.More():
		return nil, malformed(errors.New("something follows the object on its line"))
	case a.ID != id:
		return nil, malformed(errors.New(`its "id" is not that of the request; answer each request once`))
	case a.Error != nil:
		return nil, declined(*a.Error)
	case a.Forecast == nil:
		return nil, malformed(errors.New(`it has no "forecast"`))
	}
	return a, nil
}

// A shape says what a forecast consists of. In memory that is the means and the
// covariances of each step in turn, or the quantiles and then the shortfalls.
type shape struct {
	target                  estimators.Target
	series, levels, horizon int
}

func (s shape) size() int {
	if s.target == estimators.Quantile {
		return 2 * s.levels
	}
	return s.horizon * (s.series + s.series*s.series)
}

// longest is a generous length in bytes for an answer of so many forecasts.
func (s shape) longest(forecasts int) int64 {
	return 1<<20 + int64(forecasts)*int64(40*s.size()+100*s.horizon)
}

// A fit is a checked answer to a request of that type.
type fit struct {
	// fitted has the forecasts of the training rows, or is nil.
	fitted, next []float64
	summary      estimators.Summary
	degrees      float64
	converged    bool
}

func (s shape) readFit(line []byte, id, rows int) (*fit, error) {
	a, err := decode(line, id, true)
	if err != nil {
		return nil, err
	}
	f := &fit{
		summary:   estimators.Summary{Parameters: a.Parameters, Estimated: len(a.Parameters), Observations: rows},
		converged: a.Converged == nil || *a.Converged,
	}
	if a.LogLikelihood != nil {
		f.summary.Criterion, f.summary.Value = estimators.LogLikelihood, *a.LogLikelihood
	}
	if a.Degrees != nil {
		if f.degrees = *a.Degrees; f.degrees <= 2 {
			return nil, malformed(fmt.Errorf(`"degrees_of_freedom" is %v; `+
				"it must be above 2, or left out for normal errors", f.degrees))
		}
	}
	if a.Fitted != nil && len(a.Fitted) != rows {
		return nil, malformed(fmt.Errorf(`"fitted" has %d forecasts for %d training rows`, len(a.Fitted), rows))
	}
	for t := range a.Fitted {
		if f.fitted, err = s.add(f.fitted, &a.Fitted[t]); err != nil {
			return nil, malformed(fmt.Errorf(`"fitted", row %d: %w`, t+1, err))
		}
	}
	f.next, err = s.own(a)
	return f, err
}

func (s shape) readForecast(line []byte, id int) ([]float64, error) {
	a, err := decode(line, id, false)
	if err != nil {
		return nil, err
	}
	return s.own(a)
}

func (s shape) own(a *answer) ([]float64, error) {
	values, err := s.add(make([]float64, 0, s.size()), a.Forecast)
	if err != nil {
		return nil, malformed(fmt.Errorf(`"forecast": %w`, err))
	}
	return values, nil
}

// add checks a forecast, and appends its numbers.
func (s shape) add(to []float64, f *forecast) (_ []float64, err error) {
	if s.target == estimators.Quantile {
		if f.Shortfall == nil {
			f.Shortfall = slices.Repeat([]float64{math.NaN()}, s.levels)
		}
		return append(append(to, f.Quantile...), f.Shortfall...),
			cmp.Or(count("quantile", f.Quantile, s.levels), count("shortfall", f.Shortfall, s.levels))
	}
	if len(f.Ahead) != s.horizon-1 {
		return nil, fmt.Errorf(`"ahead" has %d forecasts, and a horizon of %d needs %d`, len(f.Ahead), s.horizon,
			s.horizon-1)
	}
	to, err = s.addMoments(to, f)
	for k := 0; k < len(f.Ahead) && err == nil; k++ {
		if to, err = s.addMoments(to, &f.Ahead[k]); err != nil {
			err = fmt.Errorf("step %d: %w", k+2, err)
		}
	}
	return to, err
}

// asymmetry is the most by which the two correlations of a pair may differ.
const asymmetry = 1e-8

func (s shape) addMoments(to []float64, f *forecast) ([]float64, error) {
	n, key, h := s.series, "covariance", []float64(f.Covariance)
	if s.target == estimators.Variance {
		key, h = "variance", f.Variance
	}
	if f.Mean == nil {
		f.Mean = make([]float64, n)
	}
	if err := cmp.Or(count("mean", f.Mean, n), count(key, h, n*n)); err != nil {
		return nil, err
	}
	for i := range n {
		if h[i*n+i] < 0 {
			return nil, fmt.Errorf("the variance of series %d is negative", i+1)
		}
		for j := range i {
			if math.Abs(h[i*n+j]-h[j*n+i]) > asymmetry*math.Sqrt(h[i*n+i])*math.Sqrt(h[j*n+j]) {
				return nil, fmt.Errorf(`"covariance" is not symmetric in series %d and %d`, j+1, i+1)
			}
			h[j*n+i] = h[i*n+j]
		}
	}
	return append(append(to, f.Mean...), h...), nil
}

func count(key string, values []float64, want int) error {
	if len(values) != want {
		return fmt.Errorf("%q has %d numbers and needs %d", key, len(values), want)
	}
	return nil
}
