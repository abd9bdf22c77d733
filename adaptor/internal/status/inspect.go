package status

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/adaptor/report"
)

// Failures lists up to limit each of failed records, refused messages and held deletions.
func (r *Reporter) Failures(ctx context.Context, limit int) (*report.Failures, error) {
	records, err := r.State.FailedRecords(ctx, limit)
	if err != nil {
		return nil, err
	}
	refusals, err := r.State.Refusals(ctx, limit)
	if err != nil {
		return nil, err
	}
	sources, err := r.State.Sources(ctx)
	if err != nil {
		return nil, err
	}
	held, err := r.State.Held(ctx, limit)
	if err != nil {
		return nil, err
	}
	versions := make([]store.Version, len(held))
	for i := range held {
		versions[i] = held[i].Version
	}
	failures := &report.Failures{Records: append([]report.Record{}, records...), Messages: append([]report.Refusal{}, refusals...)}
	failures.Held, err = r.changesOf(ctx, sources, versions)
	for i := range failures.Held {
		failures.Held[i].Reason = string(held[i].Reason)
	}
	return failures, err
}

func (r *Reporter) changesOf(ctx context.Context, sources []store.Source, versions []store.Version) ([]report.Change, error) {
	changes := make([]report.Change, len(versions))
	for i, v := range versions {
		body, err := r.State.Body(ctx, v.ID)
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
func (r *Reporter) Show(ctx context.Context, sources []store.Source, id string) (objects []report.Object, err error) {
	var version *store.Version
	if asUUID, err := uuid.Parse(id); err == nil {
		if version, err = r.State.FindVersion(ctx, asUUID); err != nil {
			return nil, err
		}
	}
	for _, source := range sources {
		key := id
		if version != nil && version.Source() == source.ID {
			key = version.Key
		}
		known, err := r.State.Objects(ctx, source.ID, []string{key})
		if err != nil {
			return nil, err
		}
		if known[key] != nil {
			object, err := r.describeObject(ctx, source, known[key])
			if err != nil {
				return nil, err
			}
			objects = append(objects, object)
		}
	}
	return objects, nil
}

func (r *Reporter) describeObject(ctx context.Context, source store.Source, o *lifecycle.Object) (object report.Object, err error) {
	object = report.Object{Source: source.Name, SourceID: o.Key, Published: o.Live(), Held: o.Deletion != nil && o.Deletion.Stage == lifecycle.Held, Versions: []report.Version{}}
	if o.Version != 0 {
		if object.Versions, object.Preserved, err = r.State.History(ctx, o.Version); err != nil {
			return object, err
		}
	}
	if o.Live() {
		if object.Body, err = r.State.Body(ctx, o.Version); err != nil {
			return object, err
		}
		object.UUID, object.Title = uuid.UUID(o.UUID).String(), titleOf(object.Body)
	}
	if p := o.Pending; p != nil {
		object.Trouble = &report.Record{Source: source.Name, SourceID: o.Key, Kind: string(p.State), Code: p.Code, Reason: p.Reason, Since: p.Since.Time()}
	}
	return object, nil
}
