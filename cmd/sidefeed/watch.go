package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"time"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/backoff"
)

const watchEvery = time.Second

// watchConfig raises changed when the content of the configuration, or of a file
// that it names, is no longer what it was at this call. It reads them by name
// rather than asking for events, which miss a swapped symlink and a network disk.
func watchConfig(ctx context.Context, path string, changed backoff.Signal) {
	files := config.Files(path)
	reported := digestOf(files)
	go func() {
		for last := reported; backoff.Sleep(ctx, watchEvery) == nil; {
			// Half a file can be a valid configuration, so a change must hold for two looks.
			if now := digestOf(files); now != last {
				files = config.Files(path)
				last = digestOf(files)
			} else if now != reported {
				reported = now
				changed.Raise()
			}
		}
	}()
}

func digestOf(files []string) [sha256.Size]byte {
	var all []byte
	for _, name := range files {
		// Reading a pipe would empty it, or wait for ever.
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
			content, _ := os.ReadFile(name) // loading reports the fault
			all = fmt.Appendf(all, "%q %x", name, sha256.Sum256(content))
		}
	}
	return sha256.Sum256(all)
}
