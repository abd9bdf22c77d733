package adaptor

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

// Reconcile has a full pass made of each selected source, which with remap maps
// every record again. It makes the passes that no daemon is there to make, and
// reports whether it left any to one. The request is stored, so it outlasts both.
func (a *Adaptor) Reconcile(ctx context.Context, remap bool) (daemon bool, err error) {
	var asked []string
	err = a.assistEach(ctx, func(tx *store.Tx, source store.Source) error {
		if a.source(source.Name) == nil {
			return nil
		}
		if asked = append(asked, source.Name); remap {
			if err := tx.RequestRemap(); err != nil {
				return err
			}
		}
		return tx.RequestFullPass()
	})
	if daemon = a.assisting; err == nil && !daemon {
		daemon, err = a.single(ctx, true)
	}
	if err != nil {
		return daemon, err
	}
	for _, source := range a.opts.Sources {
		if a.selected(source.Name) && !slices.Contains(asked, source.Name) {
			err = errors.Join(err, fmt.Errorf("source %s is not in the state yet, so it was left out; reload or start sidefeed run, whose first poll of it is a full pass", source.Name))
		}
	}
	return daemon, err
}

// followedError names a source that another replica has. It is PostgreSQL's ErrLocked.
type followedError string

func (source followedError) Error() string {
	return fmt.Sprintf("source %s is being followed by another sidefeed on this state", string(source))
}

func (followedError) Is(target error) bool { return target == ErrLocked }
