package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/internal/conf"
	"github.com/covlab/covlab/internal/inference"
	"github.com/covlab/covlab/internal/lab/plan"
	"github.com/covlab/covlab/internal/lab/supplied"
)

// The measures of a validation: of the VaR, of the shortfall, of the transforms, and between models.
var (
	varMeasures = []string{
		"tick-loss", "coverage", "traffic-light", "kupiec", "independence", "conditional-coverage", "dq-chi-square", "duration",
	}
	shortfallMeasures = []string{"joint-loss", "shortfall-test", "acerbi-szekely", "calibration", "es-regression"}
	transformMeasures = []string{"du-escanciano", "berkowitz"}
	rivalMeasures     = []string{"diebold-mariano"}
)

type validateFlags struct {
	modelFlags
	given                             studyFlags
	how                               runFlags
	sheet                             supplied.Design
	quantiles, shortfalls, transforms []string
	measureKinds                      []string
	holdout                           float64
	refit                             int64
	window, pValue                    string
}

func (s *invocation) validate() *cobra.Command {
	var f validateFlags
	command := &cobra.Command{
		Use:   "validate FILE... --outcome COLUMN --var LEVEL=COLUMN",
		Short: "Judge the VaR and expected shortfall that you already have, against their profit and loss",
		Args:  arguments(1, many, "one or more files with the profit and loss and its forecasts"),
		Example: "  covlab validate pnl.csv --outcome PnL --var 0.01=VaR99 --var 0.025=VaR975 --es 0.025=ES975\n" +
			"  covlab validate pnl.csv --outcome PnL --var old:0.01=HS --var new:0.01=FHS --model gjr:distribution=t",
		RunE: func(command *cobra.Command, files []string) error { return s.runValidation(command, &f, files) },
	}
	flags := command.Flags()
	flags.StringVar(&f.sheet.Outcome, "outcome", "", "`column` of the actual profit and loss, or of the returns")
	flags.StringArrayVar(&f.quantiles, "var", nil,
		"`LEVEL=COLUMN` of a VaR, with 0.01 for 99%; repeat it for several, and write NAME:LEVEL=COLUMN for several models")
	flags.StringArrayVar(&f.shortfalls, "es", nil, "`LEVEL=COLUMN` of an expected shortfall, at a level that has a VaR")
	flags.StringVar(&f.sheet.Hypothetical, "hypothetical", "", "`column` of the hypothetical profit and loss")
	flags.StringArrayVar(&f.transforms, "pit", nil, "`column` of the outcomes' probability transforms, or NAME=COLUMN")
	flags.BoolVar(&f.sheet.Losses, "losses", false, "the outcomes are positive when money is lost")
	flags.StringVar(&f.sheet.Sign, "sign", "",
		"positive or negative: the sign with which VaR and shortfall show a loss (default: that of each column)")
	flags.IntVar(&f.sheet.Lag, "lag", 0, "1 if each forecast is dated on the day that it was made, and is for the next row")
	f.add(command, "a challenger, fitted to the outcomes; repeat it for several")
	flags.Float64Var(&f.holdout, "holdout", 0, "last `days` to test (default: all that every model forecasts)")
	flags.Int64Var(&f.refit, "refit-every", 20, "`days` between the challengers' fits")
	flags.StringVar(&f.window, "window", "expanding", "days of each fit: expanding, moving, or the length of a moving window")
	flags.StringSliceVar(&f.measureKinds, "measures", nil, "`kinds` of measure (default: all that the columns allow)")
	flags.StringVar(&f.pValue, "p-value", inference.Simulated,
		"simulated, which holds the tests' size, or asymptotic, as published")
	f.how.add(flags)
	f.given.addCommon(flags)
	for _, name := range []string{"replications", "with", "columns", "as", "units", "returns"} {
		flags.Lookup(name).Hidden = true // the design refuses them, with the reason
	}
	return command
}

func (s *invocation) runValidation(command *cobra.Command, f *validateFlags, files []string) error {
	ctx, err := withWorkers(command.Context(), f.how.options.Workers)
	if err = cmp.Or(err, checkOut(f.how.options.Dir), checkFiles(files)); err != nil {
		return err
	}
	f.given.files = files
	document, err := f.document()
	if err != nil {
		return bad(err)
	}
	in, err := s.input(&f.given, "", []byte(document.Document()), "")
	if err != nil {
		return err
	}
	study, err := s.loadInput(ctx, in)
	if err != nil {
		return inFlags(err, command.Flags())
	}
	for _, name := range []string{"refit-every", "window", "set"} {
		if command.Flags().Changed(name) && f.models == nil {
			s.warn("--" + name + " has no effect without a challenger; add --model")
		}
	}
	return s.execute(ctx, study, &f.how)
}

// document writes the study that the flags describe.
func (f *validateFlags) document() (*conf.Value, error) {
	if f.sheet.Outcome == "" || f.quantiles == nil {
		return nil, errors.New("name the column of the profit and loss and that of a VaR, as in --outcome PnL --var 0.01=VaR99")
	}
	models, levels, err := f.suppliedTables()
	challengers, challengersErr := f.tables(nil)
	evaluation, windowErr := conf.Assignment("window=" + f.window)
	if err = cmp.Or(err, challengersErr, windowErr); err != nil {
		return nil, err
	}
	models = append(models, challengers...)
	measures, err := measureTables(f.measures(len(models)))
	if err != nil {
		return nil, err
	}
	if challengers == nil {
		evaluation = &conf.Value{}
	} else {
		evaluation.Set("refit_every", conf.NewInteger(f.refit))
	}
	evaluation.Set("measures", measures)
	evaluation.Set("levels", list(levels, conf.NewNumber))
	evaluation.Set("holdout", conf.NewNumber(f.holdout))
	evaluation.Set("p_value", conf.NewText(f.pValue))
	design := &conf.Value{}
	design.Set("name", conf.NewText("data"))
	design.Set("kind", conf.NewText(supplied.DesignKind))
	design = design.Merge(conf.Encode(conf.Fields(&f.sheet)).Unlike(conf.Encode(conf.Fields(&supplied.Design{}))))
	description := fmt.Sprintf("Validation of %.200s", baseNames(f.given.files))
	return studyDocument("validation", description, evaluation, design, models), nil
}

func baseNames(files []string) string {
	var names []string
	for _, file := range files {
		names = append(names, filepath.Base(file))
	}
	return strings.Join(names, ", ")
}

func (f *validateFlags) measures(models int) []string {
	if f.measureKinds != nil {
		return f.measureKinds
	}
	kinds := slices.Clone(varMeasures)
	if f.shortfalls != nil {
		kinds = append(kinds, shortfallMeasures...)
	}
	if f.transforms != nil {
		kinds = append(kinds, transformMeasures...)
	}
	if models > 1 {
		kinds = append(kinds, rivalMeasures...)
	}
	return kinds
}

// suppliedTables returns an [[estimator]] table for each model of the sheet, and all their levels.
func (f *validateFlags) suppliedTables() (tables []*conf.Value, levels []float64, err error) {
	byName := &conf.Value{}
	for k, texts := range [][]string{f.quantiles, f.shortfalls} {
		for _, text := range texts {
			if err := addColumn(byName, []string{"var", "es"}[k], text); err != nil {
				return nil, nil, err
			}
		}
	}
	for _, text := range f.transforms {
		name, column, named := strings.Cut(text, "=")
		if !named || byName.Get(name) == nil {
			name, column = supplied.Kind, text
		}
		if byName.Get(name) == nil || byName.Get(name).Get("pit") != nil {
			return nil, nil, fmt.Errorf("--pit %s: write NAME=COLUMN, once for each model of --var that has transforms", text)
		}
		byName.Get(name).Set("pit", conf.NewText(column))
	}
	for _, table := range byName.Items {
		var model supplied.Model
		err := conf.Decode(table.Without("name", "kind"), conf.Fields(&model))
		own, levelsErr := model.Levels()
		if err = cmp.Or(err, levelsErr); err != nil {
			return nil, nil, fmt.Errorf("--%w", err)
		}
		levels = append(levels, own...)
	}
	return byName.Items, slices.Compact(slices.Sorted(slices.Values(levels))), nil
}

// addColumn puts a flag's NAME:LEVEL=COLUMN into the table of that model.
func addColumn(byName *conf.Value, key, text string) error {
	level, column, _ := strings.Cut(text, "=")
	name := supplied.Kind
	if at := strings.LastIndex(level, ":"); at >= 0 {
		name, level = level[:at], level[at+1:]
	}
	if column == "" {
		return fmt.Errorf("--%s %s: write the tail probability and the column, as in --%[1]s 0.01=COLUMN for 99%%", key, text)
	}
	if number, err := strconv.ParseFloat(level, 64); err == nil {
		level = plan.FormatNumber(number)
	}
	if byName.Get(name) == nil {
		byName.Set(name, &conf.Value{Keys: []string{"name", "kind"},
			Items: []*conf.Value{conf.NewText(name), conf.NewText(supplied.Kind)}})
	}
	table := byName.Get(name)
	if table.Get(key) == nil {
		table.Set(key, &conf.Value{})
	}
	if table.Get(key).Get(level) != nil {
		return fmt.Errorf("--%s: the level %s is given twice; "+
			"for a second model, write --%[1]s NAME:%[2]s=%s", key, level, column)
	}
	table.Get(key).Set(level, conf.NewText(column))
	return nil
}
