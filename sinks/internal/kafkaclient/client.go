// Package kafkaclient is what the Kafka sink and receiver share.
package kafkaclient

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

// The SASL mechanisms.
const (
	Plain    = "plain"
	Scram256 = "scram-sha-256"
	Scram512 = "scram-sha-512"
)

// Login has the fields of the sink's sasl section, which converts to it.
type Login struct{ Mechanism, Username, Password string }

// Dialer reaches one topic.
type Dialer struct {
	Topic   string
	Timeout time.Duration
	options []kgo.Opt
}

// NewDialer takes valid settings. It reads any certificate files, and contacts nothing.
func NewDialer(brokers []string, topic string, security *tlsconfig.Config, login *Login, timeout time.Duration) (*Dialer, error) {
	options := []kgo.Opt{
		kgo.SeedBrokers(brokers...), kgo.ClientID("sidefeed"), kgo.DisableClientMetrics(),
		// Enough to get past any brokers that are down. Backing off is the caller's.
		kgo.RequestRetries(len(brokers) + 2), kgo.RetryBackoffFn(func(int) time.Duration { return 100 * time.Millisecond }),
		kgo.MetadataMinAge(250 * time.Millisecond), kgo.DialTimeout(min(5*time.Second, timeout)),
	}
	if security != nil {
		loaded, err := security.Load()
		if err != nil {
			return nil, setting.Under("tls", err)
		}
		options = append(options, kgo.DialTLSConfig(loaded))
	}
	if login != nil {
		mechanism := plain.Auth{User: login.Username, Pass: login.Password}.AsMechanism()
		switch auth := (scram.Auth{User: login.Username, Pass: login.Password}); login.Mechanism {
		case Scram256:
			mechanism = auth.AsSha256Mechanism()
		case Scram512:
			mechanism = auth.AsSha512Mechanism()
		}
		options = append(options, kgo.SASL(mechanism))
	}
	return &Dialer{Topic: topic, Timeout: timeout, options: options}, nil
}

// Client is connected on first use, and must be closed.
type Client struct {
	*kgo.Client
	*Dialer
}

// Open makes a client that has further options.
func (d *Dialer) Open(options ...kgo.Opt) (*Client, error) {
	client, err := kgo.NewClient(slices.Concat(d.options, options)...)
	return &Client{Client: client, Dialer: d}, err
}

// Do runs calls that wait for the cluster, and ends them by closing the client if ctx ends or
// the timeout passes: not everything in the library heeds a context.
func (c *Client) Do(ctx context.Context, calls func(context.Context) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, c.Timeout, fmt.Errorf("no answer within %v", c.Timeout))
	defer cancel()
	closed := make(chan struct{})
	disarm := context.AfterFunc(ctx, func() {
		defer close(closed)
		c.Close()
	})
	err := calls(ctx)
	if !disarm() {
		<-closed
		return context.Cause(ctx)
	}
	return err
}

// Partitions counts the topic's. It never creates the topic.
func (c *Client) Partitions(ctx context.Context) (int32, error) {
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &c.Topic}}
	reply, err := request.RequestWith(ctx, c)
	if err != nil {
		return 0, err
	} else if len(reply.Topics) != 1 {
		return 0, kerr.UnknownTopicOrPartition
	}
	return int32(len(reply.Topics[0].Partitions)), kerr.ErrorForCode(reply.Topics[0].ErrorCode)
}

// Explain names the topic in an error of the cluster's, and adds the next step. Nil stays nil.
func (d *Dialer) Explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("topic %q: %w; %s", d.Topic, err, advice(err))
}

func advice(err error) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case untrusted:
		return "set tls.ca_file to the brokers' authority, or tls.server_name to the name in their certificates"
	case errors.Is(err, kerr.UnknownTopicOrPartition), errors.Is(err, kerr.UnknownTopicID):
		return "create the topic, or correct topic"
	case errors.Is(err, kerr.SaslAuthenticationFailed), errors.Is(err, kerr.UnsupportedSaslMechanism), errors.Is(err, kerr.IllegalSaslState):
		return "check sasl.mechanism, sasl.username and sasl.password"
	case strings.Contains(err.Error(), "AUTHORIZATION_FAILED"):
		return "allow this user the operation in the cluster's ACLs"
	case errors.Is(err, kerr.NotEnoughReplicas), errors.Is(err, kerr.NotEnoughReplicasAfterAppend):
		return "bring back enough brokers for the topic's min.insync.replicas"
	case errors.Is(err, io.EOF):
		return "check that tls and sasl are what the brokers' listener expects"
	}
	return "check brokers, tls and sasl, and that the addresses which the brokers advertise can be reached from here"
}
