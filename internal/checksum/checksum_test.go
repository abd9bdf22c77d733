package checksum

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	const md5 = "d41d8cd98f00b204e9800998ecf8427e"
	sha1, sha256, sha512 := strings.Repeat("a1", 20), strings.Repeat("b2", 32), strings.Repeat("c3", 64)
	for _, c := range []struct {
		algorithm, value string
		want             Sum
	}{
		{"MD5", strings.ToUpper(md5), Sum{MD5, md5}},
		{"", "md5:" + md5, Sum{MD5, md5}},
		{"md5sum", ` "` + md5 + `" `, Sum{MD5, md5}},
		{"md5", "1B2M2Y8AsgTpgAmY7PhCfg==", Sum{MD5, md5}},
		{"", "md5=:1B2M2Y8AsgTpgAmY7PhCfg==:", Sum{MD5, md5}},
		{"", "{MD5}" + md5, Sum{MD5, md5}},
		{"", sha1, Sum{SHA1, sha1}},
		{"", "urn:sha1:" + sha1, Sum{SHA1, sha1}},
		{"SHA-256", "sha256:" + sha256, Sum{SHA256, sha256}},
		{"http://spdx.org/rdf/terms#checksumAlgorithm_sha256", sha256, Sum{SHA256, sha256}},
		{"sha2_512", sha512, Sum{SHA512, sha512}},
		{"", "", Sum{}},
		{"md5", sha256, Sum{}},
		{"sha256", "md5:" + md5, Sum{}},
		{"sha3-256", sha256, Sum{}},
		{"", "blake2s:" + sha256, Sum{}},
		{"", md5 + "-12", Sum{}},
		{"md5", md5[:31] + "g", Sum{}},
		{"", "1B2M2Y8AsgTpgAmY7PhCfg==", Sum{}},
	} {
		if got, ok := Parse(c.algorithm, c.value); got != c.want || ok != (c.want != Sum{}) {
			t.Errorf("Parse(%q, %q) = %v, %v; want %v", c.algorithm, c.value, got, ok, c.want)
		}
	}
}
