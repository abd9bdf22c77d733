package jsonapi

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// memo holds the validators of a listing that fitted in one reply, and how pages are numbered.
type memo struct {
	request string
	validator
	numbering numbering
	// terminated is set if the listing was a table that ended with a line break.
	terminated bool
}

func newMemo(request httpclient.Request, r *reply) memo {
	m := memo{request: digest(request), validator: validatorOf(r)}
	if request.Method != http.MethodGet || m.validator == (validator{}) {
		return memo{}
	}
	return m
}

// digest stands for an address, which may hold a secret.
func digest(request httpclient.Request) string {
	sum := sha256.Sum256([]byte(request.URL))
	return hex.EncodeToString(sum[:12])
}

func parseMemo(text string) memo {
	request, rest, _ := strings.Cut(text, "\n")
	etag, rest, _ := strings.Cut(rest, "\n")
	modified, rest, _ := strings.Cut(rest, "\n")
	first, _, terminated := strings.Cut(rest, "\n")
	return memo{request, validator{etag, modified}, numbering(first), terminated}
}

func (m memo) String() string {
	if m == (memo{}) {
		return ""
	}
	text := m.request + "\n" + m.ETag + "\n" + m.Modified + "\n" + string(m.numbering)
	if m.terminated {
		text += "\nterminated"
	}
	return text
}

func (m memo) covers(request httpclient.Request) bool { return m.request == digest(request) }

// ask makes a request conditional, if it is the one that the memo came from.
func (m memo) ask(request *httpclient.Request) {
	if m.covers(*request) {
		m.condition(request.Header)
	}
}
