// Package classifier tells the name of an organisation from a person's by its
// words, their parts and their letter case. It is a linear model.
//
// The weights were learnt from names in the Research Organization Registry (CC0),
// and from authors' names in Crossref's and DataCite's metadata. The table holds
// hashes, not names.
package classifier

import (
	_ "embed"
	"encoding/binary"
	"math"
)

//go:generate go run ./train ../../../../../shared/corpus/names weights.bin

// table is a hash table with linear probing. A slot is a Feature, with its weight
// as a signed byte in place of the lowest, or else zero.
//
//go:embed weights.bin
var table string

const (
	slots    = 1 << 17
	slotSize = 4
	// unit is the weight that a byte of 1 stands for.
	unit = 1.0 / 24
)

// Score is the logarithm of the odds that a name in Latin letters is an organisation's.
func Score(name string) float64 {
	var buffer [128]Feature
	sum := 0
	for _, feature := range AppendFeatures(buffer[:0], name) {
		_, weight := find(table, feature)
		sum += int(weight)
	}
	return float64(sum) * unit
}

// find gives the offset of a feature's slot, or of the empty one that it would take.
func find[T string | []byte](table T, feature Feature) (offset int, weight int8) {
	for slot := int(feature >> 8); ; slot++ {
		offset = slot % slots * slotSize
		entry := binary.LittleEndian.Uint32([]byte(table[offset : offset+slotSize]))
		if entry == 0 || entry>>8 == uint32(feature>>8) {
			return offset, int8(entry)
		}
	}
}

// Encode makes a table of as many of the features as leave it quick to search.
// The most telling should come first.
func Encode(features []Feature, weight func(Feature) float64) []byte {
	encoded := make([]byte, slots*slotSize)
	for _, feature := range features[:min(len(features), slots*2/3)] {
		rounded := int8(max(-127, min(127, math.Round(weight(feature)/unit))))
		if offset, taken := find(encoded, feature); taken == 0 && rounded != 0 {
			binary.LittleEndian.PutUint32(encoded[offset:], uint32(feature)&^0xff|uint32(uint8(rounded)))
		}
	}
	return encoded
}
