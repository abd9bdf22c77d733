// Package oaixml reads the XML metadata formats that OAI-PMH servers offer:
// Dublin Core, DataCite, DSpace's dim and xoai, METS, MODS, ORE and DIDL.
package oaixml

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// New returns the dialect, which tells the format from each document. A record's
// Extra is the same record in the format that lists its files.
func New() mappers.Dialect { return dialect{} }

type dialect struct{}

func (dialect) Item(record mappers.Record) (mappers.Item, error) {
	item, err := readMetadata(record.Data)
	if err != nil {
		return mappers.Item{}, err
	}
	switch listing, err := readMetadata(record.Extra); {
	case err == nil, errors.Is(err, errNoDescription):
		replaceFiles(&item, listing.Files)
	case !errors.Is(err, mappers.ErrEmpty):
		return mappers.Item{}, fmt.Errorf("in the format that lists its files: %w", err)
	}
	item.Descriptions = slices.DeleteFunc(item.Descriptions, isProvenance)
	return item, nil
}

func readMetadata(data []byte) (mappers.Item, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return mappers.Item{}, mappers.ErrEmpty
	}
	root, err := xmltree.Parse(data)
	if err != nil {
		return mappers.Item{}, fmt.Errorf("reading its metadata: %w", err)
	}
	if len(root.Children) == 0 && strings.HasPrefix(root.Text(), "<") {
		// The server escaped the document, or put it in CDATA.
		if inner, err := xmltree.Parse([]byte(root.Text())); err == nil {
			if document, _ := findDocument(inner, deepestWrapping); document != nil && len(document.Children) > 0 {
				root = inner
			}
		}
	}
	if document, read := findDocument(root, deepestWrapping); document != nil {
		item, err := read(document)
		if err == nil && isStub(&item) && !describesAnything(document) {
			err = mappers.ErrEmpty
		}
		return item, err
	}
	if isBlank(root) {
		return mappers.Item{}, mappers.ErrEmpty
	}
	return mappers.Item{}, unknownFormat(root)
}

// errNoDescription comes with the files of a METS or DIDL document whose
// description cannot be read. Those are all that a second format is asked for.
var errNoDescription = errors.New("the work's description cannot be read")

// reader fills an item from a document in one format.
type reader func(document *xmltree.Node) (mappers.Item, error)

// deepestWrapping reaches, say, metadata/oai_datacite/payload/resource.
const deepestWrapping = 3

// findDocument looks for a known format in an element, or at most depth levels below it.
func findDocument(node *xmltree.Node, depth int) (*xmltree.Node, reader) {
	if read := readerFor(node); read != nil {
		return node, read
	}
	if depth > 0 {
		for _, child := range node.Children {
			if document, read := findDocument(child, depth-1); document != nil {
				return document, read
			}
		}
	}
	return nil, nil
}

func readerFor(node *xmltree.Node) reader {
	switch name := node.Name; {
	case name == "dc", name == "qualifieddc":
		return infallible(readDC)
	case name == "resource" && isDataCite(node):
		return infallible(readDataCite)
	case name == "dim":
		return infallible(readDIM)
	case name == "metadata" && node.Child("element").Attr("name") != "":
		return infallible(readXOAI)
	// EPrints leaves out the mods element inside METS.
	case name == "mods", name == "xmlData" && len(node.Children) > 0 && node.Children[0].Prefix == "mods" && node.Child("mods") == nil:
		return infallible(readMODS)
	case name == "entry" && node.Child("id") != nil:
		return infallible(readORE)
	case name == "mets":
		return readMETS
	case name == "DIDL":
		return readDIDL
	case resemblesDC(node):
		return readDCVariant
	}
	return nil
}

func infallible(read func(*xmltree.Node) mappers.Item) reader {
	return func(document *xmltree.Node) (mappers.Item, error) { return read(document), nil }
}

// resemblesDC recognises the many formats that extend Dublin Core, such as
// uketd_dc, rioxx and etdms.
func resemblesDC(node *xmltree.Node) bool {
	for _, child := range node.Children {
		if (child.Prefix == "dc" || child.Prefix == "dcterms") && child.Name != "dc" && child.Name != "qualifieddc" {
			return true
		}
	}
	return node.Child("title") != nil &&
		(node.Child("creator") != nil || node.Child("contributor") != nil || node.Child("identifier") != nil)
}

// readDCVariant takes an empty result for a format it has misread, unless all
// the elements were Dublin Core's: a stub is deleted, and an error is not.
func readDCVariant(document *xmltree.Node) (mappers.Item, error) {
	item := readDC(document)
	foreign := func(child *xmltree.Node) bool {
		return child.Prefix != "dc" && child.Prefix != "dcterms" && !isBlank(child)
	}
	if isStub(&item) && slices.ContainsFunc(document.Children, foreign) {
		return item, unknownFormat(document)
	}
	return item, nil
}

func unknownFormat(node *xmltree.Node) error {
	if len(node.Children) > 0 && (node.Name == "metadata" || node.Name == "xmlData") {
		node = node.Children[0]
	}
	name := fmt.Sprintf("the element %.60q", node.Name)
	for _, attr := range node.Attrs {
		if attr.Prefix == "xmlns" && attr.Name == node.Prefix || attr.Name == "xmlns" && node.Prefix == "" {
			name += fmt.Sprintf(" of %.120q", attr.Value)
		}
	}
	return fmt.Errorf("its metadata is in a format that sidefeed does not read (%s); harvest another, such as oai_dc", name)
}

// isProvenance recognises DSpace's workflow notes, which name depositors and
// their e-mail addresses. Many crosswalks pass them on without their label.
func isProvenance(note mappers.Description) bool {
	if strings.Contains(strings.ToLower(note.Type), "provenance") || strings.HasPrefix(note.Text, "Made available in DSpace on ") {
		return true
	}
	for _, start := range [...]string{
		"Submitted by ", "Approved for entry into archive by ", "Rejected by ", "Item withdrawn by ", "Item reinstated by ", "Step: ",
	} {
		if strings.HasPrefix(note.Text, start) {
			return strings.Contains(note.Text, "@") || strings.Contains(note.Text, "No. of bitstreams")
		}
	}
	return false
}
