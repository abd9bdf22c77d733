package adaptor

import (
	"context"

	"github.com/sidefeed/sidefeed/adaptor/internal/status"
	"github.com/sidefeed/sidefeed/adaptor/report"
)

func (a *Adaptor) reporter() *status.Reporter {
	r := &status.Reporter{State: a.store, Outbox: a.outbox, OutboxLimit: a.opts.State.OutboxLimit, Inbox: a.opts.Inbox != nil}
	for _, source := range a.opts.Sources {
		r.Sources = append(r.Sources, source.Source)
	}
	return r
}

// Summary is how things stand, from counters alone, so that it is cheap however
// large the catalogue.
func (a *Adaptor) Summary(ctx context.Context) (*report.Status, error) {
	return a.reporter().Summary(ctx)
}

// Status is the Summary with recent changes and preservation. It lists up to
// waiting of the objects that have not been preserved.
func (a *Adaptor) Status(ctx context.Context, waiting int) (*report.Status, error) {
	return a.reporter().Status(ctx, waiting)
}

// Failures lists up to limit each of failed records, refused messages and held deletions.
func (a *Adaptor) Failures(ctx context.Context, limit int) (*report.Failures, error) {
	return a.reporter().Failures(ctx, limit)
}

// Show describes the objects that have id as their source id, or as the UUID of any version.
func (a *Adaptor) Show(ctx context.Context, id string) (objects []report.Object, err error) {
	sources, err := a.selectedSources(ctx)
	if err != nil {
		return nil, err
	}
	return a.reporter().Show(ctx, sources, id)
}
