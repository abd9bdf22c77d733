// Package file appends each message to a file as one line of JSON.
package file

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/lines"
)

// Config is the keys of a file sink.
type Config struct {
	Path string `yaml:"path" required:"true" doc:"The JSON Lines file to append to. It is created if need be, in a folder that exists. A named pipe or /dev/stdout works too."`
}

// Validate checks the values without touching the file.
func (c *Config) Validate() error {
	switch {
	case strings.TrimSpace(c.Path) == "":
		return setting.Errorf("path", "is required; name a file such as messages.jsonl")
	case os.IsPathSeparator(c.Path[len(c.Path)-1]):
		return setting.Errorf("path", "%q is a folder; name a file in it, such as messages.jsonl", c.Path)
	}
	return nil
}

// New returns a sink that opens its file on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &sink{path: config.Path, Sender: lines.Sender{Name: fmt.Sprintf("%q", config.Path)}}
	if inherited := inheritedStream(config.Path); inherited != nil {
		s.Write = (&lines.Stream{To: inherited}).WriteLines
	} else {
		s.appender = &appender{path: config.Path, log: env.Logger()}
		s.Write = s.appender.write
	}
	return s, nil
}

// inheritedStream is the open file behind a name for one of the process's own
// outputs. Opening it anew fails where it is a socket, as under systemd.
func inheritedStream(path string) *os.File {
	switch path {
	case "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1":
		return os.Stdout
	case "/dev/stderr", "/dev/fd/2", "/proc/self/fd/2":
		return os.Stderr
	}
	return nil
}

type sink struct {
	lines.Sender
	path     string
	appender *appender // nil for an inherited stream
}

func (*sink) MaxMessageSize() int { return lines.MaxMessageSize }

func (s *sink) Check(context.Context) error {
	if s.appender == nil {
		return nil
	}
	target := s.path
	info, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		target = filepath.Dir(target)
		_, err = os.Stat(target)
	} else if err == nil && info.IsDir() {
		return fmt.Errorf("%q is a folder; set path to a file in it", s.path)
	}
	if err == nil {
		err = writable(target)
	}
	if err != nil {
		return fmt.Errorf("cannot write to %q: %w", s.path, advise(err))
	}
	return nil
}

func (s *sink) Close() error {
	s.Settle()
	if s.appender == nil {
		return nil
	}
	return s.appender.close()
}
