package mappers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/checksum"
	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// fileList is a work's files, sorted by what can be said of them.
type fileList struct {
	stated []rdss.File
	// links are the URLs of files that lack a size or a checksum.
	links []string
	// addresses are those of all files, which identify no work.
	addresses set[ident.ID]
	// allClosed is set if the work has files, and the public can have none of them.
	allClosed bool
}

func readFiles(sourceID string, files []File) *fileList {
	list := &fileList{}
	claim := func(address string) bool {
		return list.addresses.add(sameID(ident.ID{Type: ident.URL, Value: address}))
	}
	// A file may be listed twice. Restriction outranks a description, and that a link.
	for i := range files {
		if files[i].Restricted {
			address, _ := ident.FileURL(files[i].URL)
			claim(address)
			list.allClosed = true
		}
	}
	var links []string
	for i := range files {
		if files[i].Restricted {
			continue
		}
		address, isURL := ident.FileURL(files[i].URL)
		if file, ok := describeFile(sourceID, address, &files[i]); ok && claim(file.Identifier) {
			list.stated = append(list.stated, file)
		} else if isURL {
			links = append(links, address)
		}
	}
	list.links = slices.DeleteFunc(links, func(address string) bool { return !claim(address) })
	list.allClosed = list.allClosed && len(list.stated)+len(list.links) == 0
	distinguishNames(list.stated)
	return list
}

// describeFile reports false unless the file has a size, a checksum that RDSS
// knows, and an address that a consumer can fetch.
func describeFile(sourceID, address string, stated *File) (rdss.File, bool) {
	if stated.Size == nil || *stated.Size < 0 {
		return rdss.File{}, false
	}
	location, platform := address, rdss.StorageType("HTTP")
	if stored, ok := ident.URI(stated.StoredAt); ok {
		location, platform = stored, "S3"
	} else if !strings.HasPrefix(address, "http") {
		return rdss.File{}, false
	}
	host, _ := ident.Split(location)
	address = cmp.Or(address, location)
	file := rdss.File{
		UUID: derivedUUID("file", sourceID, address), Identifier: address, Size: *stated.Size,
		Name: cmp.Or(relativePath(text.Tidy(stated.Name)), relativePath(ident.LastSegment(address)), host), Label: known(stated.Label),
		FormatType: known(stated.MediaType), CompositionLevel: notPresent, DatesModified: []string{blankTime},
		Use: "originalFile", UploadStatus: "uploadComplete", StorageStatus: "online", StorageLocation: location,
		StoragePlatform: rdss.StoragePlatform{UUID: derivedUUID("platform", string(platform), host), Name: host, Type: platform, Cost: notPresent},
	}
	if strings.Contains(file.FormatType, "/") {
		file.HasMimeType = new(true)
	}
	if modified, ok := dates.Parse(stated.Modified); ok {
		file.DatesModified[0] = modified.String()
	}
	for _, c := range stated.Checksums {
		sum, ok := checksum.Parse(c.Algorithm, c.Value)
		kind := rdss.ChecksumType(sum.Algorithm)
		if ok && (kind == checksum.MD5 || kind == checksum.SHA256) &&
			!slices.ContainsFunc(file.Checksums, func(other rdss.Checksum) bool { return other.Type == kind }) {
			file.Checksums = append(file.Checksums, rdss.Checksum{UUID: derivedUUID("checksum", file.UUID, sum.Hex), Type: kind, Value: sum.Hex})
		}
	}
	return file, len(file.Checksums) > 0
}
