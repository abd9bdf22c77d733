package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/report"
)

// Phase is how far a full pass has got, so that an interrupted one is resumed.
type Phase string

// The phases.
const (
	// Idle is the time between full passes.
	Idle Phase = ""
	// Listing lasts until everything has been listed and fetched.
	Listing Phase = "listing"
	// Sweeping lasts until each object that the listing lacked is suspected of having been deleted.
	Sweeping Phase = "sweeping"
)

// Progress is how far polling has got. Only a source's owner writes it.
type Progress struct {
	// Cursor is the newest modification time in a completed listing, and
	// Precision the length of the tick that it stands for.
	Cursor    time.Time     `json:"cursor,omitzero"`
	Precision time.Duration `json:"precision,omitzero"`
	// Settled is set once nothing more can turn up at or before the cursor.
	Settled bool   `json:"settled,omitzero"`
	Memo    string `json:"memo,omitzero"`
	// Unsteady counts the polls in a row whose records kept moving between pages.
	Unsteady int `json:"unsteady,omitzero"`

	// ServerClock is the server's time at the start of the latest listing, and Skew how far it was ahead of ours.
	ServerClock time.Time     `json:"serverClock,omitzero"`
	Skew        time.Duration `json:"skew,omitzero"`

	// Listing numbers the listings. Objects last seen before AbsentBefore were
	// missing from a complete listing of everything.
	Listing      int64 `json:"listing,omitzero"`
	AbsentBefore int64 `json:"absentBefore,omitzero"`

	Phase    Phase     `json:"phase,omitzero"`
	Pass     Pass      `json:"pass,omitzero"`
	LastFull time.Time `json:"lastFull,omitzero"`
	// Passes and RemapsAsked are Source.Passes and Source.Remaps as last acted on.
	Passes      int64 `json:"passes,omitzero"`
	RemapsAsked int64 `json:"remapsAsked,omitzero"`
	// Fingerprint and Remaps go into each record's digest, so that a change of
	// either has the record mapped again.
	Fingerprint string `json:"fingerprint,omitzero"`
	Remaps      int64  `json:"remaps,omitzero"`
	// Host is the virtual host that was asked for. It is nil in a state that did not keep it.
	Host *string `json:"host,omitzero"`

	// Harvest is the listing under way, or the one that a crash cut off.
	Harvest report.Harvest `json:"harvest,omitzero"`
	// Unidentified counts the listed records that have no usable id.
	Unidentified int64   `json:"unidentified,omitzero"`
	Overlap      Overlap `json:"overlap,omitzero"`
	Gaps         Gaps    `json:"gaps,omitzero"`
	Flood        Flood   `json:"flood,omitzero"`

	LastPoll    time.Time `json:"lastPoll,omitzero"`
	LastSuccess time.Time `json:"lastSuccess,omitzero"`
	LastError   string    `json:"lastError,omitzero"`
	Failures    int64     `json:"failures,omitzero"`
}

// Pass is the full pass under way, over however many polls it takes.
type Pass struct {
	// From numbers its first listing. Details fetched since are not fetched again.
	From  int64     `json:"from,omitzero"`
	Began time.Time `json:"began,omitzero"`
	// Remapping is set if it follows new settings, or a request to map everything again.
	Remapping bool `json:"remapping,omitzero"`
	// Furthest is the most entries that any try has got through.
	Furthest int `json:"furthest,omitzero"`
	// Unsteady is Progress.Unsteady for its tries.
	Unsteady int `json:"unsteady,omitzero"`
}

// Gaps are records that full passes lacked, although they exist.
type Gaps struct {
	// Records counts them in the last pass, and Passes the passes in a row that had many.
	Records int64     `json:"records,omitzero"`
	Passes  int       `json:"passes,omitzero"`
	Repeat  time.Time `json:"repeat,omitzero"`
}

// Overlap is an id that another source publishes too.
type Overlap struct {
	Source int64  `json:"source,omitzero"`
	Key    []byte `json:"key,omitzero"`
}

// Flood is the last time that one poll sent more stated deletions than the brake would allow of inferred ones.
type Flood struct {
	Deletions int64     `json:"deletions,omitzero"`
	At        time.Time `json:"at,omitzero"`
	// Approvals is Source.Approvals as it then stood. Another approval dismisses it.
	Approvals int64 `json:"approvals,omitzero"`
}

// Scan reads the stored JSON.
func (p *Progress) Scan(stored any) error {
	encoded, ok := stored.(string)
	if !ok {
		return fmt.Errorf("a source's progress is %T, not text", stored)
	}
	// Format 1 had two flags for the phase.
	var former struct{ FullDue, SweepDue bool }
	err := errors.Join(json.Unmarshal([]byte(encoded), p), json.Unmarshal([]byte(encoded), &former))
	if former.FullDue {
		p.Phase = Listing
	} else if former.SweepDue {
		p.Phase = Sweeping
	}
	return err
}
