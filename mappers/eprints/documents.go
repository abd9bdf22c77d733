package eprints

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// document is one of an eprint's files, or several that belong together, with their terms.
type document struct {
	open bool
	// content is a stage of the work, such as "accepted", or a kind of companion, such as "coverimage".
	content, licence, language, embargoEnd string
	placement                              int
	files                                  []mappers.File
}

// readDocuments gives those that the page shows, in its order.
func readDocuments(eprint *xmltree.Node) (documents []document) {
	for node := range eprint.Child("documents").All("document") {
		if isDerived(node) {
			continue
		}
		text := func(name string) string { return node.Child(name).Text() }
		d := document{
			open: text("security") == "public", content: text("content"), licence: text("license"), language: text("language"), embargoEnd: text("date_embargo"),
		}
		d.placement, _ = strconv.Atoi(text("placement"))
		for file := range node.Child("files").All("file") {
			d.files = append(d.files, readFile(file, text("formatdesc"), d.open))
		}
		documents = append(documents, d)
	}
	slices.SortStableFunc(documents, func(a, b document) int { return cmp.Compare(a.placement, b.placement) })
	return documents
}

// isDerived reports a thumbnail, a preview or the words for the search index.
func isDerived(document *xmltree.Node) bool {
	for kind := range document.Child("relation").Descendants("type") {
		if strings.HasSuffix(kind.Text(), "/isVolatileVersionOf") || strings.HasSuffix(kind.Text(), "ThumbnailVersionOf") {
			return true
		}
	}
	return false
}

func readFile(node *xmltree.Node, label string, open bool) mappers.File {
	text := func(name string) string { return node.Child(name).Text() }
	file := mappers.File{
		URL: text("url"), Name: text("filename"), Label: label, MediaType: text("mime_type"), Modified: text("mtime"), Restricted: !open,
	}
	if size, err := strconv.ParseInt(text("filesize"), 10, 64); err == nil {
		file.Size = &size
	}
	if hash := text("hash"); hash != "" {
		file.Checksums = []mappers.Checksum{{Algorithm: text("hash_type"), Value: hash}}
	}
	return file
}

// addDocuments speaks of the whole work, where EPrints speaks of each document.
func addDocuments(item *mappers.Item, documents []document) {
	item.Files = nil
	for _, d := range documents {
		item.Files = append(item.Files, d.files...)
	}
	if len(documents) == 0 {
		return
	}
	// An open cover image does not make an embargoed manuscript open, nor a closed deposit form a thesis closed.
	texts := preferring(preferring(documents, isFullText), isOpen)
	if item.Access = "open"; !texts[0].open {
		item.Access = "restricted"
		for _, d := range texts {
			if d.embargoEnd != "" {
				item.Access, item.EmbargoEnd = "embargoed", min(d.embargoEnd, cmp.Or(item.EmbargoEnd, d.embargoEnd))
			}
		}
	}
	for _, d := range texts {
		item.PublicationVersion = cmp.Or(item.PublicationVersion, d.content)
		item.Languages = append(item.Languages, d.language)
	}
	addLicences(item, texts, documents)
}

func isOpen(d document) bool { return d.open }

func isFullText(d document) bool {
	return !slices.Contains([]string{"supplemental", "presentation", "coverimage", "metadata", "bibliography", "other"}, d.content)
}

// preferring gives the documents that pass a test, or all if none does.
func preferring(documents []document, test func(document) bool) []document {
	if !slices.ContainsFunc(documents, test) {
		return documents
	}
	return slices.DeleteFunc(slices.Clone(documents), func(d document) bool { return !test(d) })
}

// addLicences takes the work's licences from its texts. RDSS has none for a file,
// so if the open files do not all have the one licence, a statement says so.
func addLicences(item *mappers.Item, texts, all []document) {
	for _, d := range texts {
		item.Licences = append(item.Licences, mappers.Licence{Name: d.licence})
	}
	if slices.ContainsFunc(all, func(d document) bool { return d.open && d.licence != texts[0].licence }) {
		item.Rights = append(item.Rights, "The files are not all under the same terms; the item's page gives those of each.")
	}
}
