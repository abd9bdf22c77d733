package xmltree

import "strings"

// Repairs is the set of faults that were mended in a document.
type Repairs uint8

// The kinds of repair.
const (
	WrongEncoding Repairs = 1 << iota
	InvalidUTF8
	ControlCharacters
	BadReferences
	BareLessThan
	UnbalancedTags
	TextOutsideRoot
)

var repairNames = [...]string{
	"a wrongly stated encoding",
	"bytes that are not UTF-8",
	"control characters",
	"bare ampersands or references that XML does not define",
	"bare less-than signs",
	"unbalanced tags",
	"text outside the root element",
}

// String lists the faults, for a warning.
func (r Repairs) String() string {
	var names []string
	for bit, name := range repairNames {
		if r&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, "; ")
}

// GuessedEncoding reports whether bytes that were not UTF-8 were read as Windows-1252.
func (r Repairs) GuessedEncoding() bool { return r&(WrongEncoding|InvalidUTF8) != 0 }
