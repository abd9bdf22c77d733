package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// silenceLimit is how long PostgreSQL keeps the locks of a replica that has
	// gone quiet: frozen, or cut off with its connection still open.
	silenceLimit      = 5 * time.Second
	heartbeatInterval = time.Second
	lockSessionSuffix = "-locks"
)

// Membership is one process's place among those that share a state. With
// SQLite it is alone, and owns every source by owning the file. With PostgreSQL
// it owns a source while it holds an advisory lock on a session of its own.
type Membership struct {
	store *Store
	stop  context.CancelFunc
	ended <-chan struct{}

	mu   sync.Mutex
	conn *pgconn.PgConn
	// heard is when the last query that PostgreSQL answered was sent.
	heard atomic.Pointer[time.Time]
}

// Join starts a membership, which lasts until Leave or the loss of its session.
func (s *Store) Join(ctx context.Context) (*Membership, error) {
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	m := &Membership{store: s, stop: stop, ended: life.Done()}
	if s.postgres == nil {
		return m, nil
	}
	config := s.postgres.Copy()
	config.RuntimeParams["application_name"] += lockSessionSuffix
	conn, err := pgconn.ConnectConfig(ctx, &config.Config)
	if err != nil {
		stop()
		return nil, s.fault(unreachable(err))
	}
	m.conn = conn
	if _, err := m.ask(fmt.Sprintf("pg_try_advisory_lock_shared(%s, 0)::int, set_config('idle_session_timeout', '%s', false)", lockSpace, silenceLimit)); err != nil {
		m.Leave()
		return nil, err
	}
	go m.keepAlive()
	return m, nil
}

func (m *Membership) keepAlive() {
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-m.ended:
			return
		case <-ticker.C:
			_, _ = m.ask("1") // a failure ends the membership
		}
	}
}

// ask evaluates one number on the lock session. Any failure ends the
// membership, since the locks may have gone with it.
func (m *Membership) ask(expression string) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), silenceLimit-heartbeatInterval)
	defer cancel()
	asked := time.Now()
	value, err := selectText(ctx, m.conn, expression)
	if err == nil && onlyReads(m.conn) {
		err = errReadOnly // locks on a demoted primary keep no one out
	}
	if err != nil {
		m.stop()
		return 0, m.store.fault(err)
	}
	m.heard.Store(&asked)
	return strconv.Atoi(value)
}

// Ended is closed once every source has been lost.
func (m *Membership) Ended() <-chan struct{} { return m.ended }

// Current is false when the locks may have lapsed, as after a freeze.
func (m *Membership) Current() bool {
	return m.conn == nil || time.Since(*m.heard.Load()) < silenceLimit
}

// Members counts the processes that share the sources, this one included.
func (m *Membership) Members() (int, error) {
	if m.conn == nil {
		return 1, nil
	}
	count, err := m.ask(`count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND objid = 0
		AND classid = ` + lockSpace + `::oid AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`)
	return max(count, 1), err
}

// Lock takes a source if no one has it. It must not be one that is held already.
func (m *Membership) Lock(source int64) (bool, error) {
	if m.conn == nil {
		return true, nil
	}
	taken, err := m.ask(fmt.Sprintf("pg_try_advisory_lock(%s, %d)::int", lockSpace, source))
	return taken == 1, err
}

// Unlock lets another member take a source.
func (m *Membership) Unlock(source int64) {
	if m.conn != nil {
		_, _ = m.ask(fmt.Sprintf("pg_advisory_unlock(%s, %d)::int", lockSpace, source)) // a failure unlocks everything
	}
}

// Leave gives up every source.
func (m *Membership) Leave() {
	m.stop()
	if m.conn == nil {
		return
	}
	// Closing the session would do, but only some time after we return.
	_, _ = m.ask("count(*) FROM pg_advisory_unlock_all()")
	m.mu.Lock()
	defer m.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = m.conn.Close(ctx)
}

// Lease is the right to write one source's state. It ends when a later lease
// is taken, whatever its holder believes: each transaction checks.
type Lease struct {
	store  *Store
	source int64
	epoch  int64
}

// Take leases a source that Lock gave us, and returns it as it then stands.
func (m *Membership) Take(ctx context.Context, source int64) (*Lease, Source, error) {
	s := m.store
	lease := &Lease{store: s, source: source}
	var owner string
	if s.postgres != nil {
		owner = s.postgres.RuntimeParams["application_name"]
		// An owner that froze inside a transaction still holds the source's row.
		err := s.read(ctx).exec(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity a, sources s
			WHERE s.id = ? AND s.owner <> '' AND a.application_name = s.owner
			AND a.datname = current_database() AND a.usename = current_user AND a.xact_start IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM pg_stat_activity WHERE application_name = s.owner || '`+lockSessionSuffix+`')`, source)
		if err != nil {
			return nil, Source{}, s.fault(err)
		}
	}
	var current Source
	err := s.write(ctx, func(tx session) error {
		err := tx.one("UPDATE sources SET epoch = epoch + 1, owner = ? WHERE id = ? RETURNING epoch, "+sourceColumns, owner, source).
			Scan(append(row{&lease.epoch}, current.fields()...)...)
		if err == nil && !m.Current() {
			return errors.New("its lock lapsed")
		}
		return err
	})
	return lease, current, err
}
