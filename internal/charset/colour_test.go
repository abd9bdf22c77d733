package charset

import "testing"

func TestColourCodeLength(t *testing.T) {
	for s, want := range map[string]int{
		"[32mgreen": 4, "[m": 2, "[38;2;1;2;3mx": 12, "[K": 2, "(Bx": 2, "": 0, "[": 0, "[32": 0, "[sic] m": 0, "[1</title>m": 0, "32m": 0,
	} {
		if got := ColourCodeLength(s); got != want {
			t.Errorf("%q: got %d, want %d", s, got, want)
		}
	}
}
