package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/decode"
	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/values"
	"github.com/sidefeed/sidefeed/internal/setting"
)

const maxFileSize = 4 << 20

// Load reads the file at path and hands it to Parse.
func Load(path string, drivers Drivers) (*Config, error) { return load(path, drivers, nil) }

// load needs every entry if needs is nil.
func load(path string, drivers Drivers, needs *Needs) (*Config, error) {
	data, err := document.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, &Error{File: path, Problem: fmt.Sprintf("cannot be read: %v; give the path of a YAML configuration file", err)}
	}
	return parse(path, data, drivers, needs)
}

// Parse decodes and checks a configuration, which its errors call name. It reads
// the environment and the files that values name, and contacts nothing. Its error
// holds an *Error for each fault.
func Parse(name string, data []byte, drivers Drivers) (*Config, error) {
	return parse(name, data, drivers, nil)
}

func parse(name string, data []byte, drivers Drivers, needs *Needs) (*Config, error) {
	root, faults := document.Parse(data)
	if len(faults) > 0 {
		return nil, joinFaults(name, faults, nil)
	}
	root.Children = slices.DeleteFunc(root.Children, func(n *document.Node) bool { return strings.HasPrefix(n.Key, "x-") })
	l := &loader{drivers: drivers}
	cfg := l.load(root, needs)
	cfg.Secrets = values.Secrets(l.leaves)
	if len(l.Faults) > 0 {
		return nil, joinFaults(name, l.Faults, cfg.Secrets)
	}
	return cfg, nil
}

// Redact hides the Secrets in text.
func (c *Config) Redact(text string) string { return values.Redact(text, c.Secrets) }

func joinFaults(name string, faults []document.Fault, secrets []string) error {
	slices.SortStableFunc(faults, func(a, b document.Fault) int { return a.Line - b.Line })
	errs := make([]error, len(faults))
	for i, fault := range faults {
		errs[i] = &Error{File: name, Line: fault.Line, Key: fault.Key, Problem: strings.TrimSpace(values.Redact(fault.Problem, secrets))}
	}
	return errors.Join(errs...)
}

// loader holds the state of one Parse.
type loader struct {
	decode.Decoder
	drivers Drivers
	// leaves are all the values decoded so far.
	leaves []values.Leaf
	// sourceLeaves wait, source by source, for the tenant.
	sourceLeaves map[*Source][]values.Leaf
}

func (l *loader) load(root *document.Node, needs *Needs) *Config {
	l.Nodes = map[string]*document.Node{}
	l.sourceLeaves = map[*Source][]values.Leaf{}
	l.Hooks = map[reflect.Type]decode.Hook{
		reflect.TypeFor[Source](): l.source,
		reflect.TypeFor[Sink]():   l.sink,
		reflect.TypeFor[Inbox]():  l.inbox,
	}
	applyEnvironment(root, l.drivers)
	unexpanded := root.Expand()
	l.Faults = slices.Clone(unexpanded)

	cfg := &Config{}
	l.Section(root, "", reflect.ValueOf(cfg).Elem())
	l.leaves = append(l.leaves, values.Flatten(l.Nodes, "state", reflect.ValueOf(cfg.State))...)
	tenant := values.Flatten(l.Nodes, "tenant", reflect.ValueOf(cfg.Tenant))
	for i := range tenant {
		tenant[i].Key = "tenant." + tenant[i].Key
	}
	for source, leaves := range l.sourceLeaves {
		source.Fingerprint = values.SourceFingerprint(slices.Concat(tenant, leaves))
		source.Host = values.Host(leaves)
	}
	l.checkState(cfg.State)
	setting.FillDefaults(cfg)
	if cfg.State.URL != "" {
		cfg.State.Path = ""
	}
	if l.check(cfg); needs != nil {
		l.excuse(cfg, unexpanded, *needs)
	}
	return cfg
}

func (l *loader) source(n *document.Node, path string, into reflect.Value) {
	source, _ := reflect.TypeAssert[*Source](into.Addr())
	source.Settings, l.sourceLeaves[source] = l.entry(n, path, into, l.drivers.Sources)
}

func (l *loader) sink(n *document.Node, path string, into reflect.Value) {
	sink, _ := reflect.TypeAssert[*Sink](into.Addr())
	settings, leaves := l.entry(n, path, into, l.drivers.Sinks)
	sink.Settings, sink.Fingerprint = settings, values.SinkFingerprint(leaves)
}

func (l *loader) inbox(n *document.Node, path string, into reflect.Value) {
	inbox, _ := reflect.TypeAssert[*Inbox](into.Addr())
	inbox.Settings, _ = l.entry(n, path, into, l.drivers.Inboxes)
}

// entry decodes a map whose keys belong partly to shared and partly to the
// driver that its type names.
func (l *loader) entry(n *document.Node, path string, shared reflect.Value, drivers []Driver) (Settings, []values.Leaf) {
	driver, found := l.driver(n, path, drivers)
	if !found {
		return nil, nil
	}
	if len(driver.Preset) > 0 {
		preset, faults := document.Parse(driver.Preset)
		if len(faults) > 0 {
			l.Failf(path+".type", "has a broken preset (line %d %s); please report this", faults[0].Line, faults[0].Problem)
			return nil, nil
		}
		n.Underlay(preset)
	}
	settings := driver.NewSettings()
	own := reflect.ValueOf(settings).Elem()
	l.Section(n, path, shared, own)
	leaves := values.Flatten(l.Nodes, path, shared, own)
	l.leaves = append(l.leaves, leaves...)
	if l.Failed(path) {
		return settings, nil
	}
	if normaliser, ok := settings.(interface{ Normalise() }); ok {
		normaliser.Normalise()
		leaves = values.Normalised(leaves, values.Flatten(l.Nodes, path, shared, own))
	}
	setting.FillValue(own)
	l.Report(path, settings.Validate())
	// Without a preset to remove keys from, a null says nothing.
	return settings, slices.DeleteFunc(leaves, func(leaf values.Leaf) bool { return leaf.Null && len(driver.Preset) == 0 })
}

func (l *loader) driver(entry *document.Node, path string, drivers []Driver) (Driver, bool) {
	n := entry.Get("type")
	if driver, found := findDriver(n, drivers); found {
		n.Text = driver.Type
		return driver, true
	}
	types := make([]string, len(drivers))
	for i, driver := range drivers {
		types[i] = driver.Type
	}
	if !n.Absent() {
		l.Nodes[path+".type"] = n
		l.Failf(path+".type", "%s %s", decode.Shown(n, false), decode.NotOneOf(n.Text, types))
		return Driver{}, false
	}
	for _, child := range entry.Children {
		if child != n && decode.Nearest(child.Key, []string{"type"}) != "" {
			l.Nodes[path+"."+child.Key] = child
			l.Failf(path+"."+child.Key, `is an unknown key; did you mean "type"?`)
			return Driver{}, false
		}
	}
	l.Failf(path+".type", "is required; write one of: %s", strings.Join(types, ", "))
	return Driver{}, false
}

func findDriver(typeKey *document.Node, drivers []Driver) (Driver, bool) {
	for _, driver := range drivers {
		if typeKey != nil && strings.EqualFold(driver.Type, strings.TrimSpace(typeKey.Text)) {
			return driver, true
		}
	}
	return Driver{}, false
}
