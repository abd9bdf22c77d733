// Package stdout prints each message as one line of JSON.
package stdout

import (
	"context"
	"errors"
	"io"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/lines"
)

// Config is empty: this sink has no keys of its own.
type Config struct{}

// Validate has nothing to object to.
func (*Config) Validate() error { return nil }

// New returns a sink that writes to out, and never closes it.
func New(_ Config, _ sinks.Env, out io.Writer) (sinks.Sink, error) {
	if out == nil {
		return nil, errors.New("the stdout sink needs a writer")
	}
	stream := &lines.Stream{To: out}
	return &sink{lines.Sender{Name: "standard output", Write: stream.WriteLines}}, nil
}

type sink struct{ lines.Sender }

func (*sink) MaxMessageSize() int { return lines.MaxMessageSize }

func (*sink) Check(context.Context) error { return nil }

func (s *sink) Close() error {
	s.Settle()
	return nil
}
