// Package sizelimit checks max_message_size, the key of sinks whose owner sets the transport's limit.
package sizelimit

import (
	"fmt"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// least leaves a part room for its header, an error's description and some body.
const least = 16 << 10

// Validate checks the key's value. Zero is its default.
func Validate(size sinks.Size) error {
	if size != 0 && (size < least || size > 1<<20) {
		return setting.Errorf("max_message_size", "must be from 16KiB to 1MiB")
	}
	return nil
}

// Of is what a sink with that setting returns from MaxMessageSize.
func Of(size sinks.Size) int { return min(int(size), rdss.MaxMessageSize) }

// Compare fails if the transport's own limit, which has that name, is below the setting. Zero is unknown.
func Compare(size sinks.Size, name string, limit sinks.Size) error {
	if limit != 0 && int(limit) < Of(size) {
		return fmt.Errorf("its %s leaves room for messages of only %d bytes; raise that, or set max_message_size: %[2]d so that larger ones go in parts", name, int(limit))
	}
	return nil
}
