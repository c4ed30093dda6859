package cli

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "rewrite docs/commands.md")

// A flagRow is a flag as the reference lists it.
type flagRow struct{ name, argument, meaning string }

func flagRows(flags *pflag.FlagSet) (rows []flagRow) {
	flags.VisitAll(func(f *pflag.Flag) {
		argument, meaning := pflag.UnquoteUsage(f)
		if f.Name == "workers" {
			meaning += " (default: all)"
		} else if !slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
			meaning += " (default: " + strings.ReplaceAll(strings.Trim(f.DefValue, "[]"), ",", ", ") + ")"
		}
		if !f.Hidden {
			rows = append(rows, flagRow{"--" + f.Name, argument, meaning})
		}
	})
	return rows
}

func writeFlags(page *strings.Builder, rows []flagRow) {
	if len(rows) > 0 {
		page.WriteString("\n| flag | meaning |\n| --- | --- |\n")
	}
	for _, row := range rows {
		fmt.Fprintf(page, "| `%s` | %s |\n", strings.TrimSpace(row.name+" "+row.argument), row.meaning)
	}
}

// commonFlags returns those that three commands or more have with the same meaning, other than the ones that read data.
func commonFlags(commands []*cobra.Command, reading []flagRow) (common []flagRow) {
	uses := map[flagRow]int{}
	for _, command := range commands {
		for _, row := range flagRows(command.Flags()) {
			if uses[row]++; uses[row] == 3 && !slices.Contains(reading, row) {
				common = append(common, row)
			}
		}
	}
	return common
}

func commandsPage() string {
	var page strings.Builder
	page.WriteString("# Commands\n\nEvery command and flag, as `covlab COMMAND --help` prints them. " +
		"`make generate` writes this page.\n")
	readers := pflag.NewFlagSet("", pflag.ContinueOnError)
	readers.SortFlags = false
	new(dataFlags).add(readers)
	commands, reading := new(invocation).root().Commands(), flagRows(readers)
	common := commonFlags(commands, reading)
	for _, command := range commands {
		fmt.Fprintf(&page, "\n## %s\n\n`covlab %s`\n\n%s.\n", command.Name(), command.Use, command.Short)
		var own []flagRow
		var shared []string
		reads := 0
		for _, row := range flagRows(command.Flags()) {
			switch {
			case slices.Contains(reading, row):
				reads++
			case slices.Contains(common, row):
				shared = append(shared, "`"+row.name+"`")
			default:
				own = append(own, row)
			}
		}
		if shared != nil {
			fmt.Fprintf(&page, "It takes the [common flags](#common-flags) %s.\n", strings.Join(shared, ", "))
		}
		if reads > 0 {
			some := map[bool]string{true: "some of "}[reads < len(reading)]
			fmt.Fprintf(&page, "It takes %sthe [flags that read data](#flags-that-read-data).\n", some)
		}
		writeFlags(&page, own)
	}
	page.WriteString("\n## Common flags\n")
	writeFlags(&page, common)
	page.WriteString("\n## Flags that read data\n\n[Data files](data-files.md) has the rules.\n")
	writeFlags(&page, reading)
	return page.String()
}

func TestCommandsPage(t *testing.T) {
	const path = "../../docs/commands.md"
	if *update {
		must(t, os.WriteFile(path, []byte(commandsPage()), 0o644))
	}
	if page, err := os.ReadFile(path); err != nil || string(page) != commandsPage() {
		t.Errorf("docs/commands.md is out of date (%v); run make generate", err)
	}
}

func TestAKindListsOnlyTheKeysThatItTakes(t *testing.T) {
	for kind, takes := range map[string]bool{"garch-midas": true, "dcc": true, "aparch": false} {
		if _, printed := try(t, "list "+kind); strings.Contains(printed, "driver_lags") != takes {
			t.Errorf("list %s:\n%s", kind, printed)
		}
	}
	expect(t, "fit sample --model har:driver=x", badInput, "dcc, dcc-midas, deco, garch-midas, logistic-correlation")
}
