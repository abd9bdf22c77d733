package jsonapi

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// bound writes the lower bound of a listing.
type bound struct {
	Since
	layout string // empty for a Unix time
	// unit is the smallest difference in time that the format shows.
	unit   time.Duration
	zone   *time.Location
	inBody bool
}

func newBound(cfg Since, zone *time.Location) (*bound, error) {
	b := &bound{Since: cfg, zone: zone}
	if cfg.Param == "" {
		return nil, setting.Errorf("param", "is needed: name the parameter that takes the time")
	}
	if cfg.Template != "" && !strings.Contains(cfg.Template, "{since}") {
		return nil, setting.Errorf("template", "must say where the time goes, as in modified:[{since} TO *]")
	}
	if cfg.Timezone != "" {
		var err error
		if b.zone, err = loadZone(cfg.Timezone); err != nil {
			return nil, setting.Under("timezone", err)
		}
	}
	switch strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(cfg.Format)) {
	case "unix", "epoch":
		b.unit = time.Second
		return b, nil
	case "unixms", "unixmilli", "unixmillis", "epochms":
		b.unit = time.Millisecond
		return b, nil
	case "rfc3339", "iso8601":
		b.layout = time.RFC3339
	case "rfc3339ms", "rfc3339milli":
		b.layout = "2006-01-02T15:04:05.000Z07:00"
	case "local":
		b.layout = "2006-01-02T15:04:05"
	case "datetime":
		b.layout = time.DateTime
	case "date":
		b.layout = time.DateOnly
	case "http", "rfc1123":
		b.layout, b.zone = http.TimeFormat, time.UTC
	default:
		b.layout = strings.NewReplacer("%Y", "2006", "%m", "01", "%d", "02", "%H", "15", "%M", "04", "%S", "05", "%f", "000000",
			"%z", "-0700", "%:z", "-07:00", "%F", time.DateOnly, "%T", time.TimeOnly, "%b", "Jan", "%a", "Mon").Replace(cfg.Format)
	}
	sample := time.Date(2031, time.May, 17, 0, 0, 0, 0, time.UTC)
	if parsed, err := time.Parse(b.layout, sample.Format(b.layout)); err != nil || !parsed.Equal(sample) || strings.Contains(b.layout, "%") {
		return nil, setting.Errorf("format", "%q does not spell a whole date; use rfc3339, local, datetime, date, http, unix, unix_ms or a pattern such as %%Y-%%m-%%d %%H:%%M", cfg.Format)
	}
	for _, b.unit = range []time.Duration{time.Millisecond, time.Second, time.Minute, time.Hour, 24 * time.Hour} {
		if sample.Add(b.unit).Format(b.layout) != sample.Format(b.layout) {
			break
		}
	}
	return b, nil
}

// format spells a time at or before since.
func (b *bound) format(since time.Time) string {
	if b.Exclusive {
		since = since.Add(-b.unit)
	}
	if b.layout == "" {
		return strconv.FormatInt(since.UnixMilli()/b.unit.Milliseconds(), 10)
	}
	// If the clocks are about to go back, later changes will show earlier times.
	_, offset := since.In(b.zone).Zone()
	_, offsetSoon := since.Add(2 * time.Hour).In(b.zone).Zone()
	if offsetSoon < offset {
		return since.In(time.FixedZone("", offsetSoon)).Format(b.layout)
	}
	return since.In(b.zone).Format(b.layout)
}

func (b *bound) apply(r *request, since time.Time) {
	text := strings.ReplaceAll(cmp.Or(b.Template, "{since}"), "{since}", b.format(since))
	var value any = text
	switch own := r.get(b.Param, b.inBody); {
	case b.Template != "" && own != "":
		value = "(" + own + ") AND " + text
	case b.Template == "" && b.layout == "":
		value = json.Number(text)
	}
	r.set(b.Param, value, b.inBody)
}
