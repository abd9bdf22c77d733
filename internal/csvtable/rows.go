package csvtable

import (
	"errors"
	"fmt"
	"strings"
)

// ErrCut means that the text ends in the middle of a row.
var ErrCut = errors.New("the CSV is cut short")

// rows splits text by hand, because encoding/csv either refuses a stray quote
// or, when lazy, cannot tell that a file ends inside a quoted cell.
type rows struct {
	text      string
	separator byte
	at        int

	// These describe the row that was read last.
	start, quoted int
	cells         []string
	terminated    bool
}

// line is the number of the line on which the last row began.
func (r *rows) line() int {
	before := r.text[:r.start]
	return 1 + max(strings.Count(before, "\n"), strings.Count(before, "\r"))
}

func (r *rows) more() bool { return r.at < len(r.text) }

func (r *rows) next() error {
	r.start, r.quoted, r.cells = r.at, 0, r.cells[:0]
	for {
		cell, err := r.cell()
		if err != nil {
			return err
		}
		r.cells = append(r.cells, strings.TrimSpace(cell))
		if r.terminated = r.more(); !r.terminated {
			return nil
		}
		if r.at++; r.text[r.at-1] != r.separator {
			if r.text[r.at-1] == '\r' && r.more() && r.text[r.at] == '\n' {
				r.at++
			}
			return nil
		}
	}
}

func (r *rows) endsCell(at int) bool {
	return at >= len(r.text) || r.text[at] == r.separator || r.text[at] == '\n' || r.text[at] == '\r'
}

func (r *rows) pastSpaces(at int) int {
	for at < len(r.text) && r.text[at] == ' ' {
		at++
	}
	return at
}

func (r *rows) cell() (string, error) {
	start := r.pastSpaces(r.at)
	if strings.HasPrefix(r.text[start:], `="`) { // how a spreadsheet is made to keep leading zeros
		start++
	}
	if start < len(r.text) && r.text[start] == '"' {
		return r.quotedCell(start + 1)
	}
	return r.plainCell(), nil
}

func (r *rows) plainCell() string {
	start := r.at
	for !r.endsCell(r.at) {
		r.at++
	}
	return r.text[start:r.at]
}

var unquote = strings.NewReplacer(`""`, `"`, "\r\n", "\n", "\r", "\n")

// quotedCell reads from just after an opening quote. Only a quote that the
// standard does not allow leads to any other reading.
func (r *rows) quotedCell(start int) (string, error) {
	hasStray := false
	for at := start; ; at++ {
		next := strings.IndexByte(r.text[at:], '"')
		if next < 0 {
			return "", r.cutInQuotes()
		}
		at += next
		cell := r.text[start:at]
		switch {
		case hasStray && strings.ContainsAny(cell, "\r\n"):
			return "", fmt.Errorf("line %d has a quote that is never closed; double any quote that is part of a cell", r.line())
		case !hasStray && strings.HasPrefix(r.text[at+1:], `"`):
			at++
		case r.endsCell(r.pastSpaces(at + 1)):
			r.at, r.quoted = r.pastSpaces(at+1), r.quoted+1
			if strings.ContainsAny(cell, "\"\r") {
				cell = unquote.Replace(cell)
			}
			return cell, nil
		case r.text[at-1] == '\\':
			return r.backslashedCell(start)
		case !hasStray && r.isPlainUpTo(start, at):
			return r.plainCell(), nil
		default:
			hasStray = true
		}
	}
}

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`, "\r\n", "\n")

// backslashedCell reads a cell in which a quote is written \", as MySQL does.
func (r *rows) backslashedCell(start int) (string, error) {
	for at := start; at < len(r.text); at++ {
		if r.text[at] == '\\' {
			at++
		} else if r.text[at] == '"' && r.endsCell(at+1) {
			r.at, r.quoted = at+1, r.quoted+1
			return unescape.Replace(r.text[start:at]), nil
		}
	}
	return "", r.cutInQuotes()
}

func (r *rows) cutInQuotes() error {
	return fmt.Errorf("%w: it ends inside the quotes of line %d", ErrCut, r.line())
}

// isPlainUpTo recognises a cell such as "Oak" pegs, which only begins with a quote.
func (r *rows) isPlainUpTo(start, quote int) bool {
	end := start
	for !r.endsCell(end) {
		end++
	}
	return end > quote && r.text[end-1] != '"'
}

// width is the number of cells up to the last that holds anything.
func (r *rows) width() int {
	width := len(r.cells)
	for width > 0 && r.cells[width-1] == "" {
		width--
	}
	return width
}
