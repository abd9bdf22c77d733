package scrud

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/sinks"
)

// writeSnapshot answers a subscription with the catalogue, or with an error frame.
func (c *client) writeSnapshot(ctx context.Context, sub *subscription) error {
	message := messageWriter{client: c, pending: append(appendHead(nil, typeSubscribed, sub), `,"resources":{`...)}
	snapshot, err := c.stream(ctx, sub.source, &message)
	switch {
	case message.err != nil:
		return message.err
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		c.sink.unreadable.Do(func() {
			c.sink.log.Warn("a Scrud subscription failed", "resource_type", fmt.Sprintf("%.64q", sub.source), "cause", fmt.Sprintf("%.300s", err))
		})
		if message.fragments != nil {
			return errUnreadable // left unfinished, so that it cannot pass for the whole catalogue
		}
		c.sink.hub.leave(sub)
		problem := fmt.Sprintf("resource-type %.64q is not a source that this server can serve just now", sub.source)
		return c.writeMessage(nil, errorFrame(sub.clientID, problem))
	}
	sub.revision = snapshot.Revision
	c.workers.Go(func() {
		select {
		case <-snapshot.Ended:
			if !sub.ended.Load() {
				c.drop(errMoved)
			}
		case <-sub.left:
		}
	})
	message.add([]byte("}}"))
	return message.finish()
}

// stream adds the members of resources to the message as the catalogue yields them.
func (c *client) stream(ctx context.Context, source string, message *messageWriter) (sinks.Snapshot, error) {
	select {
	case c.sink.snapshots <- struct{}{}:
		defer func() { <-c.sink.snapshots }()
	case <-ctx.Done():
		return sinks.Snapshot{}, ctx.Err()
	}
	overdue := time.AfterFunc(c.sink.cfg.SnapshotTimeout, func() { c.drop(errTooSlow) })
	defer overdue.Stop()

	var separator []byte
	comma, colon := []byte(","), []byte(":")
	return c.catalogue.Snapshot(ctx, source, func(sourceID string, body []byte) error {
		message.add(separator, quote(sourceID), colon, body)
		separator = comma
		return cmp.Or(message.err, ctx.Err())
	})
}
