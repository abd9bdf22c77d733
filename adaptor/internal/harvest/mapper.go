package harvest

import (
	"errors"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/mappers"
)

// mapper joins a source's dialect, file resolver and builder. It does no I/O.
type mapper struct {
	dialect mappers.Dialect
	builder *mappers.Builder
	files   *files.Resolver
	// downloads is set if the source's files are fetched in this run.
	downloads bool
}

// mapRecord is lifecycle.Rules.Map.
func (m mapper) mapRecord(key string, record *lifecycle.Record, memo []byte) lifecycle.Mapped {
	item, err := m.item(key, record)
	settled := true
	if err == nil && m.files != nil {
		item.Files, settled = m.files.Known(item.Files, memo)
	}
	mapped := m.draft(key, item, err)
	mapped.NeedsFiles = !settled && m.downloads && mapped.Problem == nil
	return mapped
}

func (m mapper) item(key string, record *lifecycle.Record) (mappers.Item, error) {
	return m.dialect.Item(mappers.Record{ID: key, Data: record.Data, Extra: record.Extra, JSON: record.JSON})
}

// draft builds an item, given any fault that was found on the way to it.
func (m mapper) draft(key string, item mappers.Item, fault error) lifecycle.Mapped {
	if errors.Is(fault, mappers.ErrEmpty) {
		return lifecycle.Mapped{Empty: true}
	}
	draft := m.builder.Draft(key, item)
	if fault == nil {
		fault = draft.Problem()
	}
	return lifecycle.Mapped{Draft: draft, Problem: fault}
}
