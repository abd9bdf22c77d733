package jsonapi

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/envelopes"
	"github.com/sidefeed/sidefeed/pollers"
)

// These read the words of a short reply that does not hold the record.
var (
	saysMissing = regexp.MustCompile(`(?i)not[ _-]?found|no[ _-]?such|(not|n't) exist|no longer|"(found|exists)": ?false|\b(404|410)\b`)
	saysOutage  = regexp.MustCompile(`(?i)busy|timed?[ _-]?out|unavailable|maintenance|try again|rate.?limit|too many|quota|throttl|internal|database|` +
		`expired|lapsed|token|credential|api.?key|session|"(code|status)": ?"?(5\d\d|429|401)\b`)
	// saysLapsed is narrower, for refusals, which speak of keys and tokens also where a thing is only private.
	saysLapsed    = regexp.MustCompile(`(?i)(token|session|key|credentials?|jwt)[^"]{0,20}(expired|lapsed)|(expired|invalid).?(token|session)|"expired"|rate.?limit|too many|quota|throttl`)
	saysChallenge = regexp.MustCompile(`(?i)<title[^>]*>[^<]*(just a moment|attention required|captcha|not a bot|access denied|(sign|log)[ -]?in\b|maintenance)`)
	titledMissing = regexp.MustCompile(`(?i)<(title|h1)[^>]*>[^<]*(not found|\b404\b|no such|not exist)`)
)

func (r *reply) isRefusal() bool {
	return r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden
}

func (r *reply) isBlank() bool { return len(bytes.TrimSpace(r.Body)) == 0 }

func (r *reply) isWebPage() bool {
	return !r.isBlank() && r.Value == nil && (strings.Contains(r.MediaType(), "html") || webPage.Match(r.opening()) || bytes.HasPrefix(r.Body, []byte("<title")))
}

func (r *reply) opening() []byte { return r.Body[:min(len(r.Body), 4<<10)] }

// isApplications tells the application's own refusal from that of a firewall in
// front of it, which does not speak its format.
func (p *poller) isApplications(r *reply) bool {
	_, err := p.decode(r.Response, nil)
	return err == nil && (p.cfg.Format != XML || !r.isWebPage()) || errors.Is(err, errFault)
}

// refusesAsPrivate reports a refusal that is about the thing asked for, not about our credentials or pace.
func (p *poller) refusesAsPrivate(r *reply) bool {
	return p.isApplications(r) && !saysLapsed.Match(r.opening())
}

// withholds reports that the application has nothing for us at a followed address.
func (p *poller) withholds(r *reply) bool {
	switch {
	case r.Status == http.StatusNotFound, r.Status == http.StatusGone:
		return true
	case r.isRefusal():
		return r.isBlank() && !strings.Contains(r.MediaType(), "html") || p.refusesAsPrivate(r)
	}
	object, _ := r.Value.(map[string]any)
	return reportsError(r.Value) && object["data"] == nil && saysMissing.Match(r.opening())
}

// judgeOddAnswer is for an answer to confirm that gave neither the record nor its
// absence. An outage stays an error, and what is only unclear leaves the matter
// to a second listing. Nil means that the status alone shows the record to exist.
func (p *poller) judgeOddAnswer(r *reply, err error) error {
	unclear := fmt.Errorf("%w: %w", pollers.ErrCannotConfirm, err)
	switch {
	case r == nil && errors.Is(err, errEmpty), errors.Is(err, errAnotherRecord):
		return unclear
	case r == nil, r.Status == http.StatusNotFound, r.Status == http.StatusGone: // which gone has been told to leave out
		return err
	case r.isBlank():
		return unclear
	case r.Status == http.StatusUnauthorized, r.Status/100 == 3, r.isWebPage() && (!r.succeeded() || saysChallenge.Match(r.opening())):
		return err
	case r.isWebPage() && titledMissing.Match(r.Body):
		return unclear
	case envelopes.Of(r.Value, nil, p.cfg.Disregard).Outermost().Shortfall().Found():
		return err
	}
	brief := !r.isWebPage() && len(r.Body) < 300
	fault := !r.succeeded() || reportsError(r.Value) || errors.Is(err, errPartial) || errors.Is(err, errFault)
	switch {
	case (fault || brief) && saysMissing.Match(r.opening()):
		return unclear
	case (fault || brief) && saysOutage.Match(r.opening()), r.isRefusal() && !p.isApplications(r):
		return err
	case fault, r.unreadable == nil && holdsNothing(p.content(r)):
		return unclear
	case p.public == nil && p.deleted == nil && p.confirm.record == nil && (!brief || !isMessage(p.content(r))):
		return nil
	case r.isWebPage():
		return err
	}
	return unclear
}

// isMessage recognises {"message": "…"}, in whatever language.
func isMessage(value any) bool {
	object, _ := value.(map[string]any)
	return object["message"] != nil || object["msg"] != nil || object["detail"] != nil
}

// holdsNothing recognises null, [], {} and {"data": []}, as a search for an id gives.
func holdsNothing(value any) bool {
	switch value := value.(type) {
	case nil:
		return true
	case string:
		return value == ""
	case []any:
		return len(value) == 0
	case map[string]any:
		return len(value) == 0 || slices.ContainsFunc(slices.Collect(maps.Values(value)), func(field any) bool {
			list, ok := field.([]any)
			return field == nil || ok && len(list) == 0
		})
	}
	return false
}
