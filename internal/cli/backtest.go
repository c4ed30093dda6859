package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/data/reader"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/model"
	"github.com/covlab/covlab/internal/model/forecast"
)

// The default models of a backtest: the usual benchmarks, and the extensions
// that most often improve on them.
var (
	panelModels  = []string{"dcc", "dcc:margins=gjr,distribution=t", "ccc"}
	seriesModels = []string{"ewma", "garch", "gjr:distribution=t", "gjr:quantile=fhs", "caviar"}
)

var backtestMeasures = []string{
	"tick-loss", "coverage", "kupiec", "independence", "conditional-coverage", "dq-chi-square", "traffic-light",
	"joint-loss", "shortfall-test", "cpa",
}

type backtestFlags struct {
	modelFlags
	given                       studyFlags
	how                         runFlags
	holdout                     float64
	refit, horizon, periods     int64
	subset                      int64
	paths                       int64
	cumulative, separate        bool
	window, revaluation, pValue string
	samples                     []string
	levels                      []float64
	portfolios, measureKinds    []string
	tradingFlags
}

func (s *invocation) backtest() *cobra.Command {
	var f backtestFlags
	command := &cobra.Command{
		Use: "backtest FILE...", Short: "Compare models' VaR forecasts on a real panel, without a study file",
		Args: arguments(1, many, filesArgument),
		Example: "  covlab backtest prices.csv\n  covlab backtest sample --model dcc --model gjr:distribution=t " +
			"--holdout 500 --refit-every 50\n" +
			"  covlab backtest sample --portfolio min-variance --rebalance-every 21 --cost 10",
		RunE: func(command *cobra.Command, files []string) error {
			ctx, err := withWorkers(command.Context(), f.how.options.Workers)
			if err = cmp.Or(err, checkOut(f.how.options.Dir), checkFiles(files)); err != nil {
				return err
			}
			f.given.files = files
			in, err := s.input(&f.given, "", nil, "")
			if err != nil {
				return err
			}
			study, err := s.loadBacktest(ctx, &f, in, command.Flags())
			if err != nil {
				return err
			}
			if command.Flags().Changed("window") &&
				!slices.ContainsFunc(slices.Concat(f.models, f.settings), setsRefits) && f.refit == 0 {
				s.warn("--window has no effect, because each model is fitted once; add --refit-every")
			}
			if f.horizon == 1 && (f.cumulative || f.separate || f.paths > 0) {
				s.warn("--cumulative, --separate and --paths have no effect one step ahead; add --horizon")
			}
			return s.execute(ctx, study, &f.how)
		},
	}
	flags := command.Flags()
	f.add(command, "repeat it for several (default: a set of nine)")
	flags.Float64Var(&f.holdout, "holdout", 0.25, "last `rows`, scored out of sample; below 1, their share")
	flags.Int64Var(&f.refit, "refit-every", 0, "held-out `rows` between fits (default: fit once)")
	flags.StringVar(&f.window, "window", "moving",
		"rows of each refit: moving, expanding, or the length of a moving window")
	flags.Int64Var(&f.horizon, "horizon", 1, "each row is forecast from so many `rows` before it")
	flags.BoolVar(&f.cumulative, "cumulative", false, "score the sum of the next --horizon rows, as for ten-day VaR")
	flags.BoolVar(&f.separate, "separate", false, "score every --horizon-th row only, so that the periods do not overlap")
	flags.Int64Var(&f.paths, "paths", 0, "simulated `paths` where a forecast has no closed form (default: 5000)")
	flags.StringVar(&f.revaluation, "revaluation", forecast.FullRevaluation,
		"full or linear: value weights grow by the exponential of a log return, or by 1 plus it")
	flags.StringSliceVar(&f.samples, "samples", nil,
		"`rows` to score: in, out or both (default: both, or out where VaR is simulated)")
	flags.Float64SliceVar(&f.levels, "levels", []float64{0.05, 0.01}, "VaR tail `probabilities`")
	flags.Lookup("levels").DefValue = "0.05,0.01"
	flags.StringArrayVar(&f.portfolios, "portfolio", []string{"equal"},
		"`rule`: equal, value, min-variance, long-only-min-variance, or weights such as 1,-1; repeat it for several")
	f.addTrading(flags)
	flags.StringSliceVar(&f.measureKinds, "measures", backtestMeasures,
		"`kinds` of measure, each as KIND or KIND:KEY=VALUE:KEY=VALUE")
	flags.Lookup("measures").DefValue, flags.Lookup("portfolio").DefValue = strings.Join(backtestMeasures, ","), "equal"
	flags.StringVar(&f.pValue, "p-value", inference.Simulated,
		"simulated, which holds the tests' size, or asymptotic, as published")
	flags.Int64Var(&f.periods, "periods", 0, "also score the last stretch in so many equal `parts`")
	flags.Int64Var(&f.subset, "subset", 0, "use random sub-portfolios of so many `series` as replications")
	f.how.add(flags)
	f.given.addCommon(flags)
	return command
}

// loadBacktest loads the study of the flags. Historical simulation joins the default
// models wherever the data and the flags allow it, so that it never stops the others.
func (s *invocation) loadBacktest(
	ctx context.Context, f *backtestFlags, in plan.Input, flags *pflag.FlagSet,
) (*plan.Study, error) {
	load := func(defaults []string) (*plan.Study, error) {
		document, err := f.document(defaults)
		if err != nil {
			return nil, bad(err)
		}
		in.Text = []byte(document.Document())
		study, err := s.loadInput(ctx, in)
		if err != nil {
			return nil, f.explain(err, flags)
		}
		return study, nil
	}
	defaults := f.defaults(in)
	if defaults == nil || f.horizon > 1 || f.decides() {
		return load(defaults)
	}
	study, refusal := load(append(slices.Clip(defaults), "historical"))
	if refusal == nil {
		return study, nil
	}
	study, err := load(defaults)
	if err == nil {
		s.note("the default models go without historical simulation (" + refusal.Error() + ")")
	}
	return study, err
}

func setsRefits(options string) bool { return strings.Contains(options, "refit_every") }

// explain words a fault of the written study in terms of the flags that wrote it.
func (f *backtestFlags) explain(err error, flags *pflag.FlagSet) error {
	if mismatch, ok := errors.AsType[*plan.Mismatch](err); ok {
		short, isShort := errors.AsType[model.TooFewRows](err)
		if isShort && f.holdout > 0 && f.window == "moving" {
			return bad(fmt.Errorf("estimator %s: %s before the holdout; "+
				"lower --holdout, use a longer sample, "+
				"or choose other models with --model", mismatch.Estimator, short.Cause))
		}
	}
	return inFlags(err, flags)
}

// inFlags words a fault of a study's key in terms of the flag of that name.
func inFlags(err error, flags *pflag.FlagSet) error {
	if mismatch, ok := errors.AsType[*plan.Mismatch](err); ok {
		return bad(fmt.Errorf("estimator %s: %w", mismatch.Estimator, mismatch.Err))
	}
	key, text := conf.KeyOf(err)
	flag := strings.ReplaceAll(key, "_", "-")
	if strings.HasPrefix(key, "portfolios.") {
		flag = "portfolio"
	}
	if text = strings.ReplaceAll(text, "design data", "the data"); flag != "data" && flags.Lookup(flag) != nil {
		return bad(fmt.Errorf("--%s: %s", flag, text))
	}
	return bad(errors.New(strings.ReplaceAll(err.Error(), "design data", "the data")))
}

func list[T any](items []T, value func(T) *conf.Value) *conf.Value {
	v := &conf.Value{Kind: conf.List}
	for _, item := range items {
		v.Items = append(v.Items, value(item))
	}
	return v
}

func same(v *conf.Value) *conf.Value { return v }

// defaults returns the default models that suit the data and the horizon.
func (f *backtestFlags) defaults(in plan.Input) []string {
	models := seriesModels
	if f.horizon > 1 {
		models = models[:len(models)-1]
	}
	if f.models != nil {
		return nil
	}
	if f.decides() {
		return decisionModels
	}
	var sources []reader.Source
	for _, name := range f.given.files {
		content, _ := plan.Read("", name, in.Stdin) // loading the study reports any fault
		sources = append(sources, reader.Source{Name: name, Data: content})
	}
	if result, err := reader.Read(sources, f.given.data.options); f.subset == 1 ||
		err == nil && result.Panel.Series() == 1 {
		return models
	}
	return append(panelModels[:len(panelModels):len(panelModels)], models...)
}

// setForecasts adds the keys of the flags that were given.
func (f *backtestFlags) setForecasts(evaluation *conf.Value) {
	if f.cumulative {
		evaluation.Set("cumulative", conf.NewBool(true))
	}
	if f.separate {
		evaluation.Set("separate", conf.NewBool(true))
	}
	if f.given.flags.Changed("paths") {
		evaluation.Set("paths", conf.NewInteger(f.paths))
	}
	if f.revaluation != forecast.FullRevaluation {
		evaluation.Set("revaluation", conf.NewText(f.revaluation))
	}
	if simulates := f.horizon > 1 && (f.cumulative || f.paths > 0); f.samples != nil {
		evaluation.Set("samples", list(f.samples, conf.NewText))
	} else if simulates && f.holdout > 0 {
		evaluation.Set("samples", list([]string{"out"}, conf.NewText))
	}
}

// barePoint finds the start of a weight like .5, which TOML writes 0.5.
var barePoint = regexp.MustCompile(`(^|[ ,+-])\.`)

// document writes the study that the flags describe.
func (f *backtestFlags) document(defaults []string) (*conf.Value, error) {
	estimators, err := f.tables(defaults)
	window, windowErr := conf.Assignment("window=" + f.window)
	measures, measuresErr := measureTables(f.measures())
	if err = cmp.Or(err, windowErr, measuresErr); err != nil {
		return nil, err
	}
	portfolios := &conf.Value{}
	for k, text := range f.portfolios {
		if weights, err := conf.Assignment("weights=[" + barePoint.ReplaceAllString(text, "${1}0.") + "]"); err != nil {
			portfolios.Set(text, conf.NewText(text))
		} else if portfolios.Get("fixed") == nil {
			portfolios.Set("fixed", weights.Items[0])
		} else {
			portfolios.Set(fmt.Sprint("fixed-", k+1), weights.Items[0])
		}
	}
	evaluation, design := window, &conf.Value{}
	evaluation.Set("measures", measures)
	evaluation.Set("levels", list(f.levels, conf.NewNumber))
	evaluation.Set("portfolios", portfolios)
	evaluation.Set("holdout", conf.NewNumber(f.holdout))
	evaluation.Set("refit_every", conf.NewInteger(f.refit))
	evaluation.Set("horizon", conf.NewInteger(f.horizon))
	if f.setForecasts(evaluation); f.pValue != inference.Asymptotic || f.horizon > 1 {
		evaluation.Set("p_value", conf.NewText(f.pValue))
	}
	f.setTrading(evaluation)
	if f.periods != 0 {
		evaluation.Set("periods", conf.NewInteger(f.periods))
	}
	if design.Set("kind", conf.NewText("data")); f.subset != 0 {
		design.Set("subset", conf.NewInteger(f.subset))
	}
	description := fmt.Sprintf("Backtest of %.200s", baseNames(f.given.files))
	return studyDocument("backtest", description, evaluation, design, estimators), nil
}

// studyDocument puts together a study of one design.
func studyDocument(name, description string, evaluation, design *conf.Value, estimators []*conf.Value) *conf.Value {
	document := &conf.Value{}
	document.Set("name", conf.NewText(name))
	document.Set("description", conf.NewText(description))
	document.Set("evaluation", evaluation)
	document.Set("design", list([]*conf.Value{design}, same))
	document.Set("estimator", list(estimators, same))
	return document
}
