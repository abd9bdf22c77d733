package config

import (
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/document"
)

// checkState runs before the defaults, while it still shows whether path was written.
func (l *loader) checkState(state State) {
	switch {
	case state.Path != "" && state.URL != "":
		l.Failf("state.url", "cannot be used with state.path; keep path for SQLite or url for PostgreSQL")
	case state.URL == "" && !l.Nodes["state.url"].Absent():
		// Falling back to an empty SQLite file would publish the catalogue again.
		l.Failf("state.url", "is empty; give a PostgreSQL URL, or leave the key out to use SQLite")
	case state.URL != "" && !strings.HasPrefix(state.URL, "postgres://") && !strings.HasPrefix(state.URL, "postgresql://"):
		l.Failf("state.url", "must start with postgres://; for a SQLite file use state.path")
	case strings.Contains(state.Path, "://"):
		l.Failf("state.path", "is a URL; give the path of a file, or use state.url for PostgreSQL")
	}
}

// check applies the rules that tags cannot state.
func (l *loader) check(cfg *Config) {
	if cfg.Admin.Listen != "" && !isListenAddress(cfg.Admin.Listen) {
		l.Failf("admin.listen", `is not an address to listen on; write host:port, such as "127.0.0.1:9464", or ":9464" for every interface`)
	}
	sources := map[string]string{}
	for i, source := range cfg.Sources {
		path := document.Index("sources", i)
		l.checkName(path, source.Name, sources)
		if source.Schedule.Never() {
			l.Failf(path+".schedule", "cannot be never, which is only for reconcile; to poll by hand, use sidefeed run --once")
		}
		if *source.Brake.Percent > 100 {
			l.Failf(path+".brake.percent", "is over 100; write 100 to turn the brake off")
		}
	}
	sinks := map[string]string{}
	for i, sink := range cfg.Sinks {
		l.checkName(document.Index("sinks", i), sink.Name, sinks)
		if sink.Consumer != "" && sink.Channel != "main" {
			l.Failf(document.Index("sinks", i)+".consumer", "is only for a sink on the main channel; remove it, or the channel")
		}
	}
}

// checkName keeps names fit for file names, URLs, metric labels and logs.
func (l *loader) checkName(entry, name string, taken map[string]string) {
	const longest = 100
	folded := strings.ToLower(name) // some file systems ignore case
	switch {
	case name == "": // reported as missing
	case len(name) > longest || !onlyNameCharacters(name) || name[0] == '.' || name[0] == '-':
		l.Failf(entry+".name", "may hold only the letters a to z, digits, '.', '_' and '-', up to %d of them, and not start with '.' or '-'; write one such as my-repository", longest)
	case taken[folded] != "":
		l.Failf(entry+".name", "%q is a duplicate of the name of %s; give each its own", name, taken[folded])
	default:
		taken[folded] = entry
	}
}

func onlyNameCharacters(text string) bool {
	return strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-") == ""
}

func isListenAddress(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return false
	}
	_, portErr := strconv.ParseUint(port, 10, 16)
	_, ipErr := netip.ParseAddr(host)
	isName := onlyNameCharacters(host) && strings.Trim(host, "0123456789.") != ""
	return portErr == nil && (host == "" || ipErr == nil || isName)
}
