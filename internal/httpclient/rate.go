package httpclient

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// TakeRateLimit moves rate_limit out of valid settings, for a caller that must do the waiting itself.
func TakeRateLimit(cfg *Config) *rate.Limiter {
	limit, _ := parseRate(cfg.RateLimit)
	cfg.RateLimit = ""
	return rate.NewLimiter(limit, 1)
}

var errRate = errors.New("is not a rate; write it as 2/s, 30/m or 1000/h")

func parseRate(text string) (rate.Limit, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if text == "" {
		return rate.Inf, nil
	}
	number, unit, _ := strings.Cut(text, "/")
	count, err := strconv.ParseFloat(number, 64)
	if err != nil || count < 0 || math.IsNaN(count) || math.IsInf(count, 0) {
		return 0, errRate
	}
	var period time.Duration
	switch unit {
	case "", "s", "sec", "second":
		period = time.Second
	case "m", "min", "minute":
		period = time.Minute
	case "h", "hr", "hour":
		period = time.Hour
	case "d", "day":
		period = 24 * time.Hour
	default:
		if period, err = setting.ParseDuration(unit); err != nil || period <= 0 {
			return 0, errRate
		}
	}
	if count == 0 {
		return rate.Inf, nil
	}
	return rate.Limit(count / period.Seconds()), nil
}
