package pollers

import (
	"log/slog"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

// Env is what the process lends to a poller: Log, for warnings; UserAgent;
// RetryBase and MaxRetries; and OnRetry, which is called before each retry.
// The zero value works, and never retries.
type Env httpclient.Env

// Logger returns Log, or a logger that discards.
func (e Env) Logger() *slog.Logger { return httpclient.Env(e).Logger() }

// The settings that the drivers' Configs share. docs/reference.md describes their fields.
type (
	// HTTP holds credentials, headers and timeouts.
	HTTP = httpclient.Config
	// Auth is the auth section.
	Auth = httpclient.Auth
	// Login is the auth.login section.
	Login = httpclient.Login
	// TLS is the tls section.
	TLS = tlsconfig.Config
	// Limits is the limits section.
	Limits = httpclient.Limits
	// Size is a number of bytes.
	Size = setting.Size
)
