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
	if err != nil || m.files == nil {
		return m.draft(key, item, err)
	}
	known, settled := m.files.Known(item.Files, memo)
	if !settled && m.downloads {
		return m.provisional(key, item, memo)
	}
	item.Files = known
	return m.draft(key, item, nil)
}

// provisional maps an item whose downloads are outstanding.
func (m mapper) provisional(key string, item mappers.Item, memo []byte) lifecycle.Mapped {
	asStated := m.builder.Draft(key, item)
	files, complete := m.files.Provisional(item.Files, memo)
	item.Files = files
	mapped := m.draft(key, item, nil)
	mapped.NeedsFiles, mapped.LacksFiles, mapped.AsStated = mapped.Problem == nil, !complete, asStated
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
