package store

import (
	_ "embed" // for the dictionary
	"fmt"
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

// Pools, so that an idle process keeps none. The options are constant, and valid.
var (
	encoders = sync.Pool{New: func() any {
		encoder, _ := zstd.NewWriter(nil,
			zstd.WithEncoderDictRaw(1, dictionary), zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
			zstd.WithWindowSize(64<<10), zstd.WithLowerEncoderMem(true), zstd.WithEncoderConcurrency(1))
		return encoder
	}}
	decoders = sync.Pool{New: func() any {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderDictRaw(1, dictionary), zstd.WithDecoderConcurrency(1))
		return decoder
	}}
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
	encoder := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(encoder)
	return Body{Size: int64(len(body)), packed: encoder.EncodeAll(body, packed)}
}

// AppendTo unpacks the body.
func (b Body) AppendTo(dst []byte) ([]byte, error) {
	var err error
	start := len(dst)
	switch {
	case len(b.packed) > 0 && b.packed[0] == plainEncoding:
		dst = append(dst, b.packed[1:]...)
	case len(b.packed) > 0 && b.packed[0] == zstdEncoding:
		decoder := decoders.Get().(*zstd.Decoder)
		defer decoders.Put(decoder)
		dst, err = decoder.DecodeAll(b.packed[1:], dst)
	}
	if err != nil || int64(len(dst)-start) != b.Size {
		return nil, fmt.Errorf("the state is corrupt: a stored body cannot be read; %s", restoreAdvice)
	}
	return dst, nil
}
