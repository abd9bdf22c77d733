package jsonapi

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// bound writes the lower bound of a listing.
type bound struct {
	Since
	layout string // empty for a Unix time
	// unit is the smallest difference in time that the format shows.
	unit time.Duration
	zone *time.Location
	// earliest is the lower bound of a full listing, if it must have one.
	earliest time.Time
}

func newBound(cfg Since, zone *time.Location) (*bound, error) {
	b := &bound{Since: cfg, zone: zone}
	if strings.Contains(cfg.Template, "{until}") {
		b.Until = "{until}"
	}
	if b.Join == "" {
		if b.Join = "AND"; strings.HasSuffix(cfg.Param, "$filter") || odataComparison.MatchString(cfg.Template) {
			b.Join = "and"
		}
	}
	if err := b.planFormat(); err != nil {
		return nil, err
	}
	return b, b.planWindows()
}

var odataComparison = regexp.MustCompile(` g[et] `)

func (b *bound) planWindows() error {
	if b.Earliest != "" || b.Until != "" || isPlaceholder(b.Param) {
		var ok bool
		if b.earliest, _, ok = dates.ParseExact(cmp.Or(b.Earliest, "1970-01-01T00:00:00Z"), b.zone); !ok {
			return setting.Errorf("earliest", "%q is not a date such as 2005-01-31", b.Earliest)
		}
	}
	switch {
	case b.Span != 0 && b.Until == "":
		return setting.Errorf("until", "is needed with span: name the parameter that takes the upper bound")
	case b.Span != 0 && b.stride() < max(b.unit, time.Minute):
		return setting.Errorf("span", "is too short for times that are written to within %v", b.unit)
	}
	return nil
}

// stride is a span, less what rounding and a change of the clocks may add to it.
func (b *bound) stride() time.Duration {
	stride := b.Span - b.unit
	if b.Exclusive {
		stride -= b.unit
	}
	if b.zone != time.UTC && b.Span > 24*time.Hour {
		stride -= time.Hour
	}
	return stride
}

// end is the upper bound that goes with since. The last lies a little beyond now,
// so that a record edited meanwhile does not drop out of the listing.
func (b *bound) end(since, now time.Time) time.Time {
	end := now.Add(b.unit + time.Hour)
	if b.Span > 0 && since.Add(b.stride()).Before(end) {
		return since.Add(b.stride())
	}
	return end
}

func (b *bound) planFormat() error {
	cfg := b.Since
	if cfg.Param == "" {
		return setting.Errorf("param", "is needed: name the parameter that takes the time, or write {since} in body")
	}
	if cfg.Template != "" && !strings.Contains(cfg.Template, "{since}") {
		return setting.Errorf("template", "must say where the time goes, as in modified:[{since} TO *]")
	}
	if cfg.Timezone != "" {
		var err error
		if b.zone, err = loadZone(cfg.Timezone); err != nil {
			return setting.Under("timezone", err)
		}
	}
	switch strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(cfg.Format)) {
	case "unix", "epoch":
		b.unit = time.Second
		return nil
	case "unixms", "unixmilli", "unixmillis", "epochms":
		b.unit = time.Millisecond
		return nil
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
		return setting.Errorf("format", "%q does not spell a whole date; use rfc3339, local, datetime, date, http, unix, unix_ms or a pattern such as %%Y-%%m-%%d %%H:%%M", cfg.Format)
	}
	for _, b.unit = range []time.Duration{time.Millisecond, time.Second, time.Minute, time.Hour, 24 * time.Hour} {
		if sample.Add(b.unit).Format(b.layout) != sample.Format(b.layout) {
			break
		}
	}
	return nil
}

// format spells a time at or before since.
func (b *bound) format(since time.Time) string {
	if b.Exclusive {
		since = since.Add(-b.unit)
	}
	return b.spell(since)
}

func (b *bound) spell(since time.Time) string {
	if b.layout == "" {
		return strconv.FormatInt(max(since.UnixMilli(), 0)/b.unit.Milliseconds(), 10)
	}
	// If the clocks are about to go back, later changes will show earlier times.
	_, offset := since.In(b.zone).Zone()
	_, offsetSoon := since.Add(2 * time.Hour).In(b.zone).Zone()
	if offsetSoon < offset {
		return since.In(time.FixedZone("", offsetSoon)).Format(b.layout)
	}
	return since.In(b.zone).Format(b.layout)
}

func (b *bound) apply(r *request, since, until time.Time) {
	typed := func(text string) any {
		if b.layout == "" {
			return json.Number(text)
		}
		return text
	}
	value := typed(b.format(since))
	if b.Template != "" {
		text := strings.NewReplacer("{since}", b.format(since), "{until}", b.spell(until)).Replace(b.Template)
		if own := r.get(b.Param, b.In); own != "" {
			text = "(" + own + ") " + b.Join + " " + text
		}
		value = text
	}
	if r.set(b.Param, value, b.In); b.Until != "" {
		r.set(b.Until, typed(b.spell(until)), b.In)
	}
}
