package httpclient

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// readBody reads and decompresses a whole body of at most limit bytes.
func readBody(resp *http.Response, limit setting.Size) ([]byte, error) {
	if resp.Request.Method == http.MethodHead {
		return nil, nil
	}
	if resp.ContentLength > int64(limit) {
		return nil, tooLarge(limit)
	}
	content, compressed, err := decompress(resp)
	if err != nil {
		return nil, err
	}
	var body []byte
	if !compressed && resp.ContentLength > 0 {
		body = make([]byte, resp.ContentLength)
		_, err = io.ReadFull(content, body)
	} else {
		body, err = readAtMost(content, limit)
	}
	return body, cut(err)
}

// readAtMost gathers chunks and joins them last, so that refusing a body takes
// no more memory than the limit.
func readAtMost(content io.Reader, limit setting.Size) ([]byte, error) {
	var full [][]byte
	chunk, total := make([]byte, 0, 4<<10), 0
	for {
		n, err := content.Read(chunk[len(chunk):cap(chunk)])
		chunk, total = chunk[:len(chunk)+n], total+n
		switch {
		case setting.Size(total) > limit:
			return nil, tooLarge(limit)
		case err == io.EOF:
			body := make([]byte, 0, total)
			for _, part := range full {
				body = append(body, part...)
			}
			return append(body, chunk...), nil
		case err != nil:
			return nil, err
		case len(chunk) == cap(chunk):
			full, chunk = append(full, chunk), make([]byte, 0, min(total, 256<<10))
		}
	}
}

// takeShortBody reads ahead in a body that stays readable. If it is no longer
// than a web page, it is returned whole, and its request's slot is given up.
func takeShortBody(resp *http.Response) (body []byte, whole bool) {
	const longestPage = 1 << 20
	source := resp.Body
	body, err := io.ReadAll(io.LimitReader(source, longestPage))
	if whole = err == nil && len(body) < longestPage; whole {
		_ = source.Close()
	}
	resp.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(body), source), source} // source repeats its end or its error
	return body, whole
}

// discard reads a short reply to its end, so that its connection can be used again.
func discard(resp *http.Response) {
	_, _ = io.CopyN(io.Discard, resp.Body, 64<<10)
	_ = resp.Body.Close()
}

func tooLarge(limit setting.Size) error {
	return lasting{fmt.Errorf("%w: it is over %s after decompression; ask for smaller pages, or raise limits.response_size", ErrTooLarge, limit)}
}

func cut(err error) error {
	if err == nil || errors.Is(err, ErrTooSlow) || errors.Is(err, ErrTooLarge) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrCut, err)
}

// decompress goes by the first bytes more than by Content-Encoding: servers
// send gzip undeclared, declare it falsely, and apply it twice behind a proxy.
func decompress(resp *http.Response) (content *bufio.Reader, compressed bool, err error) {
	content = bufio.NewReader(resp.Body)
	head, err := content.Peek(2)
	if err != nil && err != io.EOF {
		return nil, false, cut(err)
	}
	switch encoding := strings.ToLower(resp.Header.Get("Content-Encoding")); {
	case len(head) < 2 || atGzip(content):
	case encoding == "br" || encoding == "zstd":
		return nil, false, lasting{fmt.Errorf("the reply is compressed with %s; only gzip and deflate can be read", encoding)}
	case encoding == "deflate" && head[0]&0x0f == 8 && (int(head[0])<<8|int(head[1]))%31 == 0:
		inflated, err := zlib.NewReader(content)
		if err != nil {
			return nil, false, cut(err)
		}
		return bufio.NewReader(inflated), true, nil
	case encoding == "deflate":
		return bufio.NewReader(flate.NewReader(content)), true, nil
	}
	for layer := 0; layer < 2 && atGzip(content); layer++ {
		content, compressed = bufio.NewReader(&gzipMembers{source: content}), true
	}
	return content, compressed, nil
}

func atGzip(r *bufio.Reader) bool {
	head, _ := r.Peek(2)
	return string(head) == "\x1f\x8b"
}

// gzipMembers reads gzip members for as long as they follow one another, and
// ignores what a script printed after the last. Its errors are sticky, so that
// looking ahead cannot swallow one.
type gzipMembers struct {
	source *bufio.Reader
	member gzip.Reader
	inside bool
	err    error
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && g.err == nil && len(p) > 0 {
		if g.inside {
			if n, g.err = g.member.Read(p); errors.Is(g.err, io.EOF) {
				g.inside, g.err = false, nil
			}
			continue
		}
		if !atGzip(g.source) {
			if _, g.err = g.source.Peek(2); g.err == nil {
				g.err = io.EOF
			}
			break
		}
		if g.err = g.member.Reset(g.source); errors.Is(g.err, io.EOF) {
			g.err = io.ErrUnexpectedEOF
		}
		g.member.Multistream(false)
		g.inside = true
	}
	return n, g.err
}
