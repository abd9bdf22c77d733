// Package config turns a YAML file and the environment into checked values.
// It knows the keys that all sources and sinks share; the rest belong to the
// drivers that the caller names.
package config

import (
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Config is a checked configuration, with its defaults filled in.
type Config struct {
	Tenant  Tenant   `yaml:"tenant" required:"true" doc:"The institution that the feed speaks for."`
	State   State    `yaml:"state" doc:"Where sidefeed keeps what it has seen and what it has yet to send."`
	Retry   Retry    `yaml:"retry" doc:"Backoff for sinks and for HTTP requests."`
	Admin   Admin    `yaml:"admin" doc:"The read-only port for probes, metrics and the status page."`
	Log     Log      `yaml:"log" doc:"What goes to standard error."`
	Sources []Source `yaml:"sources" required:"true" doc:"The applications to poll."`
	Sinks   []Sink   `yaml:"sinks" doc:"Where messages go. Only a dry run can do without a sink on the main channel."`
	Inbox   *Inbox   `yaml:"inbox" doc:"Where the daemon receives MetadataRead requests and preservation events."`

	// Secrets are the values that must never be shown.
	Secrets []string `yaml:"-"`
}

// Tenant is the institution.
type Tenant struct {
	JiscID int64  `yaml:"jisc_id" required:"true" doc:"Its Jisc id, sent as tenantJiscID."`
	Name   string `yaml:"name" required:"true" doc:"Its name, sent as each object's hostingInstitution."`
}

// State locates and bounds the state.
type State struct {
	Path         string        `yaml:"path" default:"sidefeed.db" doc:"A SQLite file, on a local disk."`
	URL          string        `yaml:"url" secret:"true" doc:"A PostgreSQL URL, instead of path. Replicas that share it share the sources."`
	OutboxLimit  Size          `yaml:"outbox_limit" default:"8GiB" doc:"Polling pauses while one sink has this much in undelivered messages."`
	KeepSent     time.Duration `yaml:"keep_sent" default:"7d" doc:"How long the ids of sent and received messages are kept."`
	DryRunMemory Size          `yaml:"dry_run_memory" default:"128MiB" doc:"A dry run stops when its copy of the state reaches this size. At most 1GiB is used."`
}

// Retry is the backoff rule.
type Retry struct {
	Base       time.Duration `yaml:"base" default:"100ms" doc:"Retry n waits base × 2^n, plus jitter."`
	MaxRetries *int          `yaml:"max_retries" default:"10" doc:"Retries before the failure is logged and left for the next round."`
}

// Admin is the admin port.
type Admin struct {
	Listen string `yaml:"listen" doc:"An address such as 127.0.0.1:9464. Without it no port is opened."`
}

// Log shapes the log.
type Log struct {
	Level  string `yaml:"level" default:"info" enum:"debug,info,warn,error" doc:"The least severe entries to show."`
	Format string `yaml:"format" default:"auto" enum:"auto,text,json" doc:"auto is text on a terminal and JSON elsewhere."`
}

// Source is one application.
type Source struct {
	Name      string         `yaml:"name" required:"true" tuning:"true" doc:"Names the source in the state, logs and metrics."`
	Type      string         `yaml:"type" required:"true" doc:"The protocol or preset."`
	Schedule  Schedule       `yaml:"schedule" default:"*/5 * * * *" tuning:"true" doc:"When to poll: five cron fields, @hourly, @every 30s, or just 5m."`
	Reconcile Schedule       `yaml:"reconcile" default:"@daily" tuning:"true" doc:"When a full pass falls due, written like schedule, or never."`
	Lookback  *time.Duration `yaml:"lookback" default:"10m" tuning:"true" doc:"How late a change may show up in listings and still be found without a full pass."`
	Brake     Brake          `yaml:"brake" tuning:"true" doc:"Inferred deletions (absent, not public, an empty stub, outside the set) that exceed both limits are held until sidefeed approve."`

	// Settings are the keys that belong to the driver.
	Settings Settings `yaml:"-"`
	// Host stands for the virtual host that headers ask for, if any. Another one is another catalogue.
	Host string `yaml:"-"`
	// Fingerprint changes when the user changes the tenant or a key that bears on
	// what the source's records map to. It covers only keys that were written, so
	// that neither a new default nor a better preset changes it.
	Fingerprint string `yaml:"-"`
}

// Brake limits inferred deletions.
type Brake struct {
	Objects *int     `yaml:"objects" default:"10" doc:"A number of objects."`
	Percent *float64 `yaml:"percent" default:"10" doc:"A share of the source's objects. 100 turns the brake off."`
}

// Sink is one destination.
type Sink struct {
	Name    string `yaml:"name" required:"true" tuning:"true" doc:"Names the sink in the state, logs and metrics."`
	Type    string `yaml:"type" required:"true" doc:"The transport."`
	Channel string `yaml:"channel" default:"main" enum:"main,invalid,error" doc:"Which of the specification's three queues this is."`
	// Consumer counts as tuning so that setting it does not make the sink another.
	Consumer string `yaml:"consumer" enum:"archivematica" tuning:"true" doc:"Shapes a main sink's feed for Jisc's Archivematica adapter: each version that has files is a create, and nothing else is sent."`

	// Settings are the keys that belong to the driver.
	Settings Settings `yaml:"-"`
	// Fingerprint is the same for two entries that differ only in name and tuning.
	Fingerprint string `yaml:"-"`
}

// Archivematica is the value of Sink.Consumer for Jisc's adapter.
const Archivematica = "archivematica"

// Inbox is where requests arrive.
type Inbox struct {
	Type            string        `yaml:"type" required:"true" doc:"The transport."`
	ReturnAddresses []string      `yaml:"return_addresses" doc:"The queues or streams that a request may name for its answer; * matches any text. Without it, any."`
	SequenceSize    Size          `yaml:"sequence_size" default:"64MiB" doc:"The largest message to reassemble from parts."`
	SequenceAge     time.Duration `yaml:"sequence_age" default:"1d" doc:"How long to wait for the rest of a sequence."`

	// Settings are the keys that belong to the driver.
	Settings Settings `yaml:"-"`
}

// Settings is a pointer to a driver's own struct of keys.
type Settings interface {
	// Validate checks the values without contacting anything.
	Validate() error
}

// Driver describes one value of a type key.
type Driver struct {
	Type string
	// Doc is one sentence for the reference.
	Doc string
	// NewSettings returns a pointer to zero settings.
	NewSettings func() Settings
	// Preset is YAML whose keys apply wherever the user writes none. Maps are
	// merged key by key, and a user's null removes a key.
	Preset []byte
}

// Drivers are the types that a configuration may use.
type Drivers struct{ Sources, Sinks, Inboxes []Driver }

// Size is a number of bytes.
type Size = setting.Size
