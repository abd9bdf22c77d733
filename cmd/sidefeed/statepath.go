package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/sinks/file"
)

// locateState makes a relative state.path absolute. A second state would publish
// everything again, so one that exists is preferred: in the working directory,
// or else beside the configuration.
func locateState(cfg *config.Config, configPath string) {
	path := cfg.State.Path
	if path == "" || filepath.IsAbs(path) {
		return
	}
	if home := filepath.Dir(configPath); isMissing(path) && !isMissing(filepath.Join(home, path)) {
		path = filepath.Join(home, path)
		// The files that this state feeds are there too, and another would get only part of the feed.
		for _, sink := range cfg.Sinks {
			if settings, ok := sink.Settings.(*file.Config); ok && !filepath.IsAbs(settings.Path) {
				settings.Path = filepath.Join(home, settings.Path)
			}
		}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	cfg.State.Path = path
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}
