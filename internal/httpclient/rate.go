package httpclient

import "golang.org/x/time/rate"

// TakeRateLimit moves rate_limit out of valid settings, for a caller that must do the waiting itself.
func TakeRateLimit(cfg *Config) *rate.Limiter {
	limit, _ := parseRate(cfg.RateLimit)
	cfg.RateLimit = ""
	return rate.NewLimiter(limit, 1)
}
