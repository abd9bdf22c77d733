package adaptor

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/adaptor/report"
)

// Failures lists up to limit each of troubled records, refused messages and held deletions.
func (a *Adaptor) Failures(ctx context.Context, limit int) (*report.Failures, error) {
	records, err := a.store.Troubles(ctx, limit)
	if err != nil {
		return nil, err
	}
	refusals, err := a.store.Refusals(ctx, limit)
	if err != nil {
		return nil, err
	}
	sources, err := a.store.Sources(ctx)
	if err != nil {
		return nil, err
	}
	var held []store.Version
	for _, source := range sources {
		if source.Progress.Held > 0 && len(held) < limit {
			versions, err := a.store.Held(ctx, source.ID, limit-len(held))
			if err != nil {
				return nil, err
			}
			held = append(held, versions...)
		}
	}
	failures := &report.Failures{Records: append([]report.Record{}, records...), Messages: append([]report.Refusal{}, refusals...)}
	failures.Held, err = a.changesOf(ctx, sources, held)
	return failures, err
}

func (a *Adaptor) changesOf(ctx context.Context, sources []store.Source, versions []store.Version) ([]report.Change, error) {
	changes := make([]report.Change, len(versions))
	for i, v := range versions {
		body, err := a.store.Body(ctx, v.ID)
		if err != nil {
			return nil, err
		}
		changes[i] = report.Change{SourceID: v.Key, Kind: string(v.Kind), UUID: v.UUID.String(), At: v.At.Time(), Title: titleOf(body)}
		if at := slices.IndexFunc(sources, func(s store.Source) bool { return s.ID == v.Source() }); at >= 0 {
			changes[i].Source = sources[at].Name
		}
	}
	return changes, nil
}

func titleOf(body []byte) string {
	var object struct {
		Title string `json:"objectTitle"`
	}
	_ = json.Unmarshal(body, &object) // with no body there is no title
	return object.Title
}

// Show describes the objects that have id as their source id, or as the UUID of any version.
func (a *Adaptor) Show(ctx context.Context, id string) (objects []report.Object, err error) {
	sources, err := a.selectedSources(ctx)
	if err != nil {
		return nil, err
	}
	var version *store.Version
	if asUUID, err := uuid.Parse(id); err == nil {
		if version, err = a.store.FindVersion(ctx, asUUID); err != nil {
			return nil, err
		}
	}
	for _, source := range sources {
		key := id
		if version != nil && version.Source() == source.ID {
			key = version.Key
		}
		known, err := a.store.Objects(ctx, source.ID, []string{key})
		if err != nil {
			return nil, err
		}
		if known[key] != nil {
			object, err := a.describeObject(ctx, source, known[key])
			if err != nil {
				return nil, err
			}
			objects = append(objects, object)
		}
	}
	return objects, nil
}

func (a *Adaptor) describeObject(ctx context.Context, source store.Source, o *store.Object) (object report.Object, err error) {
	object = report.Object{Source: source.Name, SourceID: o.Key, Published: o.Published(), Held: o.HeldIn != 0, Versions: []report.Version{}}
	if o.Version != 0 {
		if object.Versions, object.Preserved, err = a.store.History(ctx, o.Version); err != nil {
			return object, err
		}
	}
	if o.Published() {
		if object.Body, err = a.store.Body(ctx, o.Version); err != nil {
			return object, err
		}
		object.UUID, object.Title = uuid.UUID(o.UUID).String(), titleOf(object.Body)
	}
	t, err := a.store.Trouble(ctx, source.ID, o.Key)
	if t != nil {
		object.Trouble = &report.Record{Source: source.Name, SourceID: o.Key, Kind: string(t.Kind), Code: t.Code, Reason: t.Reason, Since: t.Since.Time()}
	}
	return object, err
}

// EachObject visits every published object. The body is valid only during the call.
func (a *Adaptor) EachObject(ctx context.Context, visit func(source, sourceID string, body []byte) error) error {
	sources, err := a.selectedSources(ctx)
	for i := 0; i < len(sources) && err == nil; i++ {
		_, err = a.snapshot(ctx, sources[i].ID, func(key string, body []byte) error { return visit(sources[i].Name, key, body) })
	}
	return err
}

func (a *Adaptor) snapshot(ctx context.Context, source int64, visit func(key string, body []byte) error) (revision int64, err error) {
	var body []byte
	return a.store.Snapshot(ctx, source, func(current *store.Current) (err error) {
		if body, err = current.Body.AppendTo(body[:0]); err != nil {
			return err
		}
		return visit(current.Key, body)
	})
}
