package values

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// Fingerprints are kept in users' state for good. Whatever changes one for an
// unchanged file makes every source map its catalogue again after an upgrade.

// SourceFingerprint covers what bears on a source's records: not tuning, and
// not credentials, which are rotated.
func SourceFingerprint(leaves []Leaf) string {
	var kept []Leaf
	for _, leaf := range leaves {
		_, inAuth := leaf.within("auth")
		_, inHeaders := leaf.within("headers")
		if leaf.Tuning || leaf.isCredential() || inAuth || inHeaders && len(leaf.Substitutes) > 0 {
			continue
		}
		leaf.Text, _ = splitURL(leaf.Text)
		kept = append(kept, leaf)
	}
	return fingerprint(kept)
}

// Host is a digest of the Host header, which is no part of the fingerprint, or empty.
func Host(leaves []Leaf) string {
	for _, leaf := range leaves {
		if strings.EqualFold(leaf.Key, "headers.host") && !leaf.Null {
			return fingerprint([]Leaf{{Text: strings.ToLower(strings.TrimSpace(leaf.Text)), Written: true}})
		}
	}
	return ""
}

// SinkFingerprint covers all but tuning, and the URL whatever its tags.
func SinkFingerprint(leaves []Leaf) string {
	return fingerprint(slices.DeleteFunc(slices.Clone(leaves), func(leaf Leaf) bool { return leaf.Tuning && leaf.Key != "url" }))
}

func fingerprint(leaves []Leaf) string {
	var lines []string
	for _, leaf := range leaves {
		switch {
		case leaf.Written && leaf.Null:
			lines = append(lines, fmt.Sprintf("%d:%s null\n", len(leaf.Key), leaf.Key))
		case leaf.Written:
			lines = append(lines, fmt.Sprintf("%d:%s %d:%s\n", len(leaf.Key), leaf.Key, len(leaf.Text), leaf.Text))
		}
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "")))
	return hex.EncodeToString(sum[:16])
}
