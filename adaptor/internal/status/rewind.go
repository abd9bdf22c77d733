package status

import (
	"context"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
)

// Rewinds gives a problem for each main sink whose consumer may be ahead of the state.
func (r *Reporter) Rewinds(ctx context.Context) (problems []string, err error) {
	feeds, err := r.State.RewoundFeeds(ctx)
	for _, sink := range r.Outbox.Sinks {
		if sink.Channel == outbox.MainChannel && slices.ContainsFunc(feeds, func(feed store.RewoundFeed) bool {
			return r.Outbox.Sink(feed.Sink) == sink && slices.ContainsFunc(r.Sources, func(s config.Source) bool { return s.Name == feed.Source })
		}) {
			problems = append(problems, fmt.Sprintf("sink %[1]s: the state has been restored from an earlier copy, so the consumer may keep records that have since been withdrawn; "+
				"after a full pass, empty the consumer and run sidefeed resync --sink %[1]s --emptied; or, if it needs nothing, sidefeed dismiss --sink %[1]s", sink.Name))
		}
	}
	return problems, err
}
