package document

import (
	"errors"
	"fmt"
	"io"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"
)

// parseYAML returns the top node of each document that holds something.
func parseYAML(lines []string) ([]*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "\n") + "\n"))
	var tops []*yaml.Node
	for {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			return tops, nil
		} else if err != nil {
			return nil, err
		}
		if len(doc.Content) > 0 && doc.Content[0].ShortTag() != "!!null" {
			tops = append(tops, doc.Content[0])
		}
	}
}

// withoutIdleTabs unindents blank lines and comments, where a tab means nothing
// but stops the parser.
func withoutIdleTabs(lines []string) []string {
	out := make([]string, len(lines))
	for i, line := range lines {
		out[i] = line
		if rest := strings.TrimLeft(line, " \t"); (rest == "" || rest[0] == '#') && strings.Contains(line[:len(line)-len(rest)], "\t") {
			out[i] = rest
		}
	}
	return out
}

// explain turns the parser's error into a line and a cause. The parser often
// names the start of the enclosing block, so the line is taken to be the first
// by which the same error has appeared. The line is never quoted: it may hold a secret.
func explain(lines []string, err error) Fault {
	at := sort.Search(len(lines)-1, func(i int) bool {
		_, prefixErr := parseYAML(lines[:i+1])
		return prefixErr != nil && prefixErr.Error() == err.Error()
	})
	complaint := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(complaint, "line ") {
		_, complaint, _ = strings.Cut(complaint, ": ")
	}
	// A stray character may upset the parser only on the next line.
	for i := at; i >= max(at-1, 0); i-- {
		if problem := strayCharacter(lines[i], i == at); problem != "" {
			return Fault{Line: i + 1, Problem: problem}
		}
	}
	return Fault{Line: at + 1, Key: leadingKey(lines[at]), Problem: cause(lines[at], complaint)}
}

func strayCharacter(line string, atFault bool) string {
	rest := strings.TrimLeft(line, " \t-")
	switch {
	case strings.HasPrefix(rest, "#"):
		return ""
	case strings.HasPrefix(rest, "```"):
		return "is a Markdown code fence, copied along with the example; remove it, and the one at the end"
	case strings.Contains(line[:len(line)-len(rest)], "\t"):
		return "is indented with a tab, which YAML does not allow; indent with spaces"
	case atFault && strings.ContainsAny(line, "“”„‘"):
		return smartQuoteProblem
	case strings.HasPrefix(rest, "–") || strings.HasPrefix(rest, "—") || strings.HasPrefix(rest, "•"):
		return "starts with a dash or bullet from a word processor; retype it as a hyphen (-)"
	}
	return lookalike(strings.TrimLeft(line, " "))
}

// leadingKey is the key of a line that holds one key and its value.
func leadingKey(line string) string {
	key, value, found := strings.Cut(strings.TrimLeft(line, " -"), ": ")
	if !found || strings.Trim(key, "abcdefghijklmnopqrstuvwxyz_") != "" || strings.HasPrefix(value, "{") {
		return ""
	}
	return key
}

func cause(line, complaint string) string {
	says := func(text string) bool { return strings.Contains(complaint, text) }
	const quoteIt = "put the whole value in quotes"
	switch {
	case says("cannot start any token") && strings.Contains(line, "@"):
		return `a value that starts with @ needs quotes, as in schedule: "@hourly"`
	case says("cannot start any token"):
		return "a value starts with a character that YAML reserves (such as % or `); " + quoteIt
	case says("alphabetic or numeric"):
		return `a value that starts with * or & needs quotes, as in schedule: "*/5 * * * *"`
	case says("unknown anchor"):
		return "a value that starts with * names an anchor, and none of that name comes before it; if it is text, " + quoteIt
	case says("escape") || says("hexdecimal"):
		return `a backslash inside double quotes starts an escape; use single quotes, as in 'C:\data'`
	case says("end of stream") || says("document indicator"):
		return "a quote is opened and never closed; close it"
	case says("expected ',' or"):
		return `a { } or [ ] is not closed, or holds an unquoted value with one of {}[],? in it; close it, or add quotes, as in "${VAR}", "…/{id}" or ".data[]"`
	case says("mapping values are not allowed"):
		return `has a colon where none can stand: either this line is indented further than its neighbours, the line before lacks ": ", or a value with ": " in it needs quotes`
	case says("could not find expected ':'"):
		return "is not of the form key: value; put a colon and a space after the key"
	case says("expected key") || says("expected '-'"):
		return `does not line up with the lines above, or has text after a closing quote or bracket; mend the indentation, or ` + quoteIt + `, as in "{id}/files"`
	}
	return fmt.Sprintf("is not valid YAML (%s); check its indentation and quotes", complaint)
}
