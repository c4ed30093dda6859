package measures

import (
	"context"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/diagnostics"
)

func init() {
	for _, m := range []tailValue{
		{describedBy{ValueAtRisk, Output{"coverage", "share of returns below the VaR", NearLevel}},
			func(s *Sample) (float64, error) { return diagnostics.Coverage(s.Returns, s.ValueAtRisk), nil }},
		{describedBy{ValueAtRisk, Output{"value-at-risk", "mean VaR, as a loss", ""}},
			func(s *Sample) (float64, error) { return -stat.Mean(s.ValueAtRisk, nil), nil }},
		{describedBy{Shortfall, Output{"expected-shortfall", "mean expected shortfall, as a loss", ""}},
			func(s *Sample) (float64, error) { return -stat.Mean(s.Shortfall, nil), nil }},
		{describedBy{ValueAtRisk, Output{tickLoss, "mean tick loss of the VaR", Lowest}}, meanLoss(tickLoss)},
		{describedBy{Shortfall, Output{jointLoss, "mean FZ0 loss of VaR and expected shortfall together", Lowest}}, meanLoss(jointLoss)},
	} {
		Register(m.output.Name, m.output.Doc, func() Measure { return &m })
	}
	for _, m := range []tailTest{
		{describedBy{ValueAtRisk, Output{"kupiec", "rejections by Kupiec's test of the coverage", NearSize}},
			func(s *Sample) (diagnostics.Test, error) {
				return diagnostics.Kupiec(s.Returns, s.ValueAtRisk, s.Level)
			}},
		{describedBy{ValueAtRisk, Output{"independence", "rejections by Christoffersen's test of independent hits", NearSize}},
			func(s *Sample) (diagnostics.Test, error) { return diagnostics.Independence(s.Returns, s.ValueAtRisk) }},
		{describedBy{ValueAtRisk, Output{"conditional-coverage", "rejections by Christoffersen's test of conditional coverage", NearSize}},
			func(s *Sample) (diagnostics.Test, error) {
				return diagnostics.ConditionalCoverage(s.Returns, s.ValueAtRisk, s.Level)
			}},
		{describedBy{Shortfall, Output{"shortfall-test", "rejections by McNeil and Frey's test that the shortfall is not understated", NearSize}},
			func(s *Sample) (diagnostics.Test, error) {
				return diagnostics.ShortfallTest(s.Returns, s.ValueAtRisk, s.Shortfall, s.Level)
			}},
	} {
		Register(m.output.Name, m.output.Doc, func() Measure { return &m })
	}
	for _, m := range []dynamicQuantile{
		{describedBy{ValueAtRisk, Output{"dq", "rejections by the dynamic quantile test, F form", NearSize}}, diagnostics.DynamicQuantileF, 5},
		{describedBy{ValueAtRisk, Output{"dq-chi-square", "rejections by the dynamic quantile test, chi-square form", NearSize}}, diagnostics.DynamicQuantile, 4},
	} {
		Register(m.output.Name, m.output.Doc, func() Measure { return new(m) })
	}
	Register("traffic-light", "Basel zone of the last rows", func() Measure { return &trafficLight{Rows: 250} })
}

const tickLoss, jointLoss = "tick-loss", "joint-loss"

// losses returns each row's loss of the given kind, computing it only once.
func (s *Sample) losses(kind string) (losses []float64, err error) {
	if kind != tickLoss && kind != jointLoss {
		return s.Losses, nil
	}
	if losses = s.derived[kind]; losses != nil {
		return losses, nil
	}
	if losses = make([]float64, len(s.Returns)); kind == tickLoss {
		diagnostics.TickLoss(losses, s.Returns, s.ValueAtRisk, s.Level)
	} else if err = diagnostics.JointLoss(losses, s.Returns, s.ValueAtRisk, s.Shortfall, s.Level); err != nil {
		return nil, err
	}
	if s.derived == nil {
		s.derived = map[string][]float64{}
	}
	s.derived[kind] = losses
	return losses, nil
}

func meanLoss(kind string) func(s *Sample) (float64, error) {
	return func(s *Sample) (float64, error) {
		losses, err := s.losses(kind)
		return stat.Mean(losses, nil), err
	}
}

type tailValue struct {
	describedBy
	value func(s *Sample) (float64, error)
}

func (m *tailValue) Score(_ context.Context, s *Sample, report func(string, float64)) error {
	value, err := m.value(s)
	report(m.output.Name, value)
	return err
}

type tailTest struct {
	describedBy
	test func(s *Sample) (diagnostics.Test, error)
}

func (m *tailTest) Score(_ context.Context, s *Sample, report func(string, float64)) error {
	test, err := m.test(s)
	reportTest(s, m.output.Name, test, report)
	return err
}

type dynamicQuantile struct {
	describedBy
	test func(returns, valueAtRisk []float64, level float64, lags int) (diagnostics.Test, error)
	Lags int `toml:"lags" in:"[1,50]" doc:"lagged hits among the regressors"`
}

func (m *dynamicQuantile) Score(_ context.Context, s *Sample, report func(string, float64)) error {
	test, err := m.test(s.Returns, s.ValueAtRisk, s.Level, m.Lags)
	reportTest(s, m.output.Name, test, report)
	return err
}

type trafficLight struct {
	Rows int `toml:"rows" in:"[1,10000000]" doc:"last rows of the sample that count"`
}

var zones = []Output{
	diagnostics.Green:  {"traffic-light-green", "share in Basel's green zone", ""},
	diagnostics.Yellow: {"traffic-light-yellow", "share in Basel's yellow zone", ""},
	diagnostics.Red:    {"traffic-light-red", "share in Basel's red zone", ""},
}

func (*trafficLight) Needs() Need          { return ValueAtRisk }
func (*trafficLight) Outputs(int) []Output { return zones }

func (m *trafficLight) Score(_ context.Context, s *Sample, report func(string, float64)) error {
	from := max(len(s.Returns)-m.Rows, 0)
	found := diagnostics.TrafficLight(s.Returns[from:], s.ValueAtRisk[from:], s.Level)
	for zone, output := range zones {
		report(output.Name, share(diagnostics.Zone(zone) == found))
	}
	return nil
}
