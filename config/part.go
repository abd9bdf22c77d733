package config

import (
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/document"
)

// Needs says which entries a command is going to use. The others may name a
// variable or a file that cannot be had here; they then have no Settings and no Fingerprint.
type Needs struct {
	// Sources is set if any is used.
	Sources bool
	// Sink names the one that is used, if any. The inbox never is.
	Sink string
}

// LoadPart is Load for a command that sends nothing, which whoever lacks the daemon's secrets can then run.
func LoadPart(path string, drivers Drivers, needs Needs) (*Config, error) {
	return load(path, drivers, &needs)
}

// excuse drops the faults that expansion found in entries which are not needed.
func (l *loader) excuse(cfg *Config, unexpanded []document.Fault, needs Needs) {
	excused := func(entry string) bool {
		before := len(l.Faults)
		l.Faults = slices.DeleteFunc(l.Faults, func(fault document.Fault) bool {
			key, inEntry := strings.CutPrefix(fault.Key, entry+".")
			return inEntry && key != "name" && key != "type" && key != "channel" && slices.Contains(unexpanded, fault)
		})
		return len(l.Faults) < before
	}
	for i := range cfg.Sources {
		if source := &cfg.Sources[i]; !needs.Sources && excused(document.Index("sources", i)) {
			source.Settings, source.Fingerprint = nil, ""
		}
	}
	for i := range cfg.Sinks {
		if sink := &cfg.Sinks[i]; sink.Name != needs.Sink && excused(document.Index("sinks", i)) {
			sink.Settings, sink.Fingerprint = nil, ""
		}
	}
	if cfg.Inbox != nil && excused("inbox") {
		cfg.Inbox.Settings = nil
	}
}
