package ownership

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const (
	// rebalanceEvery is how often the daemon reads the list of sources, to notice
	// commands and dead replicas. It is all that an idle daemon does.
	rebalanceEvery = 2 * time.Second
	// roundsBeforeExcess is how long a replica that has its share leaves free
	// sources to the others, which may not have them in their configuration.
	roundsBeforeExcess = 5
)

// Workload is what a daemon does with the sources that it is given.
type Workload interface {
	// Wanted lists the sources that need an owner. It is called in every round.
	Wanted(context.Context) ([]store.Source, error)
	// Follow works on a source until ctx ends. commands is raised after an operator's command.
	Follow(ctx context.Context, lease *Lease, commands backoff.Signal) error
	// Dropped is told of a source that was being followed, and is wanted no more.
	Dropped(name string)
}

// balancer gives a daemon all the sources when it is alone, and an even share among replicas.
type balancer struct {
	session  *Session
	workload Workload
	log      *slog.Logger

	assigned map[int64]*assignment
	working  sync.WaitGroup
	members  int
	// rounds counts those since the number of members changed.
	rounds int
}

// assignment is the holding of one source.
type assignment struct {
	name string
	// commandsSeen is the source's count of commands, as last passed on.
	commandsSeen int64
	commands     backoff.Signal
	stop         context.CancelFunc
	stopping     bool
	ended        atomic.Bool
}

// Balance follows this replica's share of the sources, and returns why the session ended.
func (s *Session) Balance(ctx context.Context, workload Workload, log *slog.Logger) error {
	b := &balancer{session: s, workload: workload, log: log, assigned: map[int64]*assignment{}}
	defer b.working.Wait()
	for {
		if err := b.rebalance(ctx); err != nil && ctx.Err() == nil {
			log.Error("the state cannot be read", "code", rdss.CodeSystem, "error", err)
		}
		if backoff.Sleep(ctx, rebalanceEvery) != nil {
			return context.Cause(ctx)
		}
	}
}

func (b *balancer) rebalance(ctx context.Context) error {
	wanted, err := b.workload.Wanted(ctx)
	if err != nil {
		return err
	}
	members, err := b.session.member.Members()
	if err != nil {
		return err
	}
	if b.rounds++; members != b.members {
		b.members, b.rounds = members, 0
	}
	share := (len(wanted) + members - 1) / members
	holding := b.review(wanted, share)

	// Replicas that start together would otherwise all reach for the same ones.
	rand.Shuffle(len(wanted), func(i, j int) { wanted[i], wanted[j] = wanted[j], wanted[i] })
	mayExceed := b.rounds > 0 && b.rounds%roundsBeforeExcess == 0
	for _, row := range wanted {
		if b.assigned[row.ID] != nil || holding >= share && !mayExceed {
			continue
		}
		if locked, err := b.session.member.Lock(row.ID); err != nil {
			return err
		} else if locked {
			b.assign(ctx, row)
			holding++
		}
	}
	return nil
}

// review passes on commands, lets go of what is unwanted or, when the members
// have just changed, more than our share, and counts what is kept.
func (b *balancer) review(wanted []store.Source, share int) (holding int) {
	for id, a := range b.assigned {
		i := slices.IndexFunc(wanted, func(s store.Source) bool { return s.ID == id })
		switch {
		case a.ended.Load():
			delete(b.assigned, id)
		case a.stopping:
		case i < 0 || b.rounds == 0 && holding >= share:
			if i < 0 {
				b.workload.Dropped(a.name)
			}
			a.stopping = true
			a.stop()
		default:
			if holding++; wanted[i].Commands != a.commandsSeen {
				a.commandsSeen = wanted[i].Commands
				a.commands.Raise()
			}
		}
	}
	return holding
}

func (b *balancer) assign(ctx context.Context, row store.Source) {
	ctx, stop := context.WithCancel(ctx)
	a := &assignment{name: row.Name, commandsSeen: row.Commands, commands: backoff.NewSignal(), stop: stop}
	b.assigned[row.ID] = a
	b.working.Go(func() {
		defer a.ended.Store(true)
		defer b.session.member.Unlock(row.ID)
		defer stop()
		lease, err := b.session.lease(ctx, row.ID)
		if err == nil {
			err = b.workload.Follow(ctx, lease, a.commands)
		}
		if err != nil && ctx.Err() == nil {
			b.log.Error("the source cannot be taken up", "code", rdss.CodeSystem, "source", row.Name, "error", err)
		}
	})
}
