package checkup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
)

// sampleSize is how many of a source's records are mapped.
const sampleSize = 5

var errSampled = errors.New("the sample is large enough")

// sample is what a source's first records gave.
type sample struct {
	source adaptor.Source
	// total is how many records the source says it has, or 0.
	total int
	// listErr is why the listing ended early.
	listErr error

	records []mappers.Record
	files   []mappers.File
	title   string

	mapped, invalid int64
	firstFault      error

	withPeople, withDate, withLicence, withFiles int
}

func takeSample(ctx context.Context, source adaptor.Source) *sample {
	s := &sample{source: source}
	_, s.listErr = source.Poller.List(ctx, pollers.Query{}, func(page pollers.Page) error {
		s.total = page.Total
		for _, record := range page.Records {
			switch err := s.add(ctx, record); {
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil && !errors.Is(err, mappers.ErrEmpty):
				if s.invalid++; s.firstFault == nil {
					s.firstFault = fmt.Errorf("record %q: %w", record.ID, err)
				}
			}
			if s.mapped+s.invalid == sampleSize {
				return errSampled
			}
		}
		if s.mapped+s.invalid > 0 {
			return errSampled
		}
		return nil
	})
	return s
}

// add maps one record, unless it is gone.
func (s *sample) add(ctx context.Context, record pollers.Record) (err error) {
	id := record.ID
	if id == "" {
		return record.Problem
	}
	if record.Status == pollers.Partial || record.Status == pollers.Unreadable {
		if record, err = s.source.Poller.Fetch(ctx, record); err != nil {
			return err
		}
	}
	if record.Status == pollers.Gone {
		return nil
	}
	read := mappers.Record{ID: id, Data: record.Data, Extra: record.Extra, JSON: record.JSON}
	item, err := s.source.Dialect.Item(read)
	if err != nil {
		return err
	}
	s.records, s.files = append(s.records, read), append(s.files, item.Files...)
	if s.source.Files != nil {
		item.Files, _ = s.source.Files.Known(item.Files, nil)
	}
	draft := s.source.Builder.Draft(id, item)
	if err := draft.Problem(); err != nil {
		return err
	}
	s.mapped, s.title = s.mapped+1, item.Title
	if slices.ContainsFunc(item.Files, func(file mappers.File) bool { return !file.Restricted && file.URL != "" }) {
		s.withFiles++
	}
	return s.count(draft)
}

// count goes by the body, where a value that could not be read has given way to a stand-in.
func (s *sample) count(draft *mappers.Draft) error {
	const notPresent = "not present"
	// With a zero Version, a record that has no date is dated in the year 1.
	body, _ := draft.AppendBody(nil, mappers.Version{})
	var object rdss.Object
	if err := json.Unmarshal(body, &object); err != nil {
		return err
	}
	if slices.ContainsFunc(object.Persons, func(p rdss.PersonRole) bool { return p.Person.FamilyNames != notPresent }) {
		s.withPeople++
	}
	if slices.ContainsFunc(object.Dates, func(d rdss.Date) bool { return !strings.HasPrefix(d.Value, "0001-") }) {
		s.withDate++
	}
	if slices.ContainsFunc(object.Rights.Licences, func(l rdss.Licence) bool { return l.Identifier != notPresent }) {
		s.withLicence++
	}
	return nil
}

func (s *sample) report() (finding, error) {
	switch {
	case s.mapped == 0 && s.firstFault != nil:
		return finding{warnings: s.unmatchedKeys()}, fmt.Errorf("none of its first %s can be published: %w", words.Count(s.invalid, "record"), s.firstFault)
	case s.mapped == 0 && s.listErr != nil:
		return finding{}, s.listErr
	case s.mapped == 0:
		return finding{detail: "it answers, and lists no public records"}, nil
	}
	detail := fmt.Sprintf("mapped %s, such as %.60q", words.Count(s.mapped, "record"), s.title)
	if s.total > 0 {
		detail += fmt.Sprintf("; it lists %s", words.Number(int64(s.total)))
	}
	detail += fmt.Sprintf("; with people %d, a date %d, a licence %d, files %d", s.withPeople, s.withDate, s.withLicence, s.withFiles)
	if s.firstFault != nil {
		detail += fmt.Sprintf("; %d would be set aside, first %v", s.invalid, s.firstFault)
	}
	return finding{detail, s.unmatchedKeys()}, nil
}

// unmatchedKeys leaves out a preset's own expressions, many of which are for rare fields.
func (s *sample) unmatchedKeys() (warnings []string) {
	mapping, ok := s.source.Dialect.(interface {
		Unmatched([]mappers.Record) map[string]string
	})
	if !ok || len(s.records) == 0 {
		return nil
	}
	var builtIn struct{ Mapping map[string]string }
	for _, preset := range jsonapi.Presets() {
		if preset.Name == s.source.Type {
			_ = yaml.Unmarshal(preset.YAML, &builtIn) // the configuration has read it already
		}
	}
	unmatched := mapping.Unmatched(s.records)
	for _, key := range slices.Sorted(maps.Keys(unmatched)) {
		if expression := unmatched[key]; expression != builtIn.Mapping[key] {
			warnings = append(warnings, fmt.Sprintf("mapping.%s (%.60q) found nothing in the %s sampled; check its spelling",
				key, expression, words.Count(int64(len(s.records)), "record")))
		}
	}
	return warnings
}

// checkFiles reaches the bucket, if there is one, and one of the sampled files.
func checkFiles(ctx context.Context, source adaptor.Source, sampled func() *sample) (finding, error) {
	if err := source.Files.Check(ctx); err != nil {
		return finding{}, err
	}
	found := finding{detail: usable}
	if err := source.Files.Probe(ctx, sampled().files); err != nil {
		found = finding{"is configured", []string{"no sampled file could be fetched; the first was " + err.Error()}}
	}
	return found, nil
}
