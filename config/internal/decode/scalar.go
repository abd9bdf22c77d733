package decode

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
	"github.com/sidefeed/sidefeed/internal/setting"
)

func (d *Decoder) scalar(n *document.Node, path string, field fields.Field, into reflect.Value) {
	switch n.Kind {
	case document.List:
		d.Failf(path, "must be a single value, not a list; if it is text that starts with [, put it in quotes")
		return
	case document.Map:
		d.Failf(path, "must be a single value, not a map; if it is text that starts with {, put it in quotes")
		return
	default:
	}
	text := n.Text
	if len(field.Enum) > 0 && text != "" {
		i := slices.IndexFunc(field.Enum, func(choice string) bool { return strings.EqualFold(choice, strings.TrimSpace(text)) })
		if i < 0 {
			d.Failf(path, "%s %s", Shown(n, field.Secret), NotOneOf(text, field.Enum))
			return
		}
		text = field.Enum[i]
	}
	if err := setting.SetText(into, text); err != nil {
		d.Failf(path, "%s %v", Shown(n, field.Secret), err)
	} else if into.CanInt() && into.Int() < 0 || into.CanFloat() && into.Float() < 0 {
		d.Failf(path, "%s is negative; write zero or more", Shown(n, field.Secret))
	}
}

// Shown is how an error refers to a Scalar. What came from a variable or a file
// may be a secret in the wrong place, so only the reference is shown.
func Shown(n *document.Node, secret bool) string {
	const longest = 60
	switch {
	case secret || n.Variable != "" || len(n.Text) > longest || strings.Contains(n.Text, "://"):
		return "the value"
	case n.Template != "":
		return fmt.Sprintf("the value of %q", n.Template)
	}
	return strconv.Quote(n.Text)
}

// freeForm gives the JSON value that n spells, in the types that gojq takes.
func (d *Decoder) freeForm(n *document.Node, path string) any {
	d.Nodes[path] = n
	switch n.Kind {
	case document.Map:
		object := make(map[string]any, len(n.Children))
		for _, child := range n.Children {
			if !child.Removes {
				object[child.Key] = d.freeForm(child, document.Join(path, child.Key))
			}
		}
		return object
	case document.List:
		array := make([]any, len(n.Children))
		for i, child := range n.Children {
			array[i] = d.freeForm(child, document.Index(path, i))
		}
		return array
	case document.Null:
		return nil
	default:
	}
	switch n.Tag {
	case "!!bool":
		return strings.EqualFold(n.Text, "true")
	case "!!int", "!!float":
		digits := strings.TrimLeft(n.Text, "+-")
		padded := len(digits) > 1 && digits[0] == '0' && digits[1] != '.'
		if whole, err := strconv.Atoi(n.Text); err == nil && !padded {
			return whole
		}
		if number, err := strconv.ParseFloat(n.Text, 64); err == nil && !padded && !math.IsInf(number, 0) {
			return number
		}
		d.Failf(path, "is ambiguous, as it may be text or a number; put it in quotes, or write a plain decimal number")
		return nil
	}
	return n.Text
}
