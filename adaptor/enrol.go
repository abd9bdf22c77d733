package adaptor

import (
	"context"
	"fmt"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/sinks"
)

// enrol squares the state with the configuration, and says what it found.
func (a *Adaptor) enrol(ctx context.Context) error {
	var sources []store.Named
	for _, source := range a.opts.Sources {
		sources = append(sources, store.Named{Name: source.Name, Fingerprint: source.Fingerprint})
	}
	if a.opts.Inbox != nil {
		sources = append(sources, store.Named{Name: inboxName})
	}
	renames, err := a.store.Enrol(ctx, sources)
	if err != nil {
		return err
	}
	a.logRenames("source", renames)
	rows, err := a.store.Sources(ctx)
	if err != nil {
		return err
	}
	a.enrolled = map[string]int64{}
	for _, row := range rows {
		a.enrolled[row.Name] = row.ID
	}
	if a.mode == Operate {
		return nil // the command may be the very one that clears leftovers up
	}
	status, err := a.Summary(ctx)
	if err != nil {
		return err
	}
	for _, leftover := range status.Leftovers {
		a.log.Warn(leftover)
	}
	return nil
}

func (a *Adaptor) logRenames(what string, renames []store.Rename) {
	for _, rename := range renames {
		a.log.Warn(fmt.Sprintf("%s %s has the settings that %s had: it is taken as renamed and keeps its state, so nothing is sent again",
			what, rename.To, rename.From))
	}
}

// sinksOf lists the sinks that a source feeds.
func (a *Adaptor) sinksOf(source string) (named []store.Named) {
	for i := range a.opts.Sinks {
		if sink := &a.opts.Sinks[i]; sink.Channel != replyChannel || source == inboxName {
			named = append(named, sink.named())
		}
	}
	return named
}

// allSinks lists every sink: the inbox is the one source that feeds them all.
func (a *Adaptor) allSinks() []store.Named { return a.sinksOf(inboxName) }

// attach points the source's feeds at the configured sinks, and queues whatever
// a main sink has missed.
func (f *follower) attach(tx *store.Tx) error {
	configured := f.sinksOf(f.row.Name)
	renames, err := tx.RenameFeeds(configured)
	if err != nil {
		return err
	}
	f.logRenames("sink", renames)
	for _, sink := range configured {
		if feed := tx.Feed(sink); feed != nil && feed.Fingerprint != sink.Fingerprint && feed.Queued > 0 && sink.Channel == mainChannel {
			f.log.Warn("this sink's settings have changed, and it carries on where it was; if it now leads to a consumer that lacks the catalogue, run sidefeed resync", "sink", sink.Name)
		}
	}
	return tx.Attach(configured, func(feed *store.Feed, after int64) error {
		if feed.Channel != mainChannel {
			return nil
		}
		queued, err := f.catchUp(tx, feed, after)
		switch {
		case err != nil || queued == 0:
		case after == 0:
			f.log.Warn("this sink is new to the state, so it first gets a create for each current object", "sink", feed.Name, "objects", queued)
		default:
			f.log.Warn("this sink is back in the configuration, and first gets what changed meanwhile", "sink", feed.Name, "changes", queued)
		}
		return err
	})
}

// catchUp queues what takes a consumer from the catalogue as of one version (0
// for nothing at all) to the current one. An object that changed meanwhile is
// deleted and created, since an update would name a version that it never got.
func (a *Adaptor) catchUp(tx *store.Tx, feed *store.Feed, after int64) (queued int, err error) {
	sink := a.sinkOf(feed.Named)
	queue := func(kind sinks.Kind, key string, version int64, body store.Body) error {
		queued++
		return a.change(tx, kind, key, version, body).queue(tx, feed, sink)
	}
	if after != 0 {
		err := tx.EachSuperseded(after, func(old *store.Version, by int64) error {
			return queue(sinks.Delete, old.Key, by, deleteBody(old.UUID))
		})
		if err != nil {
			return 0, err
		}
	}
	err = tx.EachCurrent(after, func(current *store.Current) error {
		return queue(sinks.Create, current.Key, current.ID, current.Body)
	})
	return queued, err
}
