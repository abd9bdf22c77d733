package store

import (
	_ "embed" // for the dictionary
	"fmt"
	"runtime"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Body is a message body in the form in which it is stored.
type Body struct {
	// Size is its length before packing.
	Size   int64
	packed []byte
}

// The first byte of a stored body says how the rest is encoded.
const (
	plainEncoding byte = iota
	zstdEncoding
)

// dictionary is the text that most bodies share. Stored bodies cannot be read
// without it, so it is never edited: a better one is a new encoding.
//
//go:embed dictionary.txt
var dictionary []byte

var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, // the options are constant, and valid
			zstd.WithEncoderDictRaw(1, dictionary), zstd.WithEncoderLevel(zstd.SpeedFastest),
			zstd.WithAllLitEntropyCompression(true), zstd.WithWindowSize(64<<10), zstd.WithLowerEncoderMem(true),
			zstd.WithEncoderConcurrency(min(runtime.GOMAXPROCS(0), 4)))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderDictRaw(1, dictionary), zstd.WithDecoderConcurrency(2))
		return d
	})
)

// Pack prepares a body for storing.
func Pack(body []byte) Body {
	const worthCompressing = 200
	packed := make([]byte, 1, 64+len(body)/2)
	if len(body) < worthCompressing {
		packed[0] = plainEncoding
		return Body{Size: int64(len(body)), packed: append(packed, body...)}
	}
	packed[0] = zstdEncoding
	return Body{Size: int64(len(body)), packed: encoder().EncodeAll(body, packed)}
}

// AppendTo unpacks the body.
func (b Body) AppendTo(dst []byte) ([]byte, error) {
	var err error
	start := len(dst)
	switch {
	case len(b.packed) > 0 && b.packed[0] == plainEncoding:
		dst = append(dst, b.packed[1:]...)
	case len(b.packed) > 0 && b.packed[0] == zstdEncoding:
		dst, err = decoder().DecodeAll(b.packed[1:], dst)
	}
	if err != nil || int64(len(dst)-start) != b.Size {
		return nil, fmt.Errorf("the state is corrupt: a stored body cannot be read; %s", restoreAdvice)
	}
	return dst, nil
}
