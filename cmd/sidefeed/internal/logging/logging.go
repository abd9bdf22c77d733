// Package logging writes to standard error: the log, and on a terminal a line
// of progress below it.
package logging

import (
	"context"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// IsTerminal reports whether a person is reading w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// New returns a logger that passes all text through redact and gives every error a code.
func New(out io.Writer, asText bool, level slog.Level, redact func(string) string) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
		switch value := attr.Value.Any().(type) {
		case string:
			attr.Value = slog.StringValue(redact(value))
		case error:
			attr.Value = slog.StringValue(redact(value.Error()))
		case time.Time:
			if asText && attr.Key == slog.TimeKey {
				attr.Value = slog.StringValue(value.Format(time.TimeOnly))
			}
		}
		return attr
	}}
	if asText {
		return slog.New(coded{slog.NewTextHandler(out, options)})
	}
	return slog.New(coded{slog.NewJSONHandler(out, options)})
}

// coded adds the specification's code for an unexpected error to one that has no other.
type coded struct{ slog.Handler }

func (c coded) Handle(ctx context.Context, record slog.Record) error {
	needsCode := record.Level >= slog.LevelError
	record.Attrs(func(attr slog.Attr) bool {
		needsCode = needsCode && attr.Key != "code"
		return needsCode
	})
	if needsCode {
		record = record.Clone()
		record.AddAttrs(slog.String("code", string(rdss.CodeUnknown)))
	}
	return c.Handler.Handle(ctx, record)
}

func (c coded) WithAttrs(attrs []slog.Attr) slog.Handler { return coded{c.Handler.WithAttrs(attrs)} }
func (c coded) WithGroup(name string) slog.Handler       { return coded{c.Handler.WithGroup(name)} }

// Inert spells out the characters that a terminal would obey rather than show.
func Inert(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
