package adaptor

import (
	"context"
	"errors"
	"net/url"
	"os"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
)

// Reconfigure returns an Adaptor for the same state, with other options. The
// state is never let go in between, and a dry run keeps its copy. a may be
// running meanwhile: stop it before running its successor, and close both.
// After an error, a is as good as before.
func (a *Adaptor) Reconfigure(ctx context.Context, opts Options) (*Adaptor, error) {
	if !sameState(a.opts.State, opts.State) {
		return nil, errors.New("state: it names another state than the one in use, and an empty one would publish everything again; " +
			"put it back, or move the state there and restart sidefeed")
	}
	next := newAdaptor(opts, a.mode)
	next.store = a.store
	newLogin := a.mode != Rehearse && opts.State.URL != a.opts.State.URL
	if newLogin {
		// Reading comes first because it will not create a state.
		probe, err := store.Open(ctx, "", opts.State.URL, store.Read)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(probe.Close(), next.openStore(ctx)); err != nil {
			return nil, err
		}
	}
	if err := next.enrol(ctx); err != nil {
		if newLogin {
			err = errors.Join(err, next.Close())
		}
		return nil, err
	}
	a.released = !newLogin
	// Reconcile and Remap apply once to a source, whatever it is now called.
	for name, id := range next.enrolled {
		for formerName, formerID := range a.enrolled {
			if _, polled := a.polledSources.Load(formerName); polled && id == formerID {
				next.polledSources.Store(name, true)
			}
		}
	}
	return next, nil
}

// sameState allows for another spelling of a path, and another login to a database.
func sameState(a, b config.State) bool {
	if a.URL != "" || b.URL != "" {
		return withoutLogin(a.URL) == withoutLogin(b.URL)
	}
	first, _ := os.Stat(a.Path) // a missing file is the same as no other
	second, _ := os.Stat(b.Path)
	return a.Path == b.Path || os.SameFile(first, second)
}

func withoutLogin(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return address
	}
	query := parsed.Query()
	query.Del("user")
	query.Del("password")
	parsed.User, parsed.RawQuery = nil, query.Encode()
	return parsed.String()
}
