package files

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"net/url"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/checksum"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/mappers"
)

// wanted is a file as its record states it.
type wanted struct {
	mappers.File
	name string
	// sums are the stated checksums that could be read.
	sums []checksum.Sum
}

func want(file mappers.File) wanted {
	w := wanted{File: file, name: strings.TrimSpace(file.Name)}
	if w.name == "" {
		if u, err := url.Parse(urlmap.EscapeStrayPercents(strings.TrimSpace(file.URL))); err == nil {
			w.name = lastSegment(u)
		}
	}
	for _, stated := range file.Checksums {
		if sum, ok := checksum.Parse(stated.Algorithm, stated.Value); ok {
			w.sums = append(w.sums, sum)
		}
	}
	return w
}

func lastSegment(u *url.URL) string {
	path := strings.TrimRight(u.EscapedPath(), "/")
	segment, _ := url.PathUnescape(path[strings.LastIndexByte(path, '/')+1:])
	return segment
}

func (w wanted) String() string {
	return fmt.Sprintf("file %.200q at %s", w.name, httpclient.SafeURL(urlmap.EscapeStrayPercents(w.URL)))
}

// size is the stated size, or -1.
func (w wanted) size() int64 {
	if w.Size == nil || *w.Size < 0 {
		return -1
	}
	return *w.Size
}

// claim changes when the record says, short of a checksum, that the file has.
func (w wanted) claim() string {
	if w.size() < 0 {
		return w.Modified
	}
	return strconv.FormatInt(w.size(), 10) + " " + w.Modified
}

func (w wanted) states(algorithm string) bool {
	for _, sum := range w.sums {
		if sum.Algorithm == algorithm {
			return true
		}
	}
	return false
}

// complete reports whether the record states all that an objectFile needs.
func (w wanted) complete() bool {
	return w.size() >= 0 && (w.states(checksum.MD5) || w.states(checksum.SHA256))
}

// provenBy reports whether checksums are stated, and all agree with those measured.
func (w wanted) provenBy(measured map[string]string) bool {
	return len(w.sums) > 0 && w.mismatch(measured) == nil
}

func (w wanted) mismatch(measured map[string]string) *ChecksumError {
	for _, sum := range w.sums {
		if actual := measured[sum.Algorithm]; actual != sum.Hex {
			return &ChecksumError{Algorithm: sum.Algorithm, Stated: sum.Hex, Actual: actual}
		}
	}
	return nil
}

// ChecksumError is a file whose content is not what its record states. Another
// download would not mend it. Fetch wraps it with the file's name and address.
type ChecksumError struct{ Algorithm, Stated, Actual string }

func (e *ChecksumError) Error() string {
	return fmt.Sprintf("its %s checksum is %s, but the record states %s; mend the file or the record in the application", e.Algorithm, e.Actual, e.Stated)
}

// digests measures SHA-256 and whatever else the record states.
type digests map[string]hash.Hash

func (w wanted) digests() digests {
	d := digests{checksum.SHA256: sha256.New()}
	for _, sum := range w.sums {
		switch sum.Algorithm {
		case checksum.MD5:
			d[sum.Algorithm] = md5.New()
		case checksum.SHA1:
			d[sum.Algorithm] = sha1.New()
		case checksum.SHA512:
			d[sum.Algorithm] = sha512.New()
		}
	}
	return d
}

func (d digests) Write(p []byte) (int, error) {
	for _, h := range d {
		h.Write(p)
	}
	return len(p), nil
}

func (d digests) sums() map[string]string {
	sums := make(map[string]string, len(d))
	for algorithm, h := range d {
		sums[algorithm] = hex.EncodeToString(h.Sum(nil))
	}
	return sums
}
