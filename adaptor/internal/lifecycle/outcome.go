package lifecycle

import (
	"bytes"
	"slices"
)

// outcomes is a small set of what outcome gives.
type outcomes [][]byte

func (all outcomes) has(outcome []byte) bool {
	return slices.ContainsFunc(all, func(other []byte) bool { return bytes.Equal(other, outcome) })
}

func (all outcomes) with(more ...[]byte) outcomes {
	const most = 16 // an id that every record shares must not grow it without end
	for _, outcome := range more {
		if len(all) < most && !all.has(outcome) {
			all = append(slices.Clip(all), outcome)
		}
	}
	return all
}

var goneOutcome = []byte("gone")

// standing is the outcome of the last record that was believed.
func (t *transition) standing() []byte {
	switch o := &t.o; {
	case o.State() == Unpublished, o.Deletion != nil && !o.Deletion.ByAbsence():
		return goneOutcome
	case o.Pending != nil:
		return o.RecordDigest
	default:
		return o.ItemDigest
	}
}

// outcome is the same for two records that would leave consumers with the same.
func (t *transition) outcome(record *Record) []byte {
	standing := t.standing()
	switch {
	case record.Status == Gone:
		return goneOutcome
	case record.Status == Present,
		!bytes.Equal(standing, goneOutcome) && t.rules.isStored(&t.o, record, t.rules.recordDigest(record)):
		return standing
	}
	mapped := t.rules.Map(t.o.Key, record, t.o.Files)
	if mapped.Empty {
		return goneOutcome
	}
	digest := mapped.Draft.Digest()
	return digest[:]
}
