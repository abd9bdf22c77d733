package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
)

// withJSON gives a command the --json flag.
func (a *app) withJSON(command *cobra.Command) *cobra.Command {
	command.Flags().BoolVar(&a.asJSON, "json", false, "print JSON")
	return command
}

// printer writes for a person. Whatever it is given stays text on a terminal.
type printer struct {
	table   *tabwriter.Writer
	started bool
}

// print writes a result as JSON, or else has forPeople describe it.
func (a *app) print(result any, forPeople func(*printer)) error {
	if a.asJSON {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetEscapeHTML(false) // so that a body is printed byte for byte
		return encoder.Encode(result)
	}
	p := &printer{table: tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)}
	forPeople(p)
	return p.table.Flush()
}

func (p *printer) line(format string, args ...any) { p.row(fmt.Sprintf(format, args...)) }

// row adds a line whose cells line up with those of its neighbours.
func (p *printer) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = logging.Inert(cell)
	}
	p.started = true
	_, _ = fmt.Fprintln(p.table, strings.TrimRight(strings.Join(cells, "\t"), "\t")) // Flush reports any failure
}

// heading starts a table after a blank line.
func (p *printer) heading(cells ...string) {
	if p.started {
		p.row()
	}
	p.row(cells...)
}

func localTime(t time.Time) string { return t.Local().Format(time.DateTime) }
