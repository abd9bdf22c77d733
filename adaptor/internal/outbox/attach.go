package outbox

import (
	"fmt"
	"log/slog"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/sinks"
)

// LogRenames says that sources or sinks were recognised under new names.
func LogRenames(log *slog.Logger, what string, renames []store.Rename) {
	for _, rename := range renames {
		log.Warn(fmt.Sprintf("%s %s has the settings that %s had: it is taken as renamed and keeps its state, so nothing is sent again",
			what, rename.To, rename.From))
	}
}

// Attach points the source's feeds at the configured sinks, and queues whatever
// a main sink has missed.
func (o *Outbox) Attach(tx *store.Tx, source string, log *slog.Logger) error {
	configured := o.SinksOf(source)
	renames, err := tx.RenameFeeds(configured)
	if err != nil {
		return err
	}
	LogRenames(log, "sink", renames)
	for _, sink := range configured {
		if feed := tx.Feed(sink); feed != nil && feed.Fingerprint != sink.Fingerprint && feed.Queued > 0 && sink.Channel == MainChannel {
			log.Warn("this sink's settings have changed, and it carries on where it was; if it now leads to a consumer that lacks the catalogue, run sidefeed resync", "sink", sink.Name)
		}
	}
	return tx.Attach(configured, func(feed *store.Feed, after int64) error {
		if feed.Channel != MainChannel {
			return nil
		}
		before := feed.Depth
		err := o.catchUp(tx, feed, after)
		switch queued := feed.Depth - before; {
		case err != nil || queued == 0:
		case after == 0:
			log.Warn("this sink is new to the state, so it first gets a create for each current object", "sink", feed.Name, "messages", queued)
		default:
			log.Warn("this sink is back in the configuration, and first gets what changed meanwhile", "sink", feed.Name, "messages", queued)
		}
		return err
	})
}

// catchUp queues what takes a consumer from the catalogue as of one version (0
// for nothing at all) to the current one. An object that changed meanwhile is
// deleted and created, since an update would name a version that it never got.
func (o *Outbox) catchUp(tx *store.Tx, feed *store.Feed, after int64) error {
	sink := o.Sink(feed.Named)
	queue := func(kind sinks.Kind, key string, version int64, body store.Body) error {
		return o.change(tx, kind, key, version, body).queue(tx, feed, sink)
	}
	if after != 0 {
		err := tx.EachSuperseded(after, func(old *store.Version, by int64) error {
			return queue(sinks.Delete, old.Key, by, DeleteBody(old.UUID))
		})
		if err != nil {
			return err
		}
	}
	return tx.EachCurrent(after, func(current *store.Current) error {
		return queue(sinks.Create, current.Key, current.ID, current.Body)
	})
}
