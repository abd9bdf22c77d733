package webhook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strings"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// keys are the decoded signing secrets.
type keys [][]byte

func (c *Config) keys() (keys, error) {
	if c.Secret == "" && c.PreviousSecret != "" {
		return nil, setting.Errorf("secret", "is needed with previous_secret")
	}
	var decoded keys
	for _, secret := range []struct{ key, text string }{{"secret", c.Secret}, {"previous_secret", c.PreviousSecret}} {
		if secret.text == "" {
			continue
		}
		// Like the reference libraries, this takes the key with or without its prefix.
		text := strings.TrimPrefix(strings.TrimSpace(secret.text), "whsec_")
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
		if err != nil || len(key) == 0 {
			return nil, setting.Errorf(secret.key, "is not whsec_ followed by base64; make one with: echo whsec_$(openssl rand -base64 32)")
		}
		decoded = append(decoded, key)
	}
	return decoded, nil
}

// sign is the value of the webhook-signature header.
func (k keys) sign(id, timestamp string, body []byte) string {
	signatures := make([]string, len(k))
	for i, key := range k {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return strings.Join(signatures, " ")
}
