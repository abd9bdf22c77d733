package files

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/webpage"
)

// refusal is an answer that is not the file, and that a retry is not expected to change.
type refusal struct {
	fate fate
	why  string
	// vague answers might as well be an outage as a decision about this file.
	vague bool
	// oversize is set for a file over the limit: how large it is at least, and which version.
	oversize   int64
	validators validators
}

func (r *refusal) Error() string { return r.why }

// headSize is how much of a body is looked at to tell a web page from a file.
const headSize = 32 << 10

// judgeStatus explains a reply that has no file in it.
func judgeStatus(reply *httpclient.Response) error {
	if err := interstitial(reply); err != nil {
		return err
	}
	why := "the server answered " + reply.Describe()
	switch status := reply.Status; {
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusUnavailableForLegalReasons:
		return &refusal{fate: restricted, why: why}
	case status == http.StatusNotFound, status == http.StatusGone:
		return &refusal{fate: linked, why: why}
	case status == http.StatusProxyAuthRequired, status == http.StatusConflict, status == http.StatusLocked,
		status == http.StatusTooEarly, status/100 == 2 && status != http.StatusNoContent:
		return errors.New(why) // not ready yet, or not the application's own answer
	}
	return &refusal{fate: linked, why: why, vague: true}
}

// judgeContent returns nil if a 200 reply, whose Body is its first bytes, may be
// the file. asked is the address before any redirect.
func judgeContent(reply *httpclient.Response, asked *url.URL, want wanted) error {
	if webpage.IsLoginName(lastSegment(reply.URL)) && !webpage.IsLoginName(lastSegment(asked)) && !webpage.IsLoginName(want.name) {
		return &refusal{fate: restricted, why: "it redirects to a login page"}
	}
	if !isHTML(reply) || strings.HasPrefix(strings.ToLower(reply.Header.Get("Content-Disposition")), "attachment") {
		return nil
	}
	if err := interstitial(reply); err != nil {
		return err
	}
	mediaType, extension := strings.ToLower(want.MediaType), strings.ToLower(path.Ext(want.name))
	namedHTML := slices.Contains([]string{".html", ".htm", ".xhtml"}, extension)
	typedHTML := strings.Contains(mediaType, "html")
	redirected := reply.URL.Path != asked.Path
	page := "a web page (" + reply.Describe() + ")"
	switch {
	case redirected && webpage.IsLoginAddress(reply.URL):
		return &refusal{fate: restricted, why: "it redirects to a login page"}
	case !namedHTML && !typedHTML && (mediaType != "" || isFileExtension(extension)):
		return &refusal{fate: restricted, why: page + " came in its place", vague: !webpage.AsksPassword(reply.Body)}
	case webpage.AsksPassword(reply.Body) && (namedHTML || redirected):
		return &refusal{fate: restricted, why: "a login page came in its place"}
	case namedHTML && (!redirected || lastSegment(reply.URL) == lastSegment(asked)), typedHTML && len(want.sums) > 0:
		return nil
	}
	return &refusal{fate: linked, why: "it is " + page + ", not a file", vague: true}
}

var (
	htmlStart    = regexp.MustCompile(`(?is)^\x{feff}?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|html|head|body)[\s>]`)
	waitingTitle = regexp.MustCompile(`(?i)<title[^>]*>[^<]*(just a moment|one moment|attention required|not a bot|checking your browser|captcha|ddos-guard|under maintenance|for maintenance|(service|temporarily) unavailable|too many requests)`)
)

// isHTML trusts the bytes over the label: servers call PDFs text/html, and login pages application/pdf.
func isHTML(reply *httpclient.Response) bool {
	if htmlStart.Match(reply.Body) {
		return true
	}
	return strings.Contains(reply.MediaType(), "html") && strings.HasPrefix(http.DetectContentType(reply.Body), "text/") &&
		(bytes.Contains(reply.Body, []byte("</")) || len(reply.Body) < 512)
}

// interstitial recognises a robot check or a maintenance notice, which says nothing about the file.
func interstitial(reply *httpclient.Response) error {
	if reply.Header.Get("Cf-Mitigated") == "" && reply.Header.Get("X-Amzn-Waf-Action") == "" &&
		!waitingTitle.Match(reply.Body[:min(len(reply.Body), headSize)]) {
		return nil
	}
	return fmt.Errorf("a robot check or a maintenance page came in its place (%s); if this lasts, have the site let sidefeed through", reply.Describe())
}

// isFileExtension tells ".pdf" from the tail of a handle, a version number or a script's name.
func isFileExtension(extension string) bool {
	letters := strings.Trim(extension, ".0123456789")
	return len(extension) <= 8 && letters != "" && letters != "v" && !webpage.IsScriptExtension(extension)
}
