package jsonapi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/xmltree"
)

var errFault = errors.New("the server reports a fault")

// tombstoneMember marks an entry that stands for one of Atom's deleted entries.
const tombstoneMember = "#deleted"

func (p *poller) decodeXML(body []byte, label string) (doc document, err error) {
	clean, repairs, err := xmltree.Decode(body, label, int(p.cfg.Limits.EntityExpansion))
	if errors.Is(err, xmltree.ErrExpansion) {
		return doc, fmt.Errorf("%w; if that is meant, raise limits.entity_expansion", err)
	} else if err != nil {
		return doc, err
	}
	root, err := xmltree.Parse(clean)
	if err != nil {
		return doc, err
	}
	if fault := faultIn(root); fault != nil {
		// What follows a question mark may be our own query, with its secrets.
		words, _, _ := strings.Cut(cmp.Or(fault.Find("faultstring"), fault.Find("Reason"), fault).Text(), "?")
		return doc, fmt.Errorf("%w in <%.40s>: %.200q", errFault, fault.Name, strings.Join(strings.Fields(words), " "))
	}
	doc.Value, doc.Guessed = map[string]any{root.Name: root.Value(p.cfg.Limits.Depth, jsontree.TooDeep)}, repairs.GuessedEncoding()
	return doc, nil
}

// faultIn finds a SOAP fault, an OGC exception report, SRU's diagnostics or the like.
func faultIn(root *xmltree.Node) *xmltree.Node {
	if root.Name == "Envelope" && root.Child("Body") != nil && len(root.Child("Body").Children) > 0 {
		root = root.Child("Body").Children[0]
	}
	status := strings.ToLower(cmp.Or(root.Attr("status"), root.Attr("stat")))
	switch name := strings.ToLower(root.Name); {
	case slices.Contains([]string{"fault", "error", "errors", "errorresponse", "exception"}, name), strings.HasSuffix(name, "exceptionreport"),
		slices.Contains([]string{"error", "fail", "failed", "failure"}, status), cmp.Or(root.Attr("success"), root.Child("success").Text(), root.Child("Success").Text()) == "false":
		return root
	case root.Child("records") == nil && root.Child("diagnostics").Child("diagnostic") != nil:
		return root.Child("diagnostics")
	}
	return cmp.Or(root.Child("fault"), root.Child("diagnostic").Child("error"))
}

// settleElements makes a list of the elements that records names, however many
// there are. It reports what is wrong if the reply has no place for them.
func (p *poller) settleElements(value any) (fault string) {
	keys := p.list.Outer
	if keys == nil && p.list.Plain {
		keys = p.list.Keys
	}
	if len(keys) == 0 {
		if holder, found := place(value, p.list.Keys); !found || holder == nil || p.records.Lacks(value) && !strings.Contains(p.records.String(), "..") {
			return "finds no parent element"
		}
		return ""
	}
	name := keys[len(keys)-1]
	holder, found := place(value, keys[:len(keys)-1])
	parent, hasChildren := holder.(map[string]any)
	switch _, repeated := holder.([]any); {
	case repeated:
		return ""
	case !found, len(keys) == 1 && parent[name] == nil, !hasChildren && holder != nil && holder != "":
		return "finds no parent element"
	case !hasChildren:
		above, _ := place(value, keys[:len(keys)-2])
		grandparent, _ := above.(map[string]any)
		parent = map[string]any{}
		grandparent[keys[len(keys)-2]] = parent
	}
	list := jqexpr.AsList(parent[name])
	if name == "entry" && p.list.Plain && slices.Equal(p.id.Fields(), []string{"id"}) {
		for _, tombstone := range jqexpr.AsList(parent["deleted-entry"]) {
			attributes, _ := tombstone.(map[string]any)
			list = append(list, map[string]any{"id": attributes["@ref"], "updated": attributes["@when"], tombstoneMember: true})
		}
	}
	if text, _ := parent["#text"].(string); len(list) == 0 && text != "" {
		return "finds only text"
	}
	for other, elements := range parent {
		if len(list) == 0 && slices.ContainsFunc(jqexpr.AsList(elements), func(element any) bool { return !isNotObject(element) && p.hasID(element) }) {
			return fmt.Sprintf("finds no <%s>, though there is <%.40s>,", name, other)
		}
	}
	parent[name] = list
	return ""
}

// place is the value at some keys. A path through repeated elements stops at their list.
func place(value any, keys []string) (_ any, found bool) {
	for _, key := range keys {
		if _, repeated := value.([]any); repeated {
			break
		}
		object, _ := value.(map[string]any)
		if value, found = object[key]; !found {
			return nil, false
		}
	}
	return value, true
}

// content is what a reply holds, without the root element that XML must have.
func (p *poller) content(r *reply) any {
	if root, _ := r.Value.(map[string]any); p.cfg.Format == XML && len(root) == 1 {
		for _, inner := range root {
			return inner
		}
	}
	return r.Value
}
