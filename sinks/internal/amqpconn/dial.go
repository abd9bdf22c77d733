// Package amqpconn makes RabbitMQ connections that cannot hang their user and
// whose errors hold no password.
package amqpconn

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

// MaxName is the most bytes in a name or a short property. The library drops
// the whole connection over a longer one.
const MaxName = 255

// Validate checks the url and tls keys. It never quotes the URL, or the
// library's complaints about it, which do.
func Validate(address string, security tlsconfig.Config) error {
	if address == "" {
		return setting.Errorf("url", "is required; write it as amqp://user:password@host:5672/vhost")
	}
	uri, err := amqp.ParseURI(address)
	if err != nil || uri.Port < 1 || uri.Port > 65535 || misread(address) {
		return setting.Errorf("url", "is not an AMQP URL; write it as amqp://user:password@host:5672/vhost (amqps:// for TLS), and percent-encode any of / ? # @ %% or a space in the password")
	}
	if security != (tlsconfig.Config{}) && uri.Scheme != "amqps" {
		return setting.Errorf("tls", "has no effect on an amqp:// URL; start url with amqps://")
	}
	return setting.Under("tls", security.Validate())
}

// misread spots a URL that parses, but with its password taken for a port, a
// virtual host or the like, where errors would show it.
func misread(address string) bool {
	u, err := url.Parse(address)
	return err != nil || u.Opaque != "" || strings.Contains(address, "#") ||
		strings.Contains(u.EscapedPath(), "@") || strings.Contains(u.RawQuery, "@")
}

// Dialer connects to one broker.
type Dialer struct {
	url     string
	uri     amqp.URI
	tls     *tls.Config // nil leaves TLS to the URL's own parameters
	timeout time.Duration
	client  string
}

// NewDialer reads any certificate files, and contacts nothing.
func NewDialer(address string, security tlsconfig.Config, timeout time.Duration, client string) (*Dialer, error) {
	if err := Validate(address, security); err != nil {
		return nil, err
	}
	d := &Dialer{url: address, timeout: timeout, client: client}
	d.uri, _ = amqp.ParseURI(address) // Validate has parsed it
	if security != (tlsconfig.Config{}) {
		var err error
		if d.tls, err = security.Load(); err != nil {
			return nil, setting.Under("tls", err)
		}
	}
	return d, nil
}

// String names the broker, without credentials.
func (d *Dialer) String() string {
	return "RabbitMQ at " + net.JoinHostPort(d.uri.Host, strconv.Itoa(d.uri.Port))
}

// Dial connects and logs in. The context bounds only that.
func (d *Dialer) Dial(ctx context.Context) (*Conn, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, d.timeout, silence(d.timeout))
	defer cancel()
	c := &Conn{timeout: d.timeout}
	disarm := func() bool { return true }
	config := amqp.Config{
		TLSClientConfig: d.tls.Clone(),
		Properties:      amqp.NewConnectionProperties(),
		Dial: func(network, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			c.socket = newSocket(conn)
			disarm = context.AfterFunc(ctx, c.Abort)
			return c.socket, nil
		},
	}
	if d.client != "" {
		config.Properties.SetClientConnectionName(d.client)
	}
	var err error
	c.Connection, err = amqp.DialConfig(d.url, config)
	if !disarm() {
		err = context.Cause(ctx)
	}
	if err != nil {
		if c.socket != nil {
			c.Abort()
		}
		return nil, fmt.Errorf("cannot connect: %w; %s", err, d.advice(err))
	}
	return c, nil
}

func (d *Dialer) advice(err error) string {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "set tls.ca_file to its authority, or tls.server_name to the name in its certificate"
	}
	switch {
	case errors.Is(err, amqp.ErrCredentials), errors.Is(err, amqp.ErrSASL):
		return "check the user and password in url"
	case errors.Is(err, amqp.ErrVhost), Code(err) == amqp.NotAllowed:
		return fmt.Sprintf("check that the virtual host %q exists and that this user may use it", d.uri.Vhost)
	}
	return "check that the broker is running, and the scheme, host and port in url"
}

func silence(timeout time.Duration) error { return fmt.Errorf("no answer within %v", timeout) }
