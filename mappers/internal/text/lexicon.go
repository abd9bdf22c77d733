package text

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Lexicon finds a word's meaning, whatever its case, accents, spaces and
// punctuation. Its table is built on first use.
type Lexicon[T comparable] struct {
	table func() map[string]T
}

// NewLexicon takes, for each meaning, its words with spaces between them.
func NewLexicon[T comparable](words map[T]string) Lexicon[T] {
	return Lexicon[T]{sync.OnceValue(func() map[string]T {
		table := map[string]T{}
		for meaning, list := range words {
			for word := range strings.FieldsSeq(list) {
				key := string(AppendKey(nil, word))
				if other, taken := table[key]; key == "" || taken && other != meaning {
					panic("no single meaning for " + word) // which won would differ from run to run
				}
				table[key] = meaning
			}
		}
		return table
	})}
}

// NewWordList is a Lexicon for Has alone.
func NewWordList(words string) Lexicon[bool] { return NewLexicon(map[bool]string{true: words}) }

// longestTerm spares prose a look-up that cannot succeed.
const longestTerm = 80

// Find gives the meaning of word, or the zero value.
func (l Lexicon[T]) Find(word string) (meaning T) {
	if word == "" || len(word) > longestTerm {
		return meaning
	}
	var buffer [longestTerm]byte
	return l.table()[string(AppendKey(buffer[:0], word))]
}

// Has reports whether word is listed.
func (l Lexicon[T]) Has(word string) bool {
	var none T
	return l.Find(word) != none
}

// AppendKey appends the letters and digits of s, in lower case and without accents.
func AppendKey(key []byte, s string) []byte {
	for i, r := range s {
		switch {
		case r < utf8.RuneSelf:
			if c := byte(r); IsLetter(c) || IsDigit(c) {
				key = append(key, c|0x20)
			}
		case r == 'ı':
			key = append(key, 'i')
		case unicode.IsLetter(r):
			if parts := norm.NFD.PropertiesString(s[i:]).Decomposition(); parts != nil {
				r, _ = utf8.DecodeRune(parts)
			}
			key = utf8.AppendRune(key, unicode.ToLower(r))
		}
	}
	return key
}
