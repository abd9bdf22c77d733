package adaptor

import (
	"context"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// commitWithinLimit is commit, cut off at Options.Limit. It returns the verdicts
// that it stored, and ends every poll once the last change allowed is among them.
func (f *follower) commitWithinLimit(ctx context.Context, verdicts []verdict, progress *store.Progress) ([]verdict, error) {
	if f.opts.Limit == 0 || !f.once {
		if err := f.commit(ctx, verdicts, progress); err != nil {
			return nil, err
		}
		return verdicts, nil
	}
	f.limiting.Lock()
	defer f.limiting.Unlock()
	taken, changes := 0, f.changesMade
	for ; taken < len(verdicts) && changes < f.opts.Limit; taken++ {
		if verdicts[taken].kind != "" {
			changes++
		}
	}
	err := f.commit(ctx, verdicts[:taken], progress)
	if err != nil {
		return nil, err
	}
	if f.changesMade = changes; changes == f.opts.Limit {
		f.stopPolling()
	}
	return verdicts[:taken], ctx.Err()
}

// commit stores verdicts, and only then tells anyone of them.
func (f *follower) commit(ctx context.Context, verdicts []verdict, progress *store.Progress) error {
	err := f.write(ctx, func(tx *store.Tx) error {
		if progress != nil {
			tx.SaveProgress(*progress)
		}
		for i := range verdicts {
			if err := f.storeVerdict(tx, &verdicts[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	queued := false
	for i := range verdicts {
		v := &verdicts[i]
		queued = queued || v.kind != "" || v.complains()
		f.announce(v)
	}
	if queued {
		f.wakeCouriers()
	}
	return nil
}

func (f *follower) storeVerdict(tx *store.Tx, v *verdict) error {
	o := v.object
	if v.trouble != nil {
		v.trouble.Reason = f.brief(v.trouble.Reason)
		tx.PutTrouble(v.trouble)
	} else if v.was != nil && o.Trouble == "" {
		tx.EndTrouble(o.Key)
	}
	var err error
	if v.kind != "" {
		tx.AddVersion(o, v.kind, v.uuid, v.body)
		err = f.post(tx, mainChannel, f.change(tx, v.kind, o.Key, o.Version, v.body))
	} else if v.complains() {
		header := f.header(tx.Now, rdss.Command, messageTypes[kindFor(o)])
		reason := describe(f.row.Name, o.Key) + ": " + v.trouble.Reason
		err = f.post(tx, invalidChannel, f.complaint(header, o.Key, v.body, rdss.Code(v.trouble.Code), reason))
	}
	tx.PutObject(o)
	return err
}

// announce logs a stored verdict's trouble, once for each reason.
func (f *follower) announce(v *verdict) {
	switch t := v.trouble; {
	case t == nil:
	case t.Kind == store.AwaitingFiles && t.Reason == "":
		f.filesQueued.raise()
	case v.complains():
		f.log.Error("a record is set aside until it is mended", "code", t.Code, "record", t.Key, "error", t.Reason)
	case t.Kind != store.Invalid:
		f.log.Error("a record could not be fetched, and will be tried again", "code", t.Code, "record", t.Key, "error", t.Reason)
	}
}

func (t *tally) count(verdicts []verdict) {
	t.read += len(verdicts)
	for i := range verdicts {
		switch v := &verdicts[i]; {
		case v.kind == sinks.Create:
			t.created++
		case v.kind == sinks.Update:
			t.updated++
		case v.kind == sinks.Delete:
			t.deleted++
		case v.trouble != nil && v.trouble.Kind == store.Invalid:
			t.invalid++
		case v.trouble != nil && v.trouble.Kind == store.Unfetched:
			t.unfetched++
		case v.trouble != nil:
			t.awaitingFiles++
		}
	}
}
