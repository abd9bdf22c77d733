// Package proxy stands between a client and a server on loopback, and breaks
// the network between them on request.
package proxy

import (
	"net"
	"sync"
	"testing"
)

type mode int

const (
	passing mode = iota
	refusing
	stalling
	swallowing
)

// Proxy forwards TCP connections. Its methods are safe for concurrent use.
type Proxy struct {
	listener net.Listener
	target   string
	running  sync.WaitGroup

	mu      sync.Mutex
	changed *sync.Cond
	mode    mode
	links   map[*link]bool
}

// link is one client's connection and its counterpart to the server.
type link struct {
	client, server net.Conn
	cut            bool
}

// Start forwards a free loopback port to target until the test ends.
func Start(tb testing.TB, target string) *Proxy {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	p := &Proxy{listener: listener, target: target, links: map[*link]bool{}}
	p.changed = sync.NewCond(&p.mu)
	p.running.Go(p.accept)
	tb.Cleanup(func() {
		_ = listener.Close()
		p.Refuse()
		p.running.Wait()
	})
	return p
}

// Address is the host and port for the client to use.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Cut drops every open connection. New ones are not affected.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cutAll()
}

// Refuse drops every open connection, and each new one as it arrives.
func (p *Proxy) Refuse() { p.enter(refusing) }

// Stall keeps connections open and accepts new ones, but forwards nothing.
func (p *Proxy) Stall() { p.enter(stalling) }

// SwallowReplies forwards what clients send and discards what the server answers.
func (p *Proxy) SwallowReplies() { p.enter(swallowing) }

// Mend ends any fault. Connections that lived through it are dropped, along
// with whatever they had not forwarded.
func (p *Proxy) Mend() { p.enter(passing) }

func (p *Proxy) enter(next mode) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if next == refusing || p.mode != passing {
		p.cutAll()
	}
	p.mode = next
}

func (p *Proxy) cutAll() {
	for l := range p.links {
		p.drop(l)
	}
}

// drop needs the lock.
func (p *Proxy) drop(l *link) {
	l.cut = true
	_ = l.client.Close()
	_ = l.server.Close()
	delete(p.links, l)
	p.changed.Broadcast()
}

func (p *Proxy) accept() {
	for {
		client, err := p.listener.Accept()
		if err != nil {
			return
		}
		if l := p.connect(client); l != nil {
			p.running.Go(func() { p.forward(l, l.client, l.server) })
			p.running.Go(func() { p.forward(l, l.server, l.client) })
		} else {
			_ = client.Close()
		}
	}
}

func (p *Proxy) connect(client net.Conn) *link {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.mode == refusing {
		return nil
	}
	server, err := net.Dial("tcp", p.target)
	if err != nil {
		return nil
	}
	l := &link{client: client, server: server}
	p.links[l] = true
	return l
}

func (p *Proxy) forward(l *link, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if p.admit(l, from) && n > 0 {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			break
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.drop(l)
}

// admit waits out a stall, and says whether bytes just read may pass.
func (p *Proxy) admit(l *link, from net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.mode == stalling && !l.cut {
		p.changed.Wait()
	}
	return !l.cut && (p.mode != swallowing || from == l.client)
}
