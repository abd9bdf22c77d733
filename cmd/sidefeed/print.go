package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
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

// printDocument gives a pipe the bytes as they are, and a person indented, inert text.
func (a *app) printDocument(document []byte) error {
	if len(document) == 0 {
		return nil
	}
	text := string(document)
	if logging.IsTerminal(a.stdout) && !a.asJSON {
		var indented bytes.Buffer
		if json.Indent(&indented, document, "", "  ") == nil {
			text = indented.String()
		}
		text = inertLines(text)
	}
	_, err := io.WriteString(a.stdout, strings.TrimSuffix(text, "\n")+"\n")
	return err
}

// inertLines is logging.Inert for text whose line breaks and indentation are meant.
func inertLines(text string) string {
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\t", "  ").Replace(text), "\n")
	for i := range lines {
		lines[i] = logging.Inert(lines[i])
	}
	return strings.Join(lines, "\n")
}
