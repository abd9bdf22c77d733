// Package scrud serves the catalogue and its changes to WebSocket clients, in
// the Scrud messaging format.
package scrud

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// maxSnapshots bounds the read transactions that clients can hold on the state.
const maxSnapshots = 4

type sink struct {
	cfg Config
	log *slog.Logger
	hub hub
	// connections and snapshots are semaphores.
	connections, snapshots chan struct{}
	// unreadable keeps clients from filling the log with failed subscriptions.
	unreadable rate.Sometimes

	// open ends at Close, and takes Serve with it.
	open    context.Context
	shut    context.CancelFunc
	mu      sync.Mutex // orders serving.Add before serving.Wait
	serving sync.WaitGroup
}

// New returns a sink that is also a sinks.Server.
func New(cfg Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&cfg)
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &sink{
		cfg:         cfg,
		log:         env.Logger(),
		hub:         hub{topics: map[string]*topic{}},
		connections: make(chan struct{}, cfg.MaxConnections),
		snapshots:   make(chan struct{}, maxSnapshots),
		unreadable:  rate.Sometimes{Interval: 10 * time.Second},
	}
	s.open, s.shut = context.WithCancel(context.Background())
	return s, nil
}

func (s *sink) MaxMessageSize() int { return 0 }

// ChangesOnly makes it a sinks.Mirror.
func (s *sink) ChangesOnly() {}

// Send waits for no client: one that misses a change is disconnected, and finds
// the change in the catalogue when it subscribes again.
func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	results := make([]error, len(batch))
	for i := range batch {
		message := &batch[i]
		switch messageType := s.messageType(message.Kind); {
		case ctx.Err() != nil:
			results[i] = ctx.Err()
		case messageType == "" || message.Destination != "":
			results[i] = dispatch.Refusef("Scrud carries only creates, updates and deletes to its subscribers; use this sink on the main channel")
		default:
			s.hub.publish(messageType, message)
		}
	}
	return results
}

func (s *sink) messageType(kind sinks.Kind) string {
	switch kind {
	case sinks.Create:
		return typeCreated
	case sinks.Update:
		return typeUpdated
	case sinks.Delete:
		return s.cfg.DeletesAs
	default:
		return ""
	}
}

func (s *sink) Close() error {
	s.mu.Lock()
	s.shut()
	s.mu.Unlock()
	s.serving.Wait()
	return nil
}
