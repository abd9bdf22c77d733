// Package tlsconfig is the `tls` section that every source and sink shares.
package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Config says whom to trust and which certificate to present.
type Config struct {
	CAFile             string `yaml:"ca_file" doc:"A PEM file of certificate authorities to trust, besides the system's."`
	CertFile           string `yaml:"cert_file" doc:"A PEM client certificate, for a server that asks for one. Needs key_file."`
	KeyFile            string `yaml:"key_file" doc:"The PEM private key of cert_file, without a passphrase."`
	ServerName         string `yaml:"server_name" doc:"The name to expect in the server's certificate, where it is not the host in the URL."`
	InsecureSkipVerify bool   `yaml:"insecure_skip_verify" doc:"Accept any server certificate. For trials only: prefer ca_file and server_name."`
}

// Validate checks the settings without reading the files.
func (c *Config) Validate() error {
	switch {
	case c.CertFile != "" && c.KeyFile == "":
		return setting.Errorf("key_file", "is needed with cert_file; if one file holds both, name it twice")
	case c.KeyFile != "" && c.CertFile == "":
		return setting.Errorf("cert_file", "is needed with key_file; if one file holds both, name it twice")
	}
	return nil
}

// Load reads the files. The result is never nil without an error.
func (c Config) Load() (*tls.Config, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	loaded := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: c.ServerName, InsecureSkipVerify: c.InsecureSkipVerify}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, setting.Errorf("ca_file", "cannot be read: %v", err)
		}
		if loaded.RootCAs, err = x509.SystemCertPool(); err != nil {
			loaded.RootCAs = x509.NewCertPool()
		}
		if !loaded.RootCAs.AppendCertsFromPEM(pem) {
			return nil, setting.Errorf("ca_file", "%q holds no certificate; it should be PEM text with a BEGIN CERTIFICATE line", c.CAFile)
		}
	}
	if c.CertFile != "" {
		if _, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile); err != nil {
			return nil, setting.Errorf("cert_file", "cannot be loaded with key_file: %v", err)
		}
		// Read at each handshake, because certificates are renewed under a running daemon.
		loaded.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
			return &pair, err
		}
	}
	return loaded, nil
}
