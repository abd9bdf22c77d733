package httpclient

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

// Response is a complete reply.
type Response struct {
	Status int
	Header http.Header
	// Body is decompressed. Unless the status is 2xx, credentials in it are masked.
	Body []byte
	// URL is where the reply came from, after redirects.
	URL *url.URL
	// Date is the server's clock, or zero if it gave none.
	Date time.Time

	proxy   string
	secrets secrets
}

func newResponse(resp *http.Response) *Response {
	date, _ := http.ParseTime(resp.Header.Get("Date"))
	return &Response{Status: resp.StatusCode, Header: resp.Header, URL: resp.Request.URL, Date: date}
}

// MediaType is the Content-Type in lower case without parameters, or empty.
func (r *Response) MediaType() string {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return mediaType
}

// Charset is the encoding that the Content-Type names, or empty.
func (r *Response) Charset() string {
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return parameters["charset"]
}

// Conceal masks the request's credentials in an error that quotes a successful reply.
func (r *Response) Conceal(err error) error { return r.secrets.hideIn(err) }

var pageTitle = regexp.MustCompile(`(?is)<title[^>]*>([^<]*)</title`)

// Describe says what arrived, in words that are safe for a log or a terminal.
func (r *Response) Describe() string {
	text := "HTTP " + strconv.Itoa(r.Status)
	if r.proxy != "" && r.Status >= http.StatusBadRequest {
		text += " from or through the proxy " + r.proxy
	}
	mediaType := r.MediaType()
	if mediaType != "" {
		text += fmt.Sprintf(", %.80s", mediaType)
	}
	if location := r.Header.Get("Location"); r.Status/100 == 3 && location != "" {
		return text + ", redirecting to " + r.secrets.hide(SafeURL(location))
	}
	head := r.Body[:min(len(r.Body), 16<<10)]
	if strings.Contains(mediaType, "html") || bytes.Contains(bytes.ToLower(head), []byte("<html")) {
		if match := pageTitle.FindSubmatch(head); match != nil {
			title := strings.Join(strings.Fields(html.UnescapeString(string(match[1]))), " ")
			// Some error pages are titled with the address asked for, query and all.
			if query := strings.IndexByte(title, '?'); query >= 0 && strings.Contains(title[query:], "=") {
				title = title[:query]
			}
			text += fmt.Sprintf(", titled %.100q", r.secrets.hide(title))
		}
	}
	return text
}

// RetryAfter is how long the server asks to be left alone, by Retry-After or a
// spent X-RateLimit quota: at most 15 minutes, and 0 if it does not ask.
func (r *Response) RetryAfter() time.Duration { return min(r.askedWait(), backoff.MaxWait) }

func (r *Response) askedWait() time.Duration {
	value := strings.TrimSpace(r.Header.Get("Retry-After"))
	if count, err := strconv.ParseFloat(value, 64); err == nil {
		return seconds(count)
	}
	if wait, ok := r.untilDate(value); ok {
		return wait
	}
	return r.quotaWait()
}

// quotaWait is the time until a spent quota is renewed. Servers state it as
// seconds to go, a Unix time in seconds or milliseconds, or a date.
func (r *Response) quotaWait() time.Duration {
	for _, prefix := range []string{"X-Ratelimit-", "Ratelimit-", "X-Rate-Limit-"} {
		if r.Header.Get(prefix+"Remaining") != "0" {
			continue
		}
		reset := r.Header.Get(prefix + "Reset")
		count, err := strconv.ParseFloat(reset, 64)
		if err != nil {
			wait, _ := r.untilDate(reset)
			return wait
		}
		if count > 1e12 {
			count /= 1000
		}
		if count > 1e9 {
			count -= float64(r.serverNow().UnixMilli()) / 1000
		}
		return seconds(count)
	}
	return 0
}

func (r *Response) untilDate(text string) (time.Duration, bool) {
	for _, layout := range []string{time.RFC1123, time.RFC1123Z, time.RFC850, time.ANSIC, time.RFC3339} {
		if date, err := time.Parse(layout, text); err == nil {
			return max(date.Sub(r.serverNow()), 0), true
		}
	}
	return 0, false
}

// serverNow is what a server's dates are measured from: its clock may be wrong.
func (r *Response) serverNow() time.Time {
	if r.Date.IsZero() {
		return time.Now()
	}
	return r.Date
}

func seconds(count float64) time.Duration {
	if count <= 0 || math.IsNaN(count) {
		return 0
	}
	return time.Duration(min(count, 1e9) * float64(time.Second))
}
