package describe

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
)

const preface = `# Configuration reference

Every key, generated from the definitions in the code. [Configuration](configuration.md) explains how values are written.
A dot means nesting: ` + "`state.path` is `state: {path: …}`" + `. Defaults are those of the code; a preset may bring its own.
`

// driver is the variants of one family that have the same settings.
type driver struct {
	family   string
	variants []Variant
	keys     []fields.Field
}

func (d driver) title() string {
	title := strings.ToUpper(d.family[:1]) + strings.TrimSuffix(d.family[1:], "s") + " `" + d.variants[0].Type + "`"
	var others string
	for _, variant := range d.variants[1:] {
		if variant.Preset == nil {
			others += ", `" + variant.Type + "`"
		}
	}
	if slices.ContainsFunc(d.variants[1:], func(v Variant) bool { return v.Preset != nil }) {
		others += " or a preset of `" + d.variants[0].Type + "`"
	}
	return title + others
}

// group is keys that several drivers have in common.
type group struct {
	users []string
	keys  []fields.Field
}

func (g group) title() string {
	names := make([]string, len(g.keys))
	for i, key := range g.keys {
		names[i] = "`" + key.Key + "`"
	}
	return strings.Join(names, ", ")
}

// Reference is the Markdown page of a file whose top level is root.
func Reference(root reflect.Type, families []Family) []byte {
	page := bytes.NewBufferString(preface)
	page.WriteString("\n## Top level\n")
	writeTable(page, slices.DeleteFunc(fields.Of(root), func(key fields.Field) bool {
		return slices.ContainsFunc(families, func(f Family) bool { return f.Key == key.Key })
	}))
	drivers := driversOf(families)
	groups := commonKeys(drivers)
	for _, key := range fields.Of(root) {
		i := slices.IndexFunc(families, func(f Family) bool { return f.Key == key.Key })
		if i < 0 {
			continue
		}
		fmt.Fprintf(page, "\n## `%s`\n\n%s These keys go with every type.\n", key.Key, key.Doc)
		writeTable(page, fields.Of(families[i].Shared))
		for _, d := range drivers {
			if d.family == key.Key {
				writeDriver(page, d, groups)
			}
		}
	}
	if len(groups) > 0 {
		page.WriteString("\n## Keys that several types share\n")
	}
	for _, g := range groups {
		fmt.Fprintf(page, "\n### %s\n", g.title())
		writeTable(page, g.keys)
	}
	return page.Bytes()
}

func driversOf(families []Family) []driver {
	var drivers []driver
	for _, family := range families {
		for _, variant := range family.Variants {
			i := slices.IndexFunc(drivers, func(d driver) bool { return d.family == family.Key && d.variants[0].Settings == variant.Settings })
			switch {
			case i < 0:
				drivers = append(drivers, driver{family.Key, []Variant{variant}, fields.Of(variant.Settings)})
			case variant.Preset == nil && drivers[i].variants[0].Preset != nil:
				drivers[i].variants = slices.Insert(drivers[i].variants, 0, variant)
			default:
				drivers[i].variants = append(drivers[i].variants, variant)
			}
		}
	}
	return drivers
}

// sameKey is true of keys that the reference would describe alike.
func sameKey(a, b fields.Field) bool {
	if kindOf(a.Type) == section {
		return a.Key == b.Key && a.Type == b.Type
	}
	return a.Key == b.Key && a.Type == b.Type && a.Doc == b.Doc && a.Default == b.Default && a.Required == b.Required && a.Inlined && b.Inlined
}

func hasKey(keys []fields.Field, key fields.Field) bool {
	return slices.ContainsFunc(keys, func(other fields.Field) bool { return sameKey(key, other) })
}

// commonKeys groups shared sections and inline keys by the drivers that have them.
func commonKeys(drivers []driver) []group {
	var groups []group
	for _, d := range drivers {
		for _, key := range d.keys {
			var users []string
			for _, other := range drivers {
				if hasKey(other.keys, key) {
					users = append(users, other.title())
				}
			}
			if len(users) < 2 || users[0] != d.title() {
				continue
			}
			if i := slices.IndexFunc(groups, func(g group) bool { return slices.Equal(g.users, users) }); i >= 0 {
				groups[i].keys = append(groups[i].keys, key)
			} else {
				groups = append(groups, group{users, []fields.Field{key}})
			}
		}
	}
	return groups
}

func writeDriver(page *bytes.Buffer, d driver, groups []group) {
	fmt.Fprintf(page, "\n### %s\n\n", d.title())
	if len(d.variants) == 1 {
		fmt.Fprintln(page, d.variants[0].Doc)
	} else {
		page.WriteString("| Type | Meaning |\n|---|---|\n")
		for _, variant := range d.variants {
			fmt.Fprintf(page, "| `%s` | %s |\n", variant.Type, cell(variant.Doc))
		}
	}
	own := slices.Clone(d.keys)
	var links []string
	for _, g := range groups {
		if slices.Contains(g.users, d.title()) {
			own = slices.DeleteFunc(own, func(key fields.Field) bool { return hasKey(g.keys, key) })
			links = append(links, fmt.Sprintf("[%s](#%s)", g.title(), strings.NewReplacer("`", "", ",", "", " ", "-").Replace(g.title())))
		}
	}
	writeTable(page, own)
	if len(links) > 0 {
		fmt.Fprintf(page, "\nIt also takes %s.\n", strings.Join(links, "; "))
	}
}

func writeTable(page *bytes.Buffer, keys []fields.Field) {
	if len(keys) > 0 {
		page.WriteString("\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n")
		writeRows(page, "", keys)
	}
}

func writeRows(page *bytes.Buffer, path string, keys []fields.Field) {
	for _, key := range keys {
		name, t := document.Join(path, key.Key), fields.Indirect(key.Type)
		value, fallback := string(kindOf(t)), ""
		if len(key.Enum) > 0 {
			value = "`" + strings.Join(key.Enum, "`, `") + "`"
		}
		if key.Secret {
			value += ", secret"
		}
		if key.Required {
			fallback = "required"
		} else if key.Default != "" {
			fallback = "`" + key.Default + "`"
		}
		fmt.Fprintf(page, "| `%s` | %s | %s | %s |\n", name, value, fallback, cell(key.Doc))
		switch kindOf(t) {
		case list:
			name, t = name+"[]", fields.Indirect(t.Elem())
		case mapping:
			name, t = name+".*", fields.Indirect(t.Elem())
		default:
		}
		if t.Kind() == reflect.Struct {
			writeRows(page, name, fields.Of(t))
		}
	}
}

// cell escapes what Markdown would take for a column, a tag, a link or emphasis.
func cell(doc string) string {
	spans := strings.Split(strings.ReplaceAll(doc, "|", `\|`), "`")
	for i := 0; i < len(spans); i += 2 { // the others are code
		spans[i] = strings.NewReplacer("<", `\<`, "*", `\*`, "](", `]\(`, "$", `\$`).Replace(spans[i])
	}
	return strings.Join(spans, "`")
}
