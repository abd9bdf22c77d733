package classifier

import (
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// Feature is one thing seen in a name: a hash, with its Kind as the lowest byte.
type Feature uint32

// Kind is the same for the features that are of one sort, such as all endings of three letters.
type Kind uint8

// Kind gives the feature's kind.
func (f Feature) Kind() Kind { return Kind(f) }

const (
	nameShape Kind = iota
	wordShape
	anyWord
	firstWord
	laterWord
	loneWord
	inside
	ending // and the next few, by length
	start  = ending + longestAffix + 1
)

const shortestAffix, longestAffix, insideLength = 3, 6, 4

// hash is FNV-1a.
func hash(kind Kind, s []byte) Feature {
	sum := (2166136261 ^ uint32(kind)) * 16777619
	for _, c := range s {
		sum = (sum ^ uint32(c)) * 16777619
	}
	return Feature((sum^sum>>24)<<8) | Feature(kind)
}

// AppendFeatures appends those of one name. A change here needs go generate.
func AppendFeatures(features []Feature, name string) []Feature {
	var shapeBuffer, keyBuffer [48]byte
	shapes, position := shapeBuffer[:0], firstWord
	if !strings.Contains(name, " ") {
		position = loneWord
	}
	for word := range strings.FieldsSeq(name) {
		for part := range strings.FieldsFuncSeq(word, isHyphen) {
			if key := text.AppendKey(keyBuffer[:0], part); len(key) > 1 && !isDotted(part) {
				features = appendWord(features, key, position)
			}
		}
		shapes, position = append(shapes, shape(word)), laterWord
		features = append(features, hash(wordShape, shapes[len(shapes)-1:]))
		if strings.HasSuffix(word, ",") {
			shapes = append(shapes, ',')
		}
	}
	return append(features, hash(nameShape, shapes[:min(len(shapes), 5)]))
}

func appendWord(features []Feature, key []byte, position Kind) []Feature {
	features = append(features, hash(anyWord, key), hash(position, key))
	for n := shortestAffix; n <= min(longestAffix, len(key)-1); n++ {
		features = append(features, hash(ending+Kind(n), key[len(key)-n:]), hash(start+Kind(n), key[:n]))
	}
	for i := 0; i+insideLength <= len(key); i++ {
		features = append(features, hash(inside, key[i:i+insideLength]))
	}
	return features
}

func isHyphen(r rune) bool { return r == '-' || r == '‐' || r == '/' }

// isDotted reports "J." and "J.A.".
func isDotted(word string) bool { return strings.IndexByte(word, '.') == 1 }

// shape is one character for the letter case of a word.
func shape(word string) byte {
	var upper, lower int
	var previous rune
	camel := false
	for _, r := range word {
		switch {
		case unicode.IsUpper(r):
			upper++
			camel = camel || unicode.IsLower(previous) && lower > 2
		case unicode.IsLower(r):
			lower++
		case unicode.IsDigit(r), strings.ContainsRune("&+:@/!_", r):
			return '#'
		}
		previous = r
	}
	switch {
	case upper+lower == 0:
		return '#'
	case upper == 0:
		return 'x'
	case isDotted(word), upper+lower == 1:
		return '.'
	case lower == 0 && upper < 3:
		return 'I'
	case lower == 0:
		return 'X'
	case camel:
		return 'c'
	}
	return 'T'
}
