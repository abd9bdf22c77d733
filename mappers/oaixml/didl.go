package oaixml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readDIDL reads DSpace's layout, in which one Item holds a description and a
// Component for each file, and DRIVER's, which EPrints uses, in which inner
// Items are typed as the description, a file or the landing page.
func readDIDL(didl *xmltree.Node) (mappers.Item, error) {
	work := didl.Find("Item")
	described, err := didlDescription(work)
	var listing filler
	typed := false
	for part := range work.Descendants("Item") {
		kind := didlType(part)
		typed = typed || kind != ""
		switch kind {
		case "objectfile", "":
			listing.didlFiles(part)
		case "humanstartpage":
			listing.identifier(part.Child("Component").Child("Resource").Attr("ref"), "url")
		}
	}
	// In DRIVER's layout the outer Component points to the record itself.
	if !typed {
		listing.didlFiles(work)
	}
	replaceFiles(&described, listing.Files)
	if err != nil {
		return described, fmt.Errorf("%w: %w", errNoDescription, err)
	}
	if !isStub(&described) {
		listing.identifier(didlStatement(work, "Identifier").Text(), "")
		described.Identifiers = append(described.Identifiers, listing.Identifiers...)
	}
	return described, nil
}

// didlDescription reads the embedded record, and of several prefers one that
// is richer than Dublin Core.
func didlDescription(work *xmltree.Node) (mappers.Item, error) {
	var chosen *xmltree.Node
	var read reader
	var unread error
	for _, holder := range [...]string{"Statement", "Resource"} {
		for node := range work.Descendants(holder) {
			for _, child := range node.Children {
				if document, itsReader := findDocument(child, 1); document != nil && (chosen == nil || chosen.Name == "dc" && document.Name != "dc") {
					chosen, read = document, itsReader
				} else if unread == nil && len(child.Children) > 0 {
					unread = unknownFormat(child)
				}
			}
		}
	}
	if chosen == nil {
		return mappers.Item{}, unread
	}
	return read(chosen)
}

// didlStatement is the element with this name that describes an Item or a Component.
func didlStatement(node *xmltree.Node, name string) *xmltree.Node {
	for descriptor := range node.All("Descriptor") {
		if found := descriptor.Child("Statement").Child(name); found != nil {
			return found
		}
	}
	return nil
}

// didlType is an Item's type in lower case. A file may have a second type, its version.
func didlType(item *xmltree.Node) string {
	for descriptor := range item.All("Descriptor") {
		statement := descriptor.Child("Statement")
		uri := cmp.Or(statement.Child("ObjectType").Text(), statement.Child("type").Attr("resource"), statement.Child("type").Text())
		if kind := strings.ToLower(uri[strings.LastIndexByte(uri, '/')+1:]); kind != "" && !strings.HasSuffix(kind, "version") {
			return kind
		}
	}
	return ""
}

func (f *filler) didlFiles(item *xmltree.Node) {
	for component := range item.All("Component") {
		first := len(f.Files)
		access := cmp.Or(didlStatement(component, "accessRights"), didlStatement(item, "accessRights"))
		for resource := range component.All("Resource") {
			appendFile(&f.Item, mappers.File{URL: resource.Attr("ref"), MediaType: resource.Attr("mimeType"), Restricted: closesFile(access.Text())})
		}
		// Some releases of EPrints list a document's files in a new order each time.
		slices.SortFunc(f.Files[first:], func(a, b mappers.File) int { return strings.Compare(a.URL, b.URL) })
	}
}
