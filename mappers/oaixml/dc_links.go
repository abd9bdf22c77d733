package oaixml

import (
	"path"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
)

var dcFileExtensions = text.NewWordList(`pdf doc docx odt rtf txt tex ps epub ppt pptx odp xls xlsx ods csv tsv sav dta nc h5
	zip gz tgz bz2 xz tar 7z rar jpg jpeg png gif tif tiff jp2 svg mp3 wav flac ogg m4a mp4 mov avi mpg mpeg webm mkv djvu`)

// findFiles moves the addresses of files out of the identifiers and relations.
// A relation may be anyone's PDF, so there only a repository's own paths count.
func (r *dcRecord) findFiles() {
	r.Identifiers = slices.DeleteFunc(r.Identifiers, func(id mappers.Identifier) bool { return r.takeFile(id.Value, true) })
	r.findDownloads()
	r.Relations = slices.DeleteFunc(r.Relations, func(relation mappers.Relation) bool {
		own := relation.Type == "hasPart" || relation.Type == "hasFormat"
		return (own || relation.Type == "") && r.takeFile(relation.Identifier.Value, own)
	})
	if len(r.Files) == len(r.mediaTypes) {
		for i := range r.Files {
			keepFirst(&r.Files[i].MediaType, r.mediaTypes[i])
		}
	}
}

var downloadSegments = text.NewWordList(`file files download downloads attachment attachments retrieve datastream datastreams getfile pdf document`)

// findDownloads takes "/publication/77/file/78" for a file, if the work has
// another address. A site's pages may have such words too.
func (r *dcRecord) findDownloads() {
	isAddress := func(id mappers.Identifier) bool { return strings.HasPrefix(id.Value, "http") }
	isDownload := func(id mappers.Identifier) bool {
		if !isAddress(id) || strings.Contains(id.Value, "doi.org/") {
			return false
		}
		_, location := ident.Split(id.Value)
		// The first segment may name the kind of record, as in "/document/77".
		rest := strings.TrimPrefix(location, "/document/")
		return slices.ContainsFunc(strings.Split(rest, "/"), downloadSegments.Has) && !strings.HasSuffix(location, ".html")
	}
	if len(r.Identifiers) < 2 || !slices.ContainsFunc(r.Identifiers, func(id mappers.Identifier) bool { return isAddress(id) && !isDownload(id) }) {
		return
	}
	r.Identifiers = slices.DeleteFunc(r.Identifiers, func(id mappers.Identifier) bool {
		if !isDownload(id) {
			return false
		}
		appendFile(&r.Item, mappers.File{URL: id.Value})
		return true
	})
}

// takeFile reports whether value needs no other mention.
func (r *dcRecord) takeFile(value string, own bool) bool {
	id, _ := ident.Parse("", value)
	if id.Type != ident.URL {
		return false
	}
	_, location := ident.Split(id.Value)
	if _, galley, found := strings.Cut(location, "/article/view/"); found {
		// OJS links a galley's viewer, which is a page. The file is beside it.
		if article, number, _ := strings.Cut(galley, "/"); article != "" && number != "" && !strings.HasPrefix(number, "version") {
			r.Files = append(r.Files, mappers.File{URL: strings.Replace(id.Value, "/article/view/", "/article/download/", 1)})
		}
		return false
	}
	served := slices.ContainsFunc([]string{"/viewcontent", "/bitstream/", "/bitstreams/", "/article/download/", "/article/viewFile/"},
		func(part string) bool { return strings.Contains(location, part) })
	served = served || own && dcIsEPrintsFile(location)
	if !served && (!own || !dcFileExtensions.Has(path.Ext(location))) {
		return false
	}
	if !served && slices.ContainsFunc([]string{"covers/", "/thumb", "/preview"},
		func(part string) bool { return strings.Contains(location, part) }) {
		return true // a picture of the work is neither the work nor its address
	}
	r.Files = append(r.Files, mappers.File{URL: id.Value})
	return true
}

// dcIsEPrintsFile reports "/123/1/name.ext" and "/id/eprint/123/1/name".
func dcIsEPrintsFile(location string) bool {
	location, certain := strings.CutPrefix(location, "/id/eprint")
	item, rest, _ := strings.Cut(strings.TrimPrefix(location, "/"), "/")
	document, name, _ := strings.Cut(rest, "/")
	return text.AllDigits(item) && text.AllDigits(document) && name != "" && (certain || document[0] != '0' && strings.Contains(name, "."))
}

// findOwnLinks moves to the identifiers what EPrints and DSpace give as
// relations: the landing page, and the DOI of the published work.
func (r *dcRecord) findOwnLinks() {
	if len(r.Relations) == 0 {
		return
	}
	var hasDOI, hasPage bool
	for _, stated := range r.Identifiers {
		id, _ := ident.Parse(stated.Type, stated.Value)
		hasDOI, hasPage = hasDOI || id.Type == ident.DOI, hasPage || id.Type == ident.URL || id.Type == ident.Handle
	}
	doi, several := "", false
	for _, relation := range r.Relations {
		switch id, _ := ident.Parse("", relation.Identifier.Value); {
		case relation.Type != "":
		case id.Type == ident.DOI:
			doi, several = id.Value, several || doi != "" && !strings.EqualFold(doi, id.Value)
		case id.Type == ident.URL && !hasPage && r.isLandingPage(id.Value):
			r.Identifiers, hasPage = append(r.Identifiers, relation.Identifier), true
		}
	}
	// A DOI beside data or code is that of a paper about it.
	if kind := vocab.ResourceType(r.Types); doi != "" && !hasDOI && !several && kind != "dataset" && kind != "software" {
		r.Identifiers = append(r.Identifiers, mappers.Identifier{Value: doi})
	}
}

func (r *dcRecord) isLandingPage(address string) bool {
	_, location := ident.Split(address)
	if number, found := strings.CutSuffix(strings.TrimPrefix(location, "/id/eprint"), "/"); found && text.AllDigits(strings.TrimPrefix(number, "/")) {
		return true
	}
	return len(location) > 1 && slices.ContainsFunc(r.Files, func(file mappers.File) bool {
		return strings.HasPrefix(file.URL, strings.TrimSuffix(address, "/")+"/")
	})
}
