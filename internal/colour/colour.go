// Package colour finds the codes that come with text pasted from a terminal.
package colour

// Escape is the character that begins each code.
const Escape = 0x1B

// longest is more than a code for two 24-bit colours takes.
const longest = 48

// CodeLength is the length of the colour code that s, the text after an Escape,
// begins with, such as "[1;32m". It is 0 if there is none.
func CodeLength[T string | []byte](s T) int {
	if len(s) >= 2 && s[0] == '(' && s[1] == 'B' { // tput puts this before a reset
		return 2
	}
	if len(s) == 0 || s[0] != '[' {
		return 0
	}
	for i := 1; i < min(len(s), longest); i++ {
		switch c := s[i]; {
		case c == 'm' || c == 'K': // grep and gcc follow each colour with K
			return i + 1
		case c < '0' || c > ';':
			return 0
		}
	}
	return 0
}
