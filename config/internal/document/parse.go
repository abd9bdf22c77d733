package document

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// These bound what aliases can multiply a file into.
const (
	maxNodes = 500_000
	maxDepth = 100
)

// Parse reads one YAML document, whose top is a Map. An empty file gives an empty Map.
func Parse(data []byte) (*Node, []Fault) {
	lines, fault := readLines(data)
	if fault != nil {
		return nil, []Fault{*fault}
	}
	tops, err := parseYAML(lines)
	if err != nil {
		lines = withoutIdleTabs(lines)
		if tops, err = parseYAML(lines); err != nil {
			return nil, []Fault{explain(lines, err)}
		}
	}
	switch {
	case len(tops) == 0:
		return &Node{Kind: Map}, nil
	case len(tops) > 1:
		return nil, []Fault{{Line: tops[1].Line, Problem: "starts a second YAML document; remove the --- above it"}}
	}
	b := builder{lines: lines}
	root := b.build(tops[0], "", 0)
	if b.overgrown {
		return nil, []Fault{{Problem: "is nested too deeply, or its aliases repeat without end; write the values out"}}
	}
	if root.Kind != Map && len(b.faults) == 0 {
		b.fail(root.Line, "", "is not a configuration, which starts with keys such as tenant: and sources:")
	}
	root.Line = 0
	return root, b.faults
}

type builder struct {
	lines     []string
	faults    []Fault
	nodes     int
	overgrown bool
}

// fail reports a fault once, however many aliases lead to it.
func (b *builder) fail(line int, path, problem string) {
	if !slices.ContainsFunc(b.faults, func(f Fault) bool { return f.Line == line && f.Problem == problem }) {
		b.faults = append(b.faults, Fault{Line: line, Key: path, Problem: problem})
	}
}

func (b *builder) build(from *yaml.Node, path string, depth int) *Node {
	n := &Node{Line: from.Line}
	if b.nodes++; b.nodes > maxNodes || depth > maxDepth || b.overgrown {
		b.overgrown = true
		return n
	}
	if from.Style&yaml.TaggedStyle != 0 && (!strings.HasPrefix(from.Tag, "!!") || from.Tag == "!!binary") {
		b.fail(from.Line, path, "starts with !, which YAML reads as a tag; put the value in quotes")
	}
	switch from.Kind {
	case yaml.AliasNode:
		return b.build(from.Alias, path, depth+1)
	case yaml.SequenceNode:
		n.Kind = List
		for i, item := range from.Content {
			n.Children = append(n.Children, b.build(item, Index(path, i), depth+1))
		}
	case yaml.MappingNode:
		n.Kind = Map
		b.buildMap(n, from, path, depth)
	default:
		if problem := misread(from); problem != "" {
			b.fail(from.Line, path, problem)
		}
		if n.Tag = from.ShortTag(); n.Tag != "!!null" {
			n.Kind, n.Text = Scalar, from.Value
		}
	}
	return n
}

// misread explains a scalar that is valid YAML but not what its author meant.
func misread(scalar *yaml.Node) string {
	text := scalar.Value
	switch {
	case scalar.Style == 0 && text == "" && scalar.Anchor != "":
		return "starts with &, which YAML reads as an anchor; put the value in quotes"
	case scalar.Style == 0:
		return lookalike(text)
	case scalar.Style == yaml.DoubleQuotedStyle && len(text) > 2 && text[1] == ':' && text[2] < ' ':
		return `looks like a Windows path, but a backslash inside double quotes starts an escape; use single quotes, as in 'C:\data'`
	}
	return ""
}

func (b *builder) buildMap(n *Node, from *yaml.Node, path string, depth int) {
	var merged []*Node
	seen := map[string]int{}
	for i := 0; i+1 < len(from.Content); i += 2 {
		key, value := from.Content[i], from.Content[i+1]
		if key.Kind == yaml.AliasNode {
			key = key.Alias
		}
		if problem := b.notAKey(from, key, value); problem != "" {
			b.fail(key.Line, path, problem)
			continue
		}
		if key.ShortTag() == "!!merge" {
			merged = append(merged, b.mergedKeys(value, path, depth)...)
			continue
		}
		if first, twice := seen[key.Value]; twice {
			b.fail(key.Line, Join(path, key.Value), fmt.Sprintf("is a duplicate of the key on line %d; keep one of them", first))
			continue
		}
		seen[key.Value] = key.Line
		child := b.build(value, Join(path, key.Value), depth+1)
		child.Key, child.Line = key.Value, key.Line
		n.Children = append(n.Children, child)
	}
	for _, child := range merged {
		if _, own := seen[child.Key]; !own {
			seen[child.Key] = child.Line
			n.Children = append(n.Children, child)
		}
	}
}

// notAKey explains text that YAML took for a key by accident. It does not
// quote the text, which may be the tail of a password.
func (b *builder) notAKey(parent, key, value *yaml.Node) string {
	const braces = `starts with {, which YAML reads as a map; put the value in quotes, as in "{id}"`
	if key.Kind != yaml.ScalarNode {
		return braces
	}
	if key.Style != 0 {
		return ""
	}
	if problem := lookalike(key.Value); problem != "" {
		return problem
	}
	if parent.Style&yaml.FlowStyle == 0 || value.Kind != yaml.ScalarNode || value.Style != 0 || value.Value != "" || b.colonFollows(key) {
		return ""
	}
	switch {
	case strings.Contains(key.Value, ":"):
		return "has a key with no space after its colon; write key: value"
	case len(parent.Content) == 2:
		return braces
	}
	return "has a value with a comma in it, which inside { } ends the value; put the value in quotes, or write a number without separators"
}

func (b *builder) colonFollows(key *yaml.Node) bool {
	if key.Line > len(b.lines) {
		return true
	}
	line := []rune(b.lines[key.Line-1])
	rest, found := strings.CutPrefix(string(line[min(key.Column-1, len(line)):]), key.Value)
	return !found || strings.HasPrefix(strings.TrimSpace(rest), ":")
}

// mergedKeys lists what a << key brings in, the winners first.
func (b *builder) mergedKeys(value *yaml.Node, path string, depth int) []*Node {
	from := []*Node{b.build(value, path, depth+1)}
	if from[0].Kind == List {
		from = from[0].Children
	}
	var keys []*Node
	for _, source := range from {
		if source.Kind != Map {
			b.fail(value.Line, Join(path, "<<"), "can merge only maps; name the anchor of one, as in <<: *common")
			continue
		}
		keys = append(keys, source.Children...)
	}
	return keys
}
