package scrud

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/sidefeed/sidefeed/sinks"
)

const (
	// closeGrace is how long a client has to take the close frame.
	closeGrace = time.Second
	// pingInterval is below the idle timeout of common proxies.
	pingInterval = 25 * time.Second
	maxClientID  = 1024
)

// dismissal is why the server ends a connection, as its close frame says.
type dismissal struct {
	code   websocket.StatusCode
	reason string
}

func (d *dismissal) Error() string { return d.reason }

var (
	errStopping   = &dismissal{websocket.StatusGoingAway, "the server is stopping"}
	errTooSlow    = &dismissal{websocket.StatusTryAgainLater, "too slow to take the feed; connect and subscribe again"}
	errMoved      = &dismissal{websocket.StatusTryAgainLater, "this server no longer follows the source; connect and subscribe again"}
	errUnreadable = &dismissal{websocket.StatusInternalError, "the catalogue could not be read; connect and subscribe again"}
)

// client is one connection. One goroutine reads its requests, and another writes
// the jobs in its queue.
type client struct {
	sink      *sink
	catalogue sinks.Catalogue
	ws        *websocket.Conn
	socket    net.Conn
	queue     queue
	// drop ends the connection. It never waits.
	drop    context.CancelCauseFunc
	workers sync.WaitGroup
	// subscriptions is by client-id, and belongs to the reader.
	subscriptions map[string]*subscription
}

// serveClient returns when the connection and all its goroutines have ended.
func (s *sink) serveClient(server context.Context, ws *websocket.Conn, socket net.Conn, catalogue sinks.Catalogue) {
	ctx, drop := context.WithCancelCause(server)
	defer drop(nil)
	c := &client{
		sink: s, catalogue: catalogue, ws: ws, socket: socket, drop: drop,
		queue:         queue{limit: int64(s.cfg.Buffer), ready: make(chan struct{}, 1)},
		subscriptions: map[string]*subscription{},
	}
	c.workers.Go(func() { drop(c.read()) })
	c.workers.Go(func() { drop(c.write(ctx)) })
	c.workers.Go(func() { c.keepAlive(ctx) })
	<-ctx.Done()

	why, dismissed := errors.AsType[*dismissal](context.Cause(ctx))
	if server.Err() != nil {
		why, dismissed = errStopping, true
	}
	if why == errTooSlow {
		s.log.Warn("dropped a Scrud client that was too slow; if it is healthy, raise buffer, write_timeout or snapshot_timeout",
			"client", socket.RemoteAddr().String())
	}
	cut := time.AfterFunc(closeGrace, func() { _ = socket.Close() })
	defer cut.Stop()
	if dismissed {
		_ = ws.Close(why.code, why.reason)
	}
	_ = ws.CloseNow()
	c.workers.Wait()
}

func (c *client) enqueue(j job) {
	if !c.queue.push(j) {
		c.drop(errTooSlow)
	}
}

// keepAlive does not insist on answers: TCP's own probes find a peer that has gone.
func (c *client) keepAlive(ctx context.Context) {
	ticker := time.NewTicker(pingInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			wait, cancel := context.WithTimeout(ctx, pingInterval)
			_ = c.ws.Ping(wait)
			cancel()
		}
	}
}

func (c *client) read() error {
	defer func() {
		for _, sub := range c.subscriptions {
			c.sink.hub.leave(sub)
		}
	}()
	for {
		// A context that ended would cut the connection before its close frame.
		kind, data, err := c.ws.Read(context.Background())
		if err != nil {
			return err
		}
		var req request
		if kind != websocket.MessageText || json.Unmarshal(data, &req) != nil {
			err = errors.New("send one JSON object in each text frame, with strings for message-type, client-id and resource-type")
		} else {
			err = c.obey(&req)
		}
		if err != nil {
			c.enqueue(job{frame: errorFrame(req.ClientID, err.Error())})
		}
	}
}

// obey returns the error to tell the client.
func (c *client) obey(req *request) error {
	for id, sub := range c.subscriptions {
		if sub.ended.Load() {
			delete(c.subscriptions, id)
		}
	}
	switch req.Type {
	case "subscribe":
		return c.subscribe(req)
	case "unsubscribe":
		sub := c.subscriptions[req.ClientID]
		if sub == nil {
			return errors.New("no subscription on this connection has that client-id")
		}
		c.sink.hub.leave(sub)
		return nil
	case "create", "update", "delete":
		return errors.New("this feed is read-only; make the change in the application")
	default:
		return fmt.Errorf("message-type %.64q is not known; send subscribe or unsubscribe", req.Type)
	}
}

func (c *client) subscribe(req *request) error {
	switch {
	case req.ClientID == "" || len(req.ClientID) > maxClientID:
		return fmt.Errorf("subscribe needs a client-id of 1 to %d bytes", maxClientID)
	case req.ResourceType == "":
		return errors.New("subscribe needs a resource-type: the name of a source")
	case req.Filter != nil || req.ResourceID != nil:
		return errors.New("filters are not supported; subscribe without filter or resource-id")
	case c.subscriptions[req.ClientID] != nil:
		return errors.New("that client-id already has a subscription; unsubscribe first, or choose another")
	case len(c.subscriptions) >= c.sink.cfg.MaxSubscriptions:
		return fmt.Errorf("a connection may have %d subscriptions; unsubscribe from one first", c.sink.cfg.MaxSubscriptions)
	}
	sub := &subscription{
		client: c, clientID: req.ClientID, quotedID: quote(req.ClientID), source: req.ResourceType,
		left: make(chan struct{}),
	}
	c.subscriptions[sub.clientID] = sub
	c.sink.hub.join(sub)
	return nil
}
