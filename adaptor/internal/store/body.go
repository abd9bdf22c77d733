package store

import (
	_ "embed" // for the dictionary
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/s2"
)

// Body is a message body in the form in which it is stored: an encoding byte,
// the body's CRC-32, and the body compressed.
//
// Bodies are too small for zstd, which spends most of its time building tables
// for each. S2 with a dictionary, and then one fixed Huffman code, comes within
// a tenth of its size in half the time.
type Body struct {
	// Size is its length before packing.
	Size   int64
	packed []byte
}

const (
	s2Encoding byte = iota + 1
	huffmanEncoding

	bodyPrefix = 1 + crc32.Size
)

// Stored bodies cannot be read without these two, so they are never edited: a
// better one is a new encoding. The dictionary is the text that most bodies share.
//
//go:embed dictionary.txt
var dictionary []byte

// huffmanTable fits how often each byte occurs in what S2 makes of real bodies.
const huffmanTable = "4f108064dc04fc2faaa5e95c5570e64855d5a44e77e9094758dfbdafe204b2322587cc94b04b21fb67920fb077c01906b704" +
	"7fe8326a523d212222a126116c90154ff26bf2c6488323634cda78cbec65"

var s2Dictionary = sync.OnceValue(func() *s2.Dict { return s2.MakeDict(dictionary, nil) })

// coder is the scratch space for packing or unpacking one body.
type coder struct {
	huffman *huff0.Scratch
	decoder *huff0.Decoder
	between []byte
}

var coders = sync.Pool{New: func() any {
	table, _ := hex.DecodeString(huffmanTable) // constant, and valid
	huffman, _, _ := huff0.ReadTable(table, nil)
	huffman.Reuse = huff0.ReusePolicyMust
	return &coder{huffman: huffman, decoder: huffman.Decoder()}
}}

// Pack prepares a body for storing.
func Pack(body []byte) Body {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	//nolint:staticcheck // Only the encoder is deprecated. Should it go, stored bodies stay readable and new ones take a new encoding.
	c.between = s2Dictionary().Encode(c.between, body)
	encoding, data := s2Encoding, c.between
	// Huffman coding declines what is very long or would not shrink, such as Chinese.
	if shorter, _, err := huff0.Compress1X(data, c.huffman); err == nil {
		encoding, data = huffmanEncoding, shorter
	}
	packed := append(make([]byte, 0, bodyPrefix+len(data)), encoding)
	packed = binary.BigEndian.AppendUint32(packed, crc32.ChecksumIEEE(body))
	return Body{Size: int64(len(body)), packed: append(packed, data...)}
}

// AppendTo unpacks the body.
func (b Body) AppendTo(dst []byte) ([]byte, error) {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	if data, ok := c.s2Data(b); ok {
		dst = slices.Grow(dst, int(b.Size))
		body, err := s2Dictionary().Decode(dst[len(dst):], data)
		if err == nil && crc32.ChecksumIEEE(body) == binary.BigEndian.Uint32(b.packed[1:]) {
			return dst[:len(dst)+len(body)], nil
		}
	}
	return nil, fmt.Errorf("the state is corrupt: a stored body cannot be read; %s", restoreAdvice)
}

// s2Data undoes any Huffman coding, and checks that what is left has the body's length.
func (c *coder) s2Data(b Body) (data []byte, ok bool) {
	if len(b.packed) < bodyPrefix {
		return nil, false
	}
	data = b.packed[bodyPrefix:]
	if b.packed[0] == huffmanEncoding {
		var err error
		// No code is shorter than a bit.
		if c.between, err = c.decoder.Decompress1X(slices.Grow(c.between[:0], 8*len(data)), data); err != nil {
			return nil, false
		}
		data = c.between
	}
	size, err := s2.DecodedLen(data)
	return data, err == nil && int64(size) == b.Size
}
