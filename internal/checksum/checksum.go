// Package checksum reads a file's digest, however a source spells it.
package checksum

import (
	"encoding/base64"
	"encoding/hex"
	"strings"
)

// The algorithms that Parse knows.
const (
	MD5    = "md5"
	SHA1   = "sha1"
	SHA256 = "sha256"
	SHA512 = "sha512"
)

// Sum is a digest whose length fits its algorithm.
type Sum struct {
	// Algorithm is one of this package's constants.
	Algorithm string
	// Hex is in lower case.
	Hex string
}

var algorithmBySize = map[int]string{16: MD5, 20: SHA1, 32: SHA256, 64: SHA512}

// Parse reads a digest in hex or, if its algorithm is named, in base64. The name
// may be given ("SHA-256", or a URI that ends so), be a prefix of value
// ("md5:…") or follow from the length. It reports false for an algorithm it does
// not know, and when names and length disagree.
func Parse(algorithm, value string) (Sum, bool) {
	value = strings.Trim(value, " \t\r\n\"")
	name := canonical(algorithm)
	if end := strings.LastIndexAny(strings.TrimRight(value, "=:"), ":=}"); end >= 0 {
		prefix := canonical(value[:end])
		if name != "" && name != prefix {
			return Sum{}, false
		}
		name, value = prefix, strings.Trim(value[end+1:], " :")
	}
	digest, err := hex.DecodeString(value)
	if err != nil && name != "" {
		digest, err = base64.StdEncoding.DecodeString(value)
	}
	bySize, known := algorithmBySize[len(digest)]
	if err != nil || !known || (name != "" && name != bySize) {
		return Sum{}, false
	}
	return Sum{Algorithm: bySize, Hex: hex.EncodeToString(digest)}, true
}

func canonical(name string) string {
	name = strings.TrimRight(name, " :=")
	name = strings.ToLower(name[strings.LastIndexAny(name, "/#:")+1:])
	name = strings.Map(func(r rune) rune {
		if strings.ContainsRune("-_ {}", r) {
			return -1
		}
		return r
	}, name)
	name = strings.TrimPrefix(name, "checksumalgorithm")
	switch name = strings.TrimSuffix(name, "sum"); name {
	case "sha":
		return SHA1
	case "sha2256":
		return SHA256
	case "sha2512":
		return SHA512
	}
	return name
}
