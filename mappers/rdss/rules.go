package rdss

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/lexical"
)

// The rules that the schemas are made of. Each takes a key and its value.

func text(key, value string) *fault {
	if value == "" {
		return missing(key)
	}
	return optionalText(key, value)
}

func optionalText(key, value string) *fault {
	if !utf8.ValidString(value) {
		return &fault{path: key, replaced: true}
	}
	return nil
}

// format is a rule for a string's spelling.
type format struct {
	accepts func(string) bool
	name    string
	code    Code
}

var (
	uuid           = format{lexical.IsUUID, "a lower-case UUID of version 1 to 5", CodeBadUUID}
	timestamp      = format{accepts: isTimestamp, name: "an RFC 3339 timestamp"}
	semVer         = format{accepts: isSemVer, name: "a semantic version"}
	machineAddress = format{accepts: isMachineAddress, name: "a host name or an IP address"}
	email          = format{accepts: isEmail, name: "an e-mail address"}
	uri            = format{accepts: isURI, name: "an absolute, escaped URI"}
)

func (f *format) required(key, value string) *fault {
	if value == "" {
		return missing(key)
	}
	return f.optional(key, value)
}

func (f *format) optional(key, value string) *fault {
	if value == "" || f.accepts(value) {
		return nil
	}
	found := isNot(key, value, f.name)
	found.code = f.code
	return found
}

func word[W ~string](key string, value W, vocabulary []W) *fault {
	if value == "" {
		return missing(key)
	}
	return optionalWord(key, value, vocabulary)
}

func optionalWord[W ~string](key string, value W, vocabulary []W) *fault {
	if value == "" || slices.Contains(vocabulary, value) {
		return nil
	}
	return isNot(key, string(value), "one of the specification's words for it")
}

func optional[T any](key string, value *T, check func(*T) *fault) *fault {
	if value == nil {
		return nil
	}
	return check(value).under(key)
}

func atLeastOne[T any](key string, items []T) *fault {
	if len(items) == 0 {
		return &fault{path: key, problem: "needs at least one entry"}
	}
	return nil
}

func each[T any](items []T, check func(*T) *fault) *fault {
	for i := range items {
		if found := check(&items[i]); found != nil {
			return found.at(i)
		}
	}
	return nil
}

// set checks a list in which no entry may come twice.
func set[T comparable](key string, items []T, check func(*T) *fault) *fault {
	return cmp.Or(each(items, check), repeated(items)).under(key)
}

func texts(key string, items []string) *fault {
	return set(key, items, func(item *string) *fault { return text("", *item) })
}

// nestedSet is set for entries that == cannot compare. They are encoded and
// compared in full only if two of them have the same label.
func nestedSet[T any](key string, items []T, check func(*T) *fault, label func(*T) string, encode func(*T, []byte) []byte) *fault {
	if found := each(items, check); found != nil || len(items) < 2 {
		return found.under(key)
	}
	labels := make([]string, 0, fewItems)
	for i := range items {
		labels = append(labels, label(&items[i]))
	}
	if repeated(labels) == nil {
		return nil
	}
	var encoded []byte
	for i := range items {
		encoded = encode(&items[i], encoded[:0])
		// A replacement character is escaped only where it stands for invalid UTF-8.
		labels[i] = strings.ReplaceAll(string(encoded), "\ufffd", `\ufffd`)
	}
	return repeated(labels).under(key)
}

// fewItems is the length up to which comparing all pairs beats a map.
const fewItems = 16

func repeated[T comparable](items []T) *fault {
	var seen map[T]bool
	if len(items) > fewItems {
		seen = make(map[T]bool, len(items))
	}
	for i, item := range items {
		if seen[item] || seen == nil && slices.Contains(items[:i], item) {
			return (&fault{problem: "repeats an earlier entry"}).at(i)
		}
		if seen != nil {
			seen[item] = true
		}
	}
	return nil
}
