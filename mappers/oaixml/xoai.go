package oaixml

import (
	"cmp"
	"slices"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readXOAI reads DSpace's internal format, a tree of named elements and fields.
// Values lie at schema/element/language or schema/element/qualifier/language.
func readXOAI(metadata *xmltree.Node) mappers.Item {
	var f filler
	for schema := range metadata.All("element") {
		for element := range schema.All("element") {
			field := dspaceField{schema: schema.Attr("name"), element: element.Attr("name")}
			for child := range element.All("element") {
				f.xoaiValues(field, child)
				qualified := field
				qualified.qualifier = child.Attr("name")
				for language := range child.All("element") {
					f.xoaiValues(qualified, language)
				}
			}
		}
	}
	embargoEnd, hasPolicies := f.xoaiFiles(xoaiChild(metadata, "bundles"))
	if isStub(&f.Item) {
		return f.Item
	}
	others := xoaiChild(metadata, "others")
	f.identifier(xoaiChild(others, "handle").Text(), "handle")
	f.xoaiAccess(xoaiChild(xoaiChild(others, "access-status"), "value").Text(), embargoEnd, hasPolicies)
	return f.done()
}

// xoaiChild is the element or field with this name attribute.
func xoaiChild(parent *xmltree.Node, name string) *xmltree.Node {
	if parent != nil {
		for _, child := range parent.Children {
			if child.Attr("name") == name {
				return child
			}
		}
	}
	return nil
}

// xoaiValues reads a run of values, each of which its authority may follow.
func (f *filler) xoaiValues(field dspaceField, language *xmltree.Node) {
	for i, child := range language.Children {
		if child.Name != "field" || child.Attr("name") != "value" {
			continue
		}
		field.value, field.authority = child.Text(), ""
		if next := i + 1; next < len(language.Children) && language.Children[next].Attr("name") == "authority" {
			field.authority = language.Children[next].Text()
		}
		f.dspace(field)
	}
}

// xoaiFiles adds the deposited files, and gives the day on which the last embargo ends.
func (f *filler) xoaiFiles(bundles *xmltree.Node) (embargoEnd string, hasPolicies bool) {
	for bundle := range bundles.All("element") {
		if xoaiChild(bundle, "name").Text() != "ORIGINAL" {
			continue
		}
		for bitstream := range xoaiChild(bundle, "bitstreams").All("element") {
			field := func(name string) string { return xoaiChild(bitstream, name).Text() }
			policies := xoaiChild(bitstream, "resourcePolicies")
			open, opens := anonymousAccess(policies)
			embargoEnd, hasPolicies = max(embargoEnd, opens), hasPolicies || policies != nil
			appendFile(&f.Item, mappers.File{
				URL: field("url"), Name: field("name"), Label: field("description"), MediaType: field("format"),
				Size: statedSize(field("size")), Checksums: statedChecksum(field("checksumAlgorithm"), field("checksum")),
				Restricted: !open,
			})
		}
	}
	return embargoEnd, hasPolicies
}

// anonymousAccess says whether anyone may read a file, and if not, from when.
// It needs no clock: DSpace states a start date only while it lies ahead. Older
// releases state no policies at all.
func anonymousAccess(policies *xmltree.Node) (open bool, opens string) {
	for policy := range policies.All("element") {
		if xoaiChild(policy, "group").Text() != "Anonymous" || xoaiChild(policy, "action").Text() != "READ" {
			continue
		}
		start := xoaiChild(policy, "start-date").Text()
		if start == "" {
			return true, ""
		}
		opens = min(cmp.Or(opens, start), start)
	}
	return policies == nil, opens
}

// xoaiAccess takes the work's access level from its files, if its fields give none.
func (f *filler) xoaiAccess(status, embargoEnd string, hasPolicies bool) {
	knownOpen := hasPolicies && !slices.ContainsFunc(f.Files, func(file mappers.File) bool { return file.Restricted })
	closed := len(f.Files) > 0 && !slices.ContainsFunc(f.Files, func(file mappers.File) bool { return !file.Restricted })
	switch {
	// A field may still hold the date of an embargo that has ended.
	case status == "open.access", f.EmbargoEnd != "" && knownOpen:
		keepFirst(&f.Access, "open")
	case status == "embargo", closed && embargoEnd != "":
		keepFirst(&f.Access, "embargoed")
		keepFirst(&f.EmbargoEnd, embargoEnd)
	case status == "restricted", closed:
		keepFirst(&f.Access, "restricted")
	}
}
