package scrud

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/coder/websocket"

	"github.com/sidefeed/sidefeed/sinks"
)

const (
	endpoint = "/websocket"
	// serverName lets Check tell a running daemon from another program on the port.
	serverName     = "sidefeed-scrud"
	requestTimeout = 10 * time.Second
)

// socketKey finds the TCP connection in a request's context.
type socketKey struct{}

func (s *sink) Serve(ctx context.Context, catalogue sinks.Catalogue) error {
	s.mu.Lock()
	if s.open.Err() != nil {
		s.mu.Unlock()
		return nil
	}
	s.serving.Add(1)
	s.mu.Unlock()
	defer s.serving.Done()

	listener, err := s.listen()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.open, cancel)()

	// http.Server forgets a connection once it is upgraded, so each handler holds
	// a read lock, and taking the write lock waits for them all.
	var handlers sync.RWMutex
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			handlers.RLock()
			defer handlers.RUnlock()
			if ctx.Err() != nil {
				http.Error(w, "the server is stopping", http.StatusServiceUnavailable)
				return
			}
			s.handle(ctx, w, r, catalogue)
		}),
		ConnContext: func(ctx context.Context, socket net.Conn) context.Context {
			return context.WithValue(ctx, socketKey{}, socket)
		},
		ReadTimeout:    requestTimeout,
		WriteTimeout:   requestTimeout,
		MaxHeaderBytes: 32 << 10,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	err = server.Serve(listener)
	asked := ctx.Err() != nil
	cancel()
	handlers.Lock()
	defer handlers.Unlock()
	if asked {
		return nil
	}
	return fmt.Errorf("stopped listening on %s: %w", s.cfg.Listen, err)
}

func (s *sink) listen() (net.Listener, error) {
	listener, err := net.Listen("tcp", s.cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("%w; free that address, or set listen to another", err)
	}
	return listener, nil
}

func (s *sink) handle(ctx context.Context, w http.ResponseWriter, r *http.Request, catalogue sinks.Catalogue) {
	w.Header().Set("Server", serverName)
	if r.URL.Path != endpoint {
		http.Error(w, "open a WebSocket to "+endpoint, http.StatusNotFound)
		return
	}
	if !s.authorised(r) {
		w.Header().Set("WWW-Authenticate", "Bearer")
		http.Error(w, "send the token as Authorization: Bearer, or as ?access_token=", http.StatusUnauthorized)
		return
	}
	select {
	case s.connections <- struct{}{}:
		defer func() { <-s.connections }()
	default:
		http.Error(w, "too many connections; try again later", http.StatusServiceUnavailable)
		return
	}
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{OriginPatterns: s.cfg.Origins})
	if err != nil {
		return // Accept has told the client why
	}
	ws.SetReadLimit(int64(s.cfg.MaxFrameSize))
	s.serveClient(ctx, ws, r.Context().Value(socketKey{}).(net.Conn), catalogue)
}

// authorised also takes the token from the query, since a browser cannot set a
// header on a WebSocket.
func (s *sink) authorised(r *http.Request) bool {
	if s.cfg.Token == "" {
		return true
	}
	offered := r.URL.Query().Get("access_token")
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		offered = strings.TrimSpace(token)
	}
	got, want := sha256.Sum256([]byte(offered)), sha256.Sum256([]byte(s.cfg.Token))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

// Check passes if the address is free, or if a daemon is serving Scrud on it.
func (s *sink) Check(ctx context.Context) error {
	listener, err := s.listen()
	if err == nil {
		return listener.Close()
	}
	if errors.Is(err, syscall.EADDRINUSE) && s.alreadyServed(ctx) {
		return nil
	}
	return err
}

func (s *sink) alreadyServed(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodHead, "http://"+s.cfg.Listen+endpoint, nil)
	if err != nil {
		return false
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.Header.Get("Server") == serverName
}
