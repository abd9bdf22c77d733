package sinks

import (
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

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
	// Size is a number of bytes.
	Size = setting.Size
)
