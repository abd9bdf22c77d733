package source

import (
	"math/rand/v2"
	"strconv"
	"strings"
)

const (
	commonWords = `the of and in to a for is that with on are as by this we from was be an were at which or these
		have has between their it study results data not can analysis than more using both model two also based
		been its used new such during within different research effects high through into however system method`
	onsets  = "b c c d d f g h l l m m n p p r r s s t t v w br ch cl cr gr pl pr sp st th tr"
	vowels  = "a a a e e e e i i i o o o u ea io ou"
	codas   = "n r l s t m c nt st"
	endings = "s s s ed ed ing ing al ic tion tion ation ity ment ive ly er ence ous es"

	vocabularySize = 6000
)

// writer makes up text that compresses about as well as English does.
type writer struct {
	*rand.Rand
	onsets, vowels, codas []string
	common, vocabulary    []string
	commonRank, rank      *rand.Zipf
}

func newWriter(seed uint64) *writer {
	w := &writer{
		Rand:   rand.New(rand.NewPCG(seed, 0)),
		onsets: strings.Fields(onsets), vowels: strings.Fields(vowels), codas: strings.Fields(codas),
		common: strings.Fields(commonWords),
	}
	suffixes := strings.Fields(endings)
	for range vocabularySize {
		word := w.syllables(1 + w.IntN(2))
		if w.IntN(4) > 0 {
			word += w.pick(suffixes)
		}
		w.vocabulary = append(w.vocabulary, word)
	}
	w.commonRank = rand.NewZipf(w.Rand, 1.1, 2, uint64(len(w.common)-1))
	w.rank = rand.NewZipf(w.Rand, 1.01, 50, vocabularySize-1)
	return w
}

func (w *writer) pick(from []string) string { return from[w.IntN(len(from))] }

func (w *writer) syllables(n int) string {
	var word string
	for range n {
		word += w.pick(w.onsets) + w.pick(w.vowels)
	}
	return word + w.pick(w.codas)
}

func (w *writer) term() string { return w.vocabulary[w.rank.Uint64()] }

// topic is the handful of terms that one work keeps coming back to.
func (w *writer) topic() []string {
	return []string{w.term(), w.term(), w.term(), w.term(), w.term()}
}

func (w *writer) phrase(words int, topic []string) string {
	parts := make([]string, words)
	for i := range parts {
		switch draw := w.IntN(100); {
		case draw < 40 && i < words-1:
			parts[i] = w.common[w.commonRank.Uint64()]
		case draw == 41:
			parts[i] = "(" + strconv.Itoa(w.IntN(2000)) + ")"
		case draw == 42 || draw == 43:
			parts[i] = capital(w.term())
		case draw >= 87:
			parts[i] = w.pick(topic)
		default:
			parts[i] = w.term()
		}
	}
	return strings.Join(parts, " ")
}

func (w *writer) abstract(topic []string) string {
	var text string
	for length := 300 + w.IntN(400); len(text) < length; {
		text += " " + capital(w.phrase(5+w.IntN(8), topic))
		if w.IntN(2) == 0 {
			text += ", " + w.phrase(4+w.IntN(6), topic)
		}
		text += "."
	}
	return text[1:]
}

// person is written "Family, Given". A few are not ASCII, as in any real catalogue.
func (w *writer) person() string {
	family := w.syllables(2)
	if w.IntN(10) == 0 {
		family = strings.Replace(family, "e", "é", 1)
	}
	return capital(family) + ", " + capital(w.syllables(1+w.IntN(2)))
}

func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
