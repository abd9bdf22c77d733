package oaixml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readMETS reads the work's description and its files. The header, with the
// time of generation, and the deposit licence are no part of the work.
func readMETS(mets *xmltree.Node) (mappers.Item, error) {
	work := metsWork(mets)
	described, err := metsDescription(mets, strings.Fields(work.Attr("DMDID")))
	if files := metsFiles(mets); len(files) > 0 {
		replaceFiles(&described, files)
	}
	if err != nil {
		return described, fmt.Errorf("%w: %w", errNoDescription, err)
	}
	f := filler{described}
	if label := work.Attr("LABEL"); f.Title == "" && label != "" {
		// An issue of a newspaper has only its number and its newspaper's name.
		f.Title = subtitled(f.Journal.Title, label)
	}
	if isStub(&f.Item) {
		return f.Item, nil
	}
	if id := strings.TrimSpace(mets.Attr("OBJID")); strings.Contains(id, ":") {
		f.identifier(id, "")
	}
	for section := range mets.All("amdSec") {
		f.identifier(section.Find("links").Child("presentation").Text(), "url")
	}
	return f.Item, nil
}

// metsWork is the division that stands for the work: the first that is
// described, in the logical map if there is one.
func metsWork(mets *xmltree.Node) *xmltree.Node {
	chosen := mets.Child("structMap")
	for structure := range mets.All("structMap") {
		if strings.EqualFold(structure.Attr("TYPE"), "logical") {
			chosen = structure
			break
		}
	}
	for division := range chosen.Descendants("div") {
		if division.Attr("DMDID") != "" {
			return division
		}
	}
	return nil
}

func metsDescription(mets *xmltree.Node, ids []string) (mappers.Item, error) {
	var own, others []*xmltree.Node
	for section := range mets.All("dmdSec") {
		if slices.Contains(ids, section.Attr("ID")) {
			own = append(own, section)
		} else {
			others = append(others, section)
		}
	}
	if len(own) == 0 {
		own = others
	}
	var unread error
	for _, section := range own {
		data := cmp.Or(section.Child("mdWrap").Child("xmlData"), section)
		if document, read := findDocument(data, deepestWrapping); document != nil {
			return read(document)
		}
		if unread == nil && len(data.Children) > 0 {
			unread = unknownFormat(data)
		}
	}
	return mappers.Item{}, unread
}

// metsUses ranks the uses of files. Only the best that a record has is taken, so
// that originals come without their copies. Thumbnails, extracted text and
// deposit licences have no rank.
var metsUses = map[string]int{
	"original": 4, "content": 4,
	"master": 3, "archive": 3, "archival": 3, "preservation": 3,
	"": 2, "reference": 2, "max": 2, "download": 2,
	"default": 1,
}

func metsFiles(mets *xmltree.Node) []mappers.File {
	var best []*xmltree.Node
	bestRank := 1
	var gather func(group *xmltree.Node, use string)
	gather = func(group *xmltree.Node, use string) {
		for inner := range group.All("fileGrp") {
			gather(inner, cmp.Or(inner.Attr("USE"), use))
		}
		for file := range group.All("file") {
			switch rank := metsUses[strings.ToLower(cmp.Or(use, file.Attr("USE")))]; {
			case rank > bestRank:
				best, bestRank = []*xmltree.Node{file}, rank
			case rank == bestRank:
				best = append(best, file)
			}
		}
	}
	gather(mets.Child("fileSec"), "")

	technical := make(map[string]*xmltree.Node)
	for section := range mets.All("amdSec") {
		technical[section.Attr("ID")] = section
		for _, part := range section.Children {
			technical[part.Attr("ID")] = part
		}
	}
	var listing mappers.Item
	for _, file := range best {
		var premis *xmltree.Node
		for id := range strings.FieldsSeq(file.Attr("ADMID")) {
			premis = cmp.Or(premis, technical[id].Find("object"))
		}
		appendFile(&listing, metsFile(file, premis))
	}
	return listing.Files
}

// metsFile reads a file and its PREMIS object, which has the only name of a
// file whose URL ends in /download.
func metsFile(file, premis *xmltree.Node) mappers.File {
	location := file.Child("FLocat")
	for other := range file.All("FLocat") {
		if other.Attr("LOCTYPE") == "URL" {
			location = other
			break
		}
	}
	checksums := statedChecksum(file.Attr("CHECKSUMTYPE"), file.Attr("CHECKSUM"))
	if checksums == nil {
		checksums = statedChecksum(premis.Find("messageDigestAlgorithm").Text(), premis.Find("messageDigest").Text())
	}
	return mappers.File{
		URL: location.Attr("href"), Name: cmp.Or(premis.Child("originalName").Text(), location.Attr("title")),
		MediaType: file.Attr("MIMETYPE"), Size: statedSize(cmp.Or(file.Attr("SIZE"), premis.Find("size").Text())), Checksums: checksums,
	}
}
