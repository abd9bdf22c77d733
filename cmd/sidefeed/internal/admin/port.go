package admin

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// Port stays open while the Site behind it is replaced, so that a reload fails
// no probe. Call Show before Listen.
type Port struct {
	handler atomic.Pointer[http.Handler]

	address  string
	listener net.Listener
	server   *http.Server
}

// Show has site answer from now on.
func (p *Port) Show(site Site) { p.handler.Store(new(site.Handler())) }

// Listen moves the port to an address, unless it is there already. With none, it closes it.
func (p *Port) Listen(ctx context.Context, address string) error {
	if address == p.address {
		return nil
	}
	if p.Close(); address == "" {
		return nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return fmt.Errorf("admin.listen: %w; choose a free address", err)
	}
	server := &http.Server{
		Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*p.handler.Load()).ServeHTTP(w, r) }),
		ReadHeaderTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
	}
	p.address, p.listener, p.server = address, listener, server
	go func() { _ = server.Serve(listener) }() // it ends with Close
	return nil
}

// Close frees the address.
func (p *Port) Close() {
	if p.server != nil {
		_ = p.server.Close()
		_ = p.listener.Close() // the server may not have taken it up yet
	}
	p.address, p.listener, p.server = "", nil, nil
}
