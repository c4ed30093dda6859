package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/numeric/optim"
)

// ErrNoParameter marks a pattern that names no parameter.
var ErrNoParameter = errors.New("the model has no parameter")

// Match returns the places of the parameters that a pattern names. In it, *
// matches any text. A name that no parameter has stands for every series'
// parameter of that name, so "beta" is "*.beta".
func (s *Spec) Match(pattern string) ([]int, error) {
	var names []string
	for _, p := range s.Params {
		names = append(names, p.Name)
	}
	for _, candidate := range []string{pattern, "*." + pattern} {
		var places []int
		for i, name := range names {
			if Matches(candidate, name) {
				places = append(places, i)
			}
		}
		if places != nil {
			return places, nil
		}
	}
	return nil, fmt.Errorf("%w %q; %s", ErrNoParameter, pattern, conf.Suggest(pattern, names))
}

// Matches reports whether name fits a pattern in which * is any text.
func Matches(pattern, name string) bool {
	parts := strings.Split(pattern, "*")
	rest, ok := strings.CutPrefix(name, parts[0])
	if !ok || len(parts) == 1 {
		return ok && rest == ""
	}
	for _, part := range parts[1 : len(parts)-1] {
		if _, rest, ok = strings.Cut(rest, part); !ok {
			return false
		}
	}
	return strings.HasSuffix(rest, parts[len(parts)-1])
}

// Assign resolves values given by pattern. Where several patterns name a
// parameter, the one that names the fewest wins.
func (s *Spec) Assign(values map[string]float64) (map[int]float64, error) {
	places := map[string][]int{}
	patterns := slices.Sorted(maps.Keys(values))
	for _, pattern := range patterns {
		var err error
		if places[pattern], err = s.Match(pattern); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(patterns, func(a, b string) int { return cmp.Compare(len(places[b]), len(places[a])) })
	assigned := map[int]float64{}
	for _, pattern := range patterns {
		for _, i := range places[pattern] {
			assigned[i] = values[pattern]
		}
	}
	return assigned, nil
}

// Given returns the user's starting values of free parameters, by their place in theta.
func (s *Spec) Given(start map[string]float64) (map[int]float64, error) {
	given, err := s.Assign(start)
	for at, p := range s.Params {
		if value, ok := given[at]; p.Fixed() {
			delete(given, at)
		} else if ok {
			err = cmp.Or(err, p.CheckValue(value))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	return given, nil
}

// StartedByUser is the note of a fit with such values.
const StartedByUser = "the search began at the values in start, so the likelihood may have a higher peak elsewhere"

// CheckValue refuses a value outside a parameter's bounds.
func (p Param) CheckValue(value float64) error {
	if p.Fixed() && value != p.Value {
		return fmt.Errorf("%s is not estimated here; set it with the model's own key of that name", p.Name)
	}
	lower := p.Lower
	if lower > 0 && lower < 1e-3*p.Scale && p.Upper > p.Scale { // a floor that only stands for "positive"
		lower = min(lower, value)
	}
	if value < lower || value > p.Upper || value <= 0 && p.Lower > 0 {
		return fmt.Errorf("%s = %v is outside its range; choose a value from %.3g to %.6g", p.Name, value,
			p.Lower, p.Upper)
	}
	return nil
}

func (s *Spec) restrict() error {
	if s.Fixed == nil && s.Free == nil && s.Tied == nil {
		return nil
	}
	if s.Fixed == nil && s.Free != nil {
		return errors.New("free: it only makes exceptions to fixed, which is not set; remove it")
	}
	fixed, err := s.Assign(s.Fixed)
	if err != nil {
		return fmt.Errorf("fixed: %w", err)
	}
	for _, pattern := range s.Free {
		places, err := s.Match(pattern)
		if err != nil {
			return fmt.Errorf("free: %w", err)
		}
		for _, i := range places {
			delete(fixed, i)
		}
	}
	if err := s.tie(fixed); err != nil {
		return fmt.Errorf("tied: %w", err)
	}
	for _, i := range slices.Sorted(maps.Keys(fixed)) {
		p := &s.Params[i]
		if err := p.CheckValue(fixed[i]); err != nil {
			return fmt.Errorf("fixed: %w", err)
		}
		p.Value, p.Lower, p.Upper = fixed[i], fixed[i], fixed[i]
	}
	return s.checkRoom()
}

// tie points each tied parameter at the first of its group.
func (s *Spec) tie(fixed map[int]float64) error {
	if s.Tied == nil {
		return nil
	}
	s.leader = Span(0, len(s.Params))
	seen := map[int]bool{}
	for _, patterns := range s.Tied {
		var group []int
		for _, pattern := range patterns {
			places, err := s.Match(pattern)
			if err != nil {
				return err
			}
			group = append(group, places...)
		}
		slices.Sort(group)
		if group = slices.Compact(group); len(group) < 2 {
			return errors.New(`a list names fewer than two parameters; write [["A.beta", "B.beta"]]`)
		}
		for _, i := range group {
			if _, isFixed := fixed[i]; isFixed || seen[i] {
				return fmt.Errorf("%s is also fixed or in another list; name it once", s.Params[i].Name)
			}
			s.leader[i], seen[i] = group[0], true
		}
	}
	return nil
}

// checkRoom refuses fixed values that break a limit whatever the rest are.
func (s *Spec) checkRoom() error {
	for _, limit := range s.Limits {
		var least float64
		for k, i := range limit.Index {
			least += min(limit.Weights[k]*s.Params[i].Lower, limit.Weights[k]*s.Params[i].Upper)
		}
		if least > limit.Max+1e-12 {
			return fmt.Errorf("fixed: the values break the limit %s; change them", s.Describe(limit))
		}
	}
	return nil
}

// Describe writes a limit as an inequality in the parameters' names.
func (s *Spec) Describe(limit optim.Limit) string {
	var terms []string
	flip := slices.Max(limit.Weights) <= 0
	for k, i := range limit.Index {
		term, weight := s.Params[i].Name, limit.Weights[k]
		if flip {
			weight = -weight
		}
		if weight != 1 {
			term = fmt.Sprintf("%.3g·%s", weight, term)
		}
		terms = append(terms, term)
	}
	if flip {
		return fmt.Sprintf("%s ≥ %.3g", strings.Join(terms, " + "), 0-limit.Max)
	}
	return fmt.Sprintf("%s < %.3g", strings.Join(terms, " + "), limit.Max)
}

// Leader returns the first parameter that parameter i is tied to, or i.
func (s *Spec) Leader(i int) int {
	if s.leader == nil {
		return i
	}
	return s.leader[i]
}

// Restricted reports whether any of the parameters is fixed or tied.
func (s *Spec) Restricted(places []int) bool {
	return slices.ContainsFunc(places, func(i int) bool {
		return s.Params[i].Fixed() || s.leader != nil && (s.leader[i] != i || slices.Contains(s.leader[i+1:], i))
	})
}

// CheckTies refuses ties between parameters of different stages.
func (s *Spec) CheckTies(stages func() []Stage) error {
	if s.leader == nil {
		return nil
	}
	for _, stage := range stages() {
		for _, i := range stage.Own {
			if first := s.leader[i]; !slices.Contains(stage.Own, first) {
				return fmt.Errorf("tied: %s and %s are estimated in different steps; "+
					`set estimation = "joint" where the model has it, or untie them`,
					s.Params[first].Name, s.Params[i].Name)
			}
		}
	}
	return nil
}
