package adaptor

import (
	"context"
	"io"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

// Backup writes a consistent copy of the SQLite state at path, beside a daemon
// or without one. A state in an older format is copied as it is.
func Backup(ctx context.Context, path, target string) error { return store.Backup(ctx, path, target) }

// BackupTo is Backup to a stream.
func BackupTo(ctx context.Context, path string, out io.Writer) error {
	return store.BackupTo(ctx, path, out)
}

// Restore puts a backup in the place of the SQLite state at path, which no daemon
// may be using. It returns the name under which the former state is kept, if there was one.
func Restore(ctx context.Context, path, backup string) (former string, err error) {
	return store.Restore(ctx, path, backup)
}

// RestoreFrom is Restore from a stream.
func RestoreFrom(ctx context.Context, path string, in io.Reader) (former string, err error) {
	return store.RestoreFrom(ctx, path, in)
}

// DismissRestore ends the warning that a sink's consumer may be ahead of a
// restored state, and sends nothing. It reports whether there was one.
func (a *Adaptor) DismissRestore(ctx context.Context, sink string) (dismissed bool, err error) {
	err = a.assistEach(ctx, func(tx *store.Tx, _ store.Source) error {
		feed := tx.Feed(store.Named{Name: sink, Channel: outbox.MainChannel})
		if feed == nil {
			return nil
		}
		cleared, err := tx.ClearRewind(feed)
		dismissed = dismissed || cleared
		return err
	})
	return dismissed, err
}
