// Package lexical checks and writes the smallest pieces of JSON and of identifiers.
package lexical

import "strings"

const hexDigits = "0123456789abcdef"

// IsHex reports a hexadecimal digit, in either case.
func IsHex(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'f' }

// IsUUID accepts lower case only, and versions 1 to 5.
func IsUUID(s string) bool {
	if len(s) != 36 || s[8] != '-' || s[13] != '-' || s[18] != '-' || s[23] != '-' {
		return false
	}
	digits := 0
	for i := range len(s) {
		digits += int(lowerHex[s[i]])
	}
	return digits == 32 && '1' <= s[14] && s[14] <= '5' && strings.IndexByte("89ab", s[19]) >= 0
}

// lowerHex is a table because random digits defeat branch prediction.
var lowerHex = func() (table [256]uint8) {
	for _, c := range hexDigits {
		table[c] = 1
	}
	return table
}()
