// Package csvtable reads CSV as people and spreadsheets save it, and gives each row
// as an object keyed by the header. It checks the whole text first, and then keeps
// only where each row lies, so that a large table is decoded a row at a time.
package csvtable

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Problem is the member that says why a row's cells may be in the wrong columns.
const Problem = "#problem"

// mostTitleRows is how far down the header is looked for.
const mostTitleRows = 50

// Options settle what the text may not show. Errors name them as keys under csv.
type Options struct {
	// Separator is found out if it is 0.
	Separator byte
	// Columns are the names for a table that has no header.
	Columns []string
	// Header is the number of the header's line, if it is not to be found out.
	Header int
	// Footer is how many rows at the end are not records.
	Footer int
	// Wanted are names of which the header has at least one, if any are known.
	Wanted []string
}

// Table shares memory with its text.
type Table struct {
	Columns []string
	// Rows holds the text of each row that is not empty.
	Rows []string
	// Terminated is set if the last row ends with a line break.
	Terminated bool

	separator byte
	// trims is set if rows stop at their last cell that holds anything.
	trims bool
}

// Read finds the separator and the header, and checks that the table is whole.
func Read(text string, options Options) (*Table, error) {
	text = strings.TrimRight(strings.TrimLeft(text, "\uFEFF"), "\x1a\x00")
	r, columns, err := findHeader(text, options)
	if err != nil {
		return nil, err
	}
	t := &Table{Columns: columns, separator: r.separator, trims: true}
	if options.Columns == nil && !r.terminated && r.cells[len(r.cells)-1] == "" {
		return nil, fmt.Errorf("%w: it ends inside its header", ErrCut)
	}
	var last rows
	shortRows, allQuoted := 0, true
	for r.more() {
		if err := r.next(); err != nil {
			return nil, err
		}
		if r.width() == 0 || slices.Equal(r.cells, columns) { // joined exports repeat the header
			continue
		}
		t.Rows = append(t.Rows, text[r.start:r.at])
		if last.start > 0 {
			allQuoted = allQuoted && last.quoted == len(last.cells)
			if len(last.cells) < t.width() {
				shortRows++
			}
		}
		t.trims = t.trims && r.cells[len(r.cells)-1] != ""
		last, last.cells = *r, append(last.cells[:0], r.cells...)
	}
	if t.Terminated = last.terminated; options.Footer > 0 {
		return t, t.dropFooter(options.Footer)
	}
	switch short := len(last.cells) < t.width(); {
	case len(t.Rows) == 0:
	case !last.terminated && allQuoted && len(t.Rows) > 2 && last.quoted < len(last.cells) && last.quoted > 0:
		return nil, fmt.Errorf("%w: it ends in the middle of line %d", ErrCut, last.line())
	case short && (!last.terminated || shortRows == 0 && (!t.trims || len(last.cells) == 1)):
		return nil, fmt.Errorf("%w, or has a footer: its last row, line %d, has %d of %d cells; for a footer, set csv.footer to its number of rows",
			ErrCut, last.line(), len(last.cells), t.width())
	}
	return t, nil
}

// width leaves out the unnamed columns that a separator at the end of each line makes.
func (t *Table) width() int { return (&rows{cells: t.Columns}).width() }

// dropFooter wants a footer to look like one, since a table that was cut short has lost it.
func (t *Table) dropFooter(count int) error {
	if len(t.Rows) >= count {
		first := rows{text: t.Rows[len(t.Rows)-count], separator: t.separator}
		if t.Rows = t.Rows[:len(t.Rows)-count]; first.next() == nil && (first.width() < t.width() || slices.Contains(first.cells, "")) {
			return nil
		}
	}
	return fmt.Errorf("%w, or has no footer of %d rows, as csv.footer says", ErrCut, count)
}

// Object is one of Rows by column. Columns that share a name give a list.
func (t *Table) Object(row string) map[string]any {
	r := rows{text: row, separator: t.separator, cells: make([]string, 0, len(t.Columns))}
	_ = r.next() // Read has been through it
	object := make(map[string]any, len(t.Columns))
	for i, name := range t.Columns {
		cell := ""
		if i < len(r.cells) {
			cell = r.cells[i]
		}
		if name == "" && cell == "" {
			continue
		} else if name == "" {
			name = "column " + strconv.Itoa(i+1)
		}
		switch earlier := object[name].(type) {
		case nil:
			object[name] = cell
		case []any:
			object[name] = append(earlier, cell)
		default:
			object[name] = []any{earlier, cell}
		}
	}
	if r.width() > len(t.Columns) || len(r.cells) < t.width() && !t.trims {
		object[Problem] = fmt.Sprintf("its row has %d cells, and the header %d; put quotes round a cell that holds a separator or a line break", len(r.cells), len(t.Columns))
	}
	return object
}

// findHeader tries each separator, and takes the one that gives the most columns.
func findHeader(text string, options Options) (best *rows, columns []string, err error) {
	separators, from := []byte(",;\t|"), 0
	if hint := strings.TrimLeft(text, `"`); len(hint) > 5 && strings.EqualFold(hint[:4], "sep=") { // Excel's
		separators, from = []byte{hint[4]}, max(strings.IndexAny(text, "\r\n"), 0)
	}
	if options.Separator != 0 {
		separators = []byte{options.Separator}
	}
	var tied byte
	widest := 0
	for _, separator := range separators {
		r := &rows{text: text, separator: separator, at: from}
		names, width := r.header(options)
		if width > widest {
			best, columns, widest, tied = r, names, width, 0
		} else if width == widest && width > 1 {
			tied = separator
		}
	}
	switch {
	case tied != 0:
		return nil, nil, fmt.Errorf("its cells may be separated by %q or by %q; set csv.separator", best.separator, tied)
	case best != nil:
		return best, columns, nil
	case options.Wanted == nil:
		return nil, nil, errors.New("it has no row that looks like a header; set csv.header to that line's number, or csv.columns if there is none")
	}
	first, _, _ := strings.Cut(strings.TrimSpace(text[from:]), "\n")
	first, _, _ = strings.Cut(first, "?") // an error page may go on with our own query, and its secrets
	return nil, nil, fmt.Errorf("it has no header with the column %q, which id reads, and begins %.80q; check id, or set csv.separator, or csv.columns if there is no header", options.Wanted[0], first)
}

// header reads up to the first record. Its width is 0 if there is no header.
func (r *rows) header(options Options) (columns []string, width int) {
	if options.Columns != nil {
		if first := *r; first.next() == nil && len(first.cells) == len(options.Columns) {
			return options.Columns, len(first.cells)
		}
		return options.Columns, 1
	}
	var found rows
	for n := 0; n < mostTitleRows && r.more() && r.next() == nil; n++ {
		switch {
		case options.Header > 0 && r.line() != options.Header:
		case options.Wanted != nil && !slices.ContainsFunc(options.Wanted, func(name string) bool { return slices.Contains(r.cells, name) }):
		case options.Wanted != nil && r.width() > 1, options.Header > 0:
			return slices.Clone(r.cells), r.width()
		case r.filled() > 2*found.filled() || found.filled() == 1 && r.filled() == 2: // a title fills fewer cells
			found, found.cells = *r, slices.Clone(r.cells)
		}
	}
	*r = found
	return slices.Clone(r.cells), r.width()
}

func (r *rows) filled() (count int) {
	for _, cell := range r.cells {
		if cell != "" {
			count++
		}
	}
	return count
}
