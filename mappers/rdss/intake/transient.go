package intake

import (
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Transient is a Memory that lasts as long as the process.
type Transient struct {
	seen  map[uuid.UUID]struct{}
	parts map[uuid.UUID]map[int][]byte
}

// NewTransient returns an empty Transient.
func NewTransient() *Transient {
	return &Transient{seen: map[uuid.UUID]struct{}{}, parts: map[uuid.UUID]map[int][]byte{}}
}

// Remember implements Memory.
func (t *Transient) Remember(id uuid.UUID, _ rdss.Header) (bool, error) {
	_, seen := t.seen[id]
	t.seen[id] = struct{}{}
	return !seen, nil
}

// AddPart implements Memory.
func (t *Transient) AddPart(sequence uuid.UUID, position int, data []byte) (count int, size int64, err error) {
	if t.parts[sequence] == nil {
		t.parts[sequence] = map[int][]byte{}
	}
	if t.parts[sequence][position] == nil {
		t.parts[sequence][position] = slices.Clone(data)
	}
	for _, part := range t.parts[sequence] {
		size += int64(len(part))
	}
	return len(t.parts[sequence]), size, nil
}

// TakeParts implements Memory.
func (t *Transient) TakeParts(sequence uuid.UUID) ([][]byte, error) {
	defer delete(t.parts, sequence)
	return slices.Collect(maps.Values(t.parts[sequence])), nil
}

// Incomplete counts the sequences that still lack parts.
func (t *Transient) Incomplete() int { return len(t.parts) }
