package main

import (
	"fmt"

	"github.com/covlab/covlab/estimators"
	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/conf/registry"
	_ "github.com/covlab/covlab/internal/lab/catalogue" // registers the estimators
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/law"
)

// A subject is one model of the census.
type subject struct {
	name      string
	estimator estimators.Estimator
	// draw sets the dynamics of a random start.
	draw func(s start)
	// held is the pattern of the parameters that are fixed on the grid, if any are.
	held string
}

var kinds = registry.Of[estimators.Estimator]("estimator")

// margins lists every registered model of one series, under each law that it takes.
func margins() (all []subject) {
	for _, kind := range kinds.Kinds() {
		for _, name := range law.NormalName.Choices() {
			e, err := build(fmt.Sprintf("kind = %q, distribution = %q", kind, name))
			if err != nil || !isMargin(e) {
				continue
			}
			m := subject{name: kind + " " + name, estimator: e, draw: start.anywhere}
			if draw, ok := marginDraws[kind]; ok {
				m.draw, m.held = draw, "beta"
			}
			all = append(all, m)
		}
	}
	return all
}

func modelsOfTriples() (all []subject) {
	add := func(name, keys, held string, draw func(start)) {
		e, err := build(keys)
		if err != nil {
			panic(err) // the keys are constants
		}
		all = append(all, subject{name, e, draw, held})
	}
	add("bekk scalar", `kind = "bekk", form = "scalar"`, "b", start.scalarBEKK)
	add("bekk diagonal", `kind = "bekk"`, "b.?", start.diagonalBEKK)
	add("bekk diagonal targeted", `kind = "bekk", targeting = true`, "b.?", start.diagonalBEKK)
	add("bekk full", `kind = "bekk", form = "full"`, "b.?.?", start.fullBEKK)
	add("dvec", `kind = "dvec"`, "", start.dvec)
	add("dcc", `kind = "dcc"`, "b", start.dcc)
	add("cdcc", `kind = "dcc", corrected = true`, "b", start.dcc)
	add("deco", `kind = "deco"`, "b", start.dcc)
	add("integrated dcc", `kind = "dcc", dynamics = "integrated"`, "", start.integratedDCC)
	add("generalized dcc", `kind = "dcc", dynamics = "generalized"`, "", start.generalizedDCC)
	add("tse-tsui", `kind = "tse-tsui"`, "b", start.dcc)
	return all
}

func build(keys string) (estimators.Estimator, error) {
	document, err := conf.Parse([]byte("table = {" + keys + "}"))
	if err != nil {
		return nil, err
	}
	e, _, err := kinds.Decode(document.Items[0], nil)
	return e, err
}

// isMargin reports whether e is a parametric model of one series, and not of two.
func isMargin(e estimators.Estimator) bool {
	s, ok := e.(model.Specifier)
	if !ok {
		return false
	}
	takes := func(names ...string) bool {
		_, err := s.Specify(model.Noise(names, nil, fewestRows))
		return err == nil
	}
	return takes("x") && !takes("x", "y")
}
