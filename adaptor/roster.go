package adaptor

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const (
	// lookEvery is how often the daemon reads the list of sources, to notice
	// commands and dead replicas. It is all that an idle daemon does.
	lookEvery = 2 * time.Second
	// looksBeforeGreed is how long a replica that has its share leaves free
	// sources to the others, which may not have them in their configuration.
	looksBeforeGreed = 5
)

// roster decides which sources a daemon follows: all of them when it is alone,
// and an even share among replicas.
type roster struct {
	*shift
	held    map[int64]*tenure
	working sync.WaitGroup
	members int
	// looks counts the looks since the number of members changed.
	looks int
}

// tenure is the holding of one source.
type tenure struct {
	name     string
	nudges   int64
	stop     context.CancelFunc
	stopping bool
	done     chan struct{}
}

func newRoster(s *shift) *roster { return &roster{shift: s, held: map[int64]*tenure{}} }

// run returns why the shift ended.
func (r *roster) run(ctx context.Context) error {
	defer r.working.Wait()
	for {
		r.beat()
		if err := r.look(ctx); err != nil && ctx.Err() == nil {
			r.log.Error("the state cannot be read", "code", rdss.CodeSystem, "error", err)
		}
		if backoff.Sleep(ctx, lookEvery) != nil {
			return context.Cause(ctx)
		}
	}
}

func (r *roster) look(ctx context.Context) error {
	wanted, err := r.wanted(ctx)
	if err != nil {
		return err
	}
	members, err := r.member.Members()
	if err != nil {
		return err
	}
	if r.looks++; members != r.members {
		r.members, r.looks = members, 0
	}
	share := (len(wanted) + members - 1) / members
	holding := r.review(wanted, share)

	// Replicas that start together would otherwise all reach for the same ones.
	rand.Shuffle(len(wanted), func(i, j int) { wanted[i], wanted[j] = wanted[j], wanted[i] })
	greedy := r.looks > 0 && r.looks%looksBeforeGreed == 0
	for _, row := range wanted {
		if r.held[row.ID] != nil || holding >= share && !greedy {
			continue
		}
		if locked, err := r.member.Lock(row.ID); err != nil {
			return err
		} else if locked {
			r.hold(ctx, row)
			holding++
		}
	}
	return nil
}

// wanted lists the sources that need an owner: the configured ones, and any
// other with messages for a configured sink.
func (r *roster) wanted(ctx context.Context) ([]store.Source, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	sources, err := r.selectedSources(ctx)
	unconfigured := func(s store.Source) bool { return r.sourceOf(s) == nil && !r.isInbox(s.Name) }
	if err != nil || !slices.ContainsFunc(sources, unconfigured) {
		return sources, err
	}
	feeds, err := r.store.Feeds(ctx)
	return slices.DeleteFunc(sources, func(s store.Source) bool {
		return unconfigured(s) && !slices.ContainsFunc(feeds, func(f store.Feed) bool {
			return f.Source == s.ID && f.Depth > 0 && r.sinkOf(f.Named) != nil
		})
	}), err
}

// review passes on commands, lets go of what is unwanted or, when the members
// have just changed, more than our share, and counts what is kept.
func (r *roster) review(wanted []store.Source, share int) (holding int) {
	for id, t := range r.held {
		i := slices.IndexFunc(wanted, func(s store.Source) bool { return s.ID == id })
		switch {
		case isClosed(t.done):
			delete(r.held, id)
		case t.stopping:
		case i < 0 || r.looks == 0 && holding >= share:
			if i < 0 && r.source(t.name) != nil {
				r.log.Error("the source has been dropped from the state, and is not followed until a restart", "code", rdss.CodeSystem, "source", t.name)
			}
			t.stopping = true
			t.stop()
		default:
			holding++
			if f := r.follower(t.name); f != nil && wanted[i].Nudges != t.nudges {
				t.nudges = wanted[i].Nudges
				f.wakeCouriers()
				f.nudged.raise()
			}
		}
	}
	return holding
}

func (r *roster) hold(ctx context.Context, row store.Source) {
	ctx, stop := context.WithCancel(ctx)
	t := &tenure{name: row.Name, nudges: row.Nudges, stop: stop, done: make(chan struct{})}
	r.held[row.ID] = t
	r.working.Go(func() {
		defer close(t.done)
		defer r.member.Unlock(row.ID)
		defer stop()
		f, err := r.follow(ctx, row.ID)
		if err != nil {
			if ctx.Err() == nil {
				r.log.Error("the source cannot be taken up", "code", rdss.CodeSystem, "source", row.Name, "error", err)
			}
			return
		}
		defer r.unfollow(f)
		f.log.Info("following")
		f.run(ctx)
		if r.opts.State.URL != "" {
			f.log.Info("no longer following")
		}
	})
}
