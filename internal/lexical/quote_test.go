package lexical

import "testing"

func TestEachQuotingKeepsTheBytesThatDigestsRestOn(t *testing.T) {
	const text = "a\"\\\n\b\f\x01é\u2028\xff"
	for quoting, want := range map[*Quoting]string{
		Standard: `"a\"\\\n\b\f\u0001é\u2028\ufffd"`,
		Minimal:  `"a\"\\\n\u0008\u000c\u0001é` + "\u2028\xff\"",
	} {
		if got := string(quoting.Append(nil, text)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
