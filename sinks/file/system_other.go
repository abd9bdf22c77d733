//go:build !unix

package file

import "os"

// These systems have no advisory locks, no syncing of folders, and no way to
// ask about permission without writing.

func lock(*os.File) (unlock func()) { return func() {} }

func syncFolderOf(string) error { return nil }

func writable(string) error { return nil }
