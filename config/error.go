package config

import (
	"fmt"
	"strconv"
	"strings"
)

// Error is one fault in a configuration. Load and Parse join all that they find
// with errors.Join, in the order of their lines.
type Error struct {
	File string
	// Line counts from 1. It is 0 for a fault that is on no line.
	Line int
	// Key is a path such as sources[0].timeout. It is empty for a fault in the file as a whole.
	Key string
	// Problem gives the cause and the fix, and never a secret.
	Problem string
}

func (e *Error) Error() string {
	parts := []string{e.File}
	if e.Line > 0 {
		parts = append(parts, fmt.Sprintf("line %d", e.Line))
	}
	if strings.ContainsFunc(e.Key, func(r rune) bool { return !strconv.IsPrint(r) }) {
		parts = append(parts, strconv.Quote(e.Key))
	} else if e.Key != "" {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Problem), ": ")
}
