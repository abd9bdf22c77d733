package oaixml

import (
	"slices"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// isBlank reports whether an element holds no text, and no attributes below it
// but those that name its format.
func isBlank(node *xmltree.Node) bool {
	for _, attr := range node.Attrs {
		if attr.Prefix != "xmlns" && attr.Name != "xmlns" && attr.Name != "schemaLocation" {
			return false
		}
	}
	return node.OwnText() == "" && !slices.ContainsFunc(node.Children, func(child *xmltree.Node) bool { return !isBlank(child) })
}

// isStub reports whether an item says nothing at all about a work.
func isStub(item *mappers.Item) bool {
	return item.Title == "" && len(item.OtherTitles)+len(item.Agents)+len(item.Descriptions)+len(item.Dates)+
		len(item.Keywords)+len(item.Categories)+len(item.Types)+len(item.Identifiers)+len(item.Relations)+
		len(item.Publishers)+len(item.Funders)+len(item.Languages)+len(item.Places)+len(item.Rights)+
		len(item.RightsHolders)+len(item.Licences)+len(item.Files) == 0 &&
		item.Journal == mappers.Journal{} && item.Thesis == mappers.Thesis{}
}

// describesAnything looks for text outside a record's housekeeping. A stub is
// deleted from the feed, so fields that we merely do not read must not make one.
func describesAnything(node *xmltree.Node) bool {
	name := node.Name
	if name == "element" { // xoai
		name = node.Attr("name")
	}
	switch name {
	case "status", "recordInfo", "metsHdr", "amdSec", "DIDLInfo", "others", "repository", "bundles":
		return false
	}
	return node.OwnText() != "" || slices.ContainsFunc(node.Children, describesAnything)
}
