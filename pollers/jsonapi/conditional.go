package jsonapi

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// longestValidators keeps a record that follows hundreds of addresses from bloating the state.
const longestValidators = 4 << 10

// validator is how the server names one version of a reply.
type validator struct {
	ETag     string `json:"e,omitempty"`
	Modified string `json:"m,omitempty"`
}

func validatorOf(r *reply) validator {
	v := validator{ETag: r.Header.Get("ETag")}
	// Last-Modified cannot show a second change within the same second.
	stated := r.Header.Get("Last-Modified")
	if at, err := http.ParseTime(stated); err == nil && v.ETag == "" && r.Date.Sub(at) > time.Second {
		v.Modified = stated
	}
	return v
}

// condition makes a request conditional.
func (v validator) condition(header http.Header) {
	if v.ETag != "" {
		header.Set("If-None-Match", v.ETag)
	} else if v.Modified != "" {
		header.Set("If-Modified-Since", v.Modified)
	}
}

// dependency is one of the replies that a record was made from.
type dependency struct {
	validator
	// Address is as follow gave it, and empty for the detail. A followed reply is also known by its Digest.
	Address string `json:"a,omitempty"`
	Digest  []byte `json:"d,omitempty"`
}

func followedDependency(address string, r *reply) dependency {
	d := dependency{Address: address}
	sum := sha256.Sum256(r.Body)
	if d.Digest = sum[:12]; r.succeeded() {
		d.validator = validatorOf(r)
	}
	return d
}

// provenance gathers what one Fetch depends on. A nil one gathers nothing.
type provenance struct {
	dependencies []dependency
	// detail is a whole reply that asking conditionally has brought already.
	detail *reply
	// uncertain is set if the record may change although none of its replies does.
	uncertain bool
}

func (pr *provenance) add(d dependency) {
	if pr != nil {
		pr.dependencies = append(pr.dependencies, d)
	}
}

// validators is Record.Validators, and is empty unless they would save a body.
func (pr *provenance) validators() string {
	has := func(d dependency) bool { return d.validator != validator{} }
	if pr.uncertain || !slices.ContainsFunc(pr.dependencies, has) ||
		slices.ContainsFunc(pr.dependencies, func(d dependency) bool { return d.Address == "" && !has(d) }) {
		return ""
	}
	encoded, _ := json.Marshal(pr.dependencies) // strings only
	if len(encoded) > longestValidators {
		return ""
	}
	return string(encoded)
}

// unchanged asks whether every reply that a record was made from still stands.
func (p *poller) unchanged(ctx context.Context, listed pollers.Record, pr *provenance) (bool, error) {
	var dependencies []dependency
	if !*p.cfg.Conditional || json.Unmarshal([]byte(listed.Validators), &dependencies) != nil {
		return false, nil //nolint:nilerr // with none, it is fetched whole
	}
	for _, was := range dependencies {
		if was.Address != "" {
			now, err := p.followOne(ctx, was.Address, &was)
			if err != nil || !slices.Equal(now.from.Digest, was.Digest) {
				return false, err
			}
			continue
		}
		r, err := p.sendAbout(ctx, p.detail.addressOf(0, listed), was.validator)
		if err != nil || r.Status != http.StatusNotModified {
			pr.detail = r
			return false, err
		}
	}
	return true, nil
}

var isoDate = regexp.MustCompile(`\d{4}-\d\d-\d\d`)

// dependsOnTheDay reports that prepare may make something else of the same replies on a later day.
func (p *poller) dependsOnTheDay(prepared *pollers.Record, value any, replies map[string]any, today string) bool {
	if !strings.Contains(p.cfg.Prepare, "$today") {
		return false
	}
	var later pollers.Record
	input, err := jsontree.Append(nil, []any{value, replies})
	return err != nil || slices.ContainsFunc(isoDate.FindAll(input, -1), func(date []byte) bool { return string(date) >= today }) ||
		p.finish(&later, value, replies, "9998-12-31") != nil || !slices.Equal(later.Data, prepared.Data)
}
