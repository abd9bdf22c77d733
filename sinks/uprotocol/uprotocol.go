// Package uprotocol publishes messages as Eclipse uProtocol events over MQTT 5.
package uprotocol

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// inFlight is how many messages may await their PUBACK, unless the broker allows fewer.
const inFlight = 64

type sink struct {
	cfg        Config
	log        *slog.Logger
	broker     broker
	tls        *tls.Config // nil for a plain connection
	attributes attributes
	overhead   int
	dispatcher dispatch.Dispatcher
	// session is nil until the first Send.
	session *session

	warnExpired, warnUnheard rate.Sometimes
}

// New returns a sink that connects at its first Send.
func New(cfg Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&cfg)
	err := cfg.Validate()
	if err != nil {
		return nil, err
	}
	source, receiver, _ := cfg.uris() // Validate has read these, and the broker
	s := &sink{
		cfg:         cfg,
		log:         env.Logger(),
		attributes:  newAttributes(source, receiver, cfg.Priority, cfg.TTL),
		dispatcher:  dispatch.Dispatcher{Concurrency: inFlight},
		warnExpired: rate.Sometimes{Interval: time.Minute},
		warnUnheard: rate.Sometimes{Interval: time.Hour},
	}
	if s.broker, _ = cfg.broker(); s.broker.secure {
		if s.tls, err = cfg.TLS.Load(); err != nil {
			return nil, setting.Under("tls", err)
		}
	}
	if s.overhead, err = s.attributes.remainingOverhead(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *sink) MaxMessageSize() int { return rdss.MaxMessageSize }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	if len(batch) > 0 && (s.session == nil || s.session.lost()) {
		_ = s.Close()
		var err error
		if s.session, err = s.connect(ctx, s.cfg.ClientID); err != nil {
			return slices.Repeat([]error{err}, len(batch))
		}
	}
	return s.dispatcher.Send(ctx, batch, s.publish)
}

func (s *sink) publish(ctx context.Context, message *sinks.Message) error {
	if size, limit := packetSize(s.overhead+len(message.Data)), s.session.maxPacketSize; limit > 0 && size > limit {
		return dispatch.Refusef("its MQTT packet has %d bytes, and the broker at %s takes %d; raise the broker's maximum packet size to 1 MiB", size, s.broker.address, limit)
	}
	if s.cfg.TTL > 0 && time.Since(message.QueuedAt) > s.cfg.TTL {
		s.warnExpired.Do(func() {
			s.log.Warn("sending messages that were queued longer ago than ttl, which consumers will discard; raise or remove ttl, then resync")
		})
	}
	heard, err := s.session.publish(ctx, s.attributes.packet(messageUUID(message), message.Data))
	if err == nil && !heard {
		s.warnUnheard.Do(func() {
			s.log.Warn("the broker has no subscriber to the topic, and keeps these messages for no one; resync once one has subscribed", "topic", s.attributes.topic)
		})
	}
	return err
}

// Check cannot tell whether the broker lets this user publish to the topic.
func (s *sink) Check(ctx context.Context) error {
	// The broker would close a running daemon's connection if this one had its client id.
	// Only a broker that authorises by client id makes that unavoidable.
	probe, err := s.connect(ctx, "")
	if s.cfg.ClientID != "" && errors.Is(err, errTurnedAway) {
		probe, err = s.connect(ctx, s.cfg.ClientID)
	}
	if err != nil {
		return err
	}
	probe.close()
	return nil
}

func (s *sink) Close() error {
	if s.session != nil {
		s.session.close()
		s.session = nil
	}
	return nil
}
