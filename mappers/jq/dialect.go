package jq

import (
	"errors"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
)

type dialect struct{ fields []field }

// New compiles a mapping.
func New(cfg Config) (mappers.Dialect, error) {
	setting.FillDefaults(&cfg)
	fields, err := cfg.compile()
	if err != nil {
		return nil, err
	}
	return &dialect{fields: fields}, nil
}

func (d *dialect) Item(record mappers.Record) (mappers.Item, error) {
	input := record.JSON
	if input == nil {
		doc, err := jsontree.Decode(string(record.Data), jsontree.Options{})
		if err != nil {
			return mappers.Item{}, fmt.Errorf("record %q: %w", record.ID, err)
		}
		input = doc.Value
	}
	var item mappers.Item
	results := make([]any, 0, 8)
	variables := []any{record.ID}
	for i := range d.fields {
		f := &d.fields[i]
		var err error
		if results, err = f.expr.Values(results[:0], input, variables...); err == nil {
			err = f.addAll(&item, results)
		}
		if errors.Is(err, mappers.ErrEmpty) {
			return mappers.Item{}, err
		} else if err != nil {
			return mappers.Item{}, fmt.Errorf("mapping.%s on record %q: %w", f.key, record.ID, err)
		}
	}
	if item.Title == "" && isStub(input, record.ID) {
		return mappers.Item{}, mappers.ErrEmpty
	}
	return item, nil
}

// addAll flattens arrays, and skips null and false: PHP's ways of saying "none".
func (f *field) addAll(item *mappers.Item, values []any) error {
	for _, value := range values {
		var err error
		if array, ok := value.([]any); ok {
			err = f.addAll(item, array)
		} else if value != nil && value != false {
			err = f.add(item, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isStub reports a record with nothing in it but its id and a time. A field that
// is there but blank counts as something: that record is invalid, not gone.
func isStub(record any, id string) bool {
	object, _ := record.(map[string]any)
	ids, times := 0, 0
	for _, value := range object {
		switch text, _ := jsontree.Text(value); {
		case text == id:
			ids++
		case looksLikeTime(text):
			times++
		default:
			return false
		}
	}
	return ids > 0 && times <= 1
}

func looksLikeTime(text string) bool {
	_, _, isTime := dates.ParseExact(text, time.UTC)
	return isTime && len(text) > len("20190501") // which may be any number
}
