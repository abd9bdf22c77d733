package adaptor

import (
	"context"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

// recogniseUnread gives each Unread sink the fingerprint that the state has for
// it. One with a new name may be a renamed one, and is taken for that rather than
// have an operator told to forget a feed that is still wanted.
func (a *Adaptor) recogniseUnread(ctx context.Context) error {
	if !slices.ContainsFunc(a.opts.Sinks, func(s Sink) bool { return s.Unread }) {
		return nil
	}
	feeds, err := a.store.Feeds(ctx)
	for i, configured := range a.opts.Sinks {
		if !configured.Unread {
			continue
		}
		sink := a.outbox.Sinks[i]
		at := slices.IndexFunc(feeds, func(f store.Feed) bool { return a.outbox.Sink(f.Named) == sink })
		if at < 0 {
			at = slices.IndexFunc(feeds, func(f store.Feed) bool {
				return f.Channel == sink.Channel && a.outbox.Sink(f.Named) == nil && !a.hasFingerprint(f.Fingerprint)
			})
		}
		if at >= 0 {
			sink.Fingerprint = feeds[at].Fingerprint
		}
	}
	return err
}

func (a *Adaptor) hasFingerprint(fingerprint string) bool {
	return slices.ContainsFunc(a.outbox.Sinks, func(s *outbox.Sink) bool { return s.Fingerprint == fingerprint })
}
