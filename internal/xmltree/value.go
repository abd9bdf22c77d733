package xmltree

import (
	"slices"
	"strings"
)

// Value is the element as jq sees it: its text if that is all it has, and otherwise
// an object with "@name" for each attribute, "#text", and its children by local
// name, in a list where they repeat. What lies more than depth down is tooDeep.
func (n *Node) Value(depth int, tooDeep any) any {
	if depth <= 0 {
		return tooDeep
	}
	if marked := n.Attr("nil"); marked == "true" || marked == "1" {
		return nil
	}
	isData := func(attr Attr) bool { return attr.Prefix != "xmlns" && attr.Name != "xmlns" }
	if len(n.Children) == 0 && !slices.ContainsFunc(n.Attrs, isData) {
		return n.Text()
	}
	object := make(map[string]any, len(n.Attrs)+len(n.Children)+1)
	for _, attr := range n.Attrs {
		if isData(attr) {
			object["@"+attr.Name] = strings.TrimSpace(attr.Value)
		}
	}
	if n.isProse() {
		object["#text"] = n.Text()
	}
	// The parent's own vocabulary comes first, so that <title> precedes <media:title>.
	for _, own := range []bool{true, false} {
		for _, child := range n.Children {
			if (child.Prefix == n.Prefix) != own {
				continue
			}
			value := child.Value(depth-1, tooDeep)
			switch earlier := object[child.Name].(type) {
			case nil:
				object[child.Name] = value
			case []any:
				object[child.Name] = append(earlier, value)
			default:
				object[child.Name] = []any{earlier, value}
			}
		}
	}
	return object
}

// isProse reports an element that holds text, perhaps with HTML in it, and not fields.
func (n *Node) isProse() bool {
	return n.OwnText() != "" || !slices.ContainsFunc(n.Children, func(child *Node) bool { return htmlRole(child.Name) == 0 })
}
