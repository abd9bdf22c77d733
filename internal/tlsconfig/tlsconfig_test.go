package tlsconfig

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Handshakes with good files are tested through the HTTP client.
func TestLoadNamesTheFaultyKey(t *testing.T) {
	notPEM := filepath.Join(t.TempDir(), "ca.der")
	if err := os.WriteFile(notPEM, []byte{0x30, 0x82}, 0o600); err != nil {
		t.Fatal(err)
	}
	for cfg, key := range map[Config]string{
		{CAFile: notPEM}:                    "ca_file",
		{CAFile: notPEM + ".missing"}:       "ca_file",
		{CertFile: notPEM}:                  "key_file",
		{KeyFile: notPEM}:                   "cert_file",
		{CertFile: notPEM, KeyFile: notPEM}: "cert_file",
	} {
		_, err := cfg.Load()
		if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.Key != key {
			t.Errorf("%+v: got %v, want a fault in %s", cfg, err, key)
		}
	}
}
