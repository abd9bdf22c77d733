package oaixml

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/mappers"
)

// replaceFiles gives an item another list of files, and removes the identifiers
// and relations that were only links to them.
func replaceFiles(item *mappers.Item, files []mappers.File) {
	restricted := make(map[string]bool)
	for _, file := range item.Files {
		if file.Restricted {
			restricted[addressKey(file.URL)] = true
		}
	}
	listed := make(map[string]bool, len(files))
	for i := range files {
		key := addressKey(files[i].URL)
		listed[key] = true
		// Only one of the two formats may be able to say that a file is closed.
		files[i].Restricted = files[i].Restricted || restricted[key]
	}
	item.Files = files
	item.Identifiers = slices.DeleteFunc(item.Identifiers, func(id mappers.Identifier) bool { return listed[addressKey(id.Value)] })
	item.Relations = slices.DeleteFunc(item.Relations, func(r mappers.Relation) bool { return listed[addressKey(r.Identifier.Value)] })
}

// addressKey is the same for the spellings of one URL that two crosswalks give.
func addressKey(address string) string {
	address = strings.TrimPrefix(strings.TrimPrefix(address, "https://"), "http://")
	if unescaped, err := url.PathUnescape(address); err == nil {
		return unescaped
	}
	return address
}

func appendFile(item *mappers.Item, file mappers.File) {
	if file.URL = strings.TrimSpace(file.URL); file.URL == "" {
		return
	}
	// EPrints has words such as "text" here.
	if !strings.Contains(file.MediaType, "/") {
		file.MediaType = ""
	}
	item.Files = append(item.Files, file)
}

func statedSize(bytes string) *int64 {
	size, err := strconv.ParseInt(strings.TrimSpace(bytes), 10, 64)
	if err != nil || size < 0 {
		return nil
	}
	return &size
}

func statedChecksum(algorithm, value string) []mappers.Checksum {
	if value == "" {
		return nil
	}
	return []mappers.Checksum{{Algorithm: algorithm, Value: value}}
}

// COAR's access rights.
const (
	coarAccess    = "purl.org/coar/access_right/"
	coarOpen      = "c_abf2"
	coarEmbargoed = "c_f1cf"
)

// isAccessLevel tells the URI of an access level from a licence's.
func isAccessLevel(uri string) bool {
	return strings.Contains(uri, coarAccess) || strings.Contains(uri, "/accessRights/") ||
		strings.HasPrefix(uri, "info:eu-repo/semantics/") && strings.HasSuffix(uri, "Access")
}

// closesFile reports whether a file's access level is stated, and is not open.
func closesFile(level string) bool {
	level = strings.ToLower(level[strings.LastIndexByte(level, '/')+1:])
	return level != "" && level != coarOpen && !strings.HasPrefix(level, "open")
}
