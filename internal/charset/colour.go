package charset

// Escape is the character that begins each colour code in text pasted from a terminal.
const Escape = 0x1B

// longestCode is more than a code for two 24-bit colours takes.
const longestCode = 48

// ColourCodeLength is the length of the colour code that s, the text after an Escape,
// begins with, such as "[1;32m". It is 0 if there is none.
func ColourCodeLength[T string | []byte](s T) int {
	if len(s) >= 2 && s[0] == '(' && s[1] == 'B' { // tput puts this before a reset
		return 2
	}
	if len(s) == 0 || s[0] != '[' {
		return 0
	}
	for i := 1; i < min(len(s), longestCode); i++ {
		switch c := s[i]; {
		case c == 'm' || c == 'K': // grep and gcc follow each colour with K
			return i + 1
		case c < '0' || c > ';':
			return 0
		}
	}
	return 0
}
