package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const narratorWidth = 80

// narrator stands between the demo's messages and a terminal. It shows a line for each change.
type narrator struct {
	terminal io.Writer
	// partial is the start of a line, and first the first whole one.
	partial, first []byte
	// titles are by UUID, which is all that a delete carries.
	titles map[string]string
}

func (n *narrator) Write(data []byte) (int, error) {
	n.partial = append(n.partial, data...)
	for {
		line, rest, whole := bytes.Cut(n.partial, []byte("\n"))
		if !whole {
			return len(data), nil
		}
		if n.partial = rest; n.first == nil {
			n.first = line
		}
		if err := n.describe(line); err != nil {
			return 0, err
		}
	}
}

func (n *narrator) describe(line []byte) error {
	message, err := rdss.Parse(line)
	if err != nil {
		return err
	}
	var object rdss.Object
	if err := json.Unmarshal(message.Body, &object); err != nil {
		return err
	}
	if object.Title != "" {
		n.titles[object.UUID] = object.Title
	}
	version := fmt.Sprintf("version %.8s", object.UUID)
	if i := slices.IndexFunc(object.Related, func(r rdss.RelatedIdentifier) bool { return r.Type == "isNewVersionOf" }); i >= 0 {
		version += fmt.Sprintf(", after %.8s", object.Related[i].Identifier.Value)
	}
	kind := strings.ToLower(strings.TrimPrefix(string(message.Header.Type), "Metadata"))
	_, err = fmt.Fprintf(n.terminal, "   %s  %-35s%s\n", kind, n.titles[object.UUID], version)
	return err
}

// showFirst prints the first message in full.
func (n *narrator) showFirst() error {
	_, err := fmt.Fprintf(n.terminal, "\nThe first of those in full. A pipe gets each message like this, on one line.\n\n%s\n", folded("", "", n.first))
	return err
}

// folded indents JSON, but leaves on one line whatever fits there.
func folded(indent, label string, value json.RawMessage) string {
	line := indent + label + string(value)
	if utf8.RuneCountInString(line) < narratorWidth || value[0] != '{' && value[0] != '[' {
		return line
	}
	var members []string
	decoder := json.NewDecoder(bytes.NewReader(value))
	for _, err := decoder.Token(); err == nil && decoder.More(); {
		var (
			name   string
			member json.RawMessage
		)
		if value[0] == '{' {
			key, _ := decoder.Token() // the message has been parsed already
			name = fmt.Sprintf("%q: ", key)
		}
		if err = decoder.Decode(&member); err == nil {
			members = append(members, folded(indent+"  ", name, member))
		}
	}
	return fmt.Sprintf("%s%s%c\n%s\n%s%c", indent, label, value[0], strings.Join(members, ",\n"), indent, value[len(value)-1])
}
