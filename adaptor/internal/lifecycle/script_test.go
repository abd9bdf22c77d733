package lifecycle_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// TestScripts plays testdata/*.txt, whose language testdata/README.md gives.
func TestScripts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("there are no scripts")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			s, lines := newScript(t), append(strings.Split(string(text), "\n"), "")
			for i, line := range lines {
				if line == "" || line[0] == '#' || line[0] == ' ' {
					continue
				}
				want, _ := strings.CutPrefix(lines[i+1], "  > ")
				if want == lines[i+1] {
					want = ""
				}
				if got := s.play(line); got != want {
					t.Errorf("%s:%d: %s\n got: %s\nwant: %s", path, i+1, line, got, want)
				}
			}
		})
	}
}

var noon = time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)

// script follows one object.
type script struct {
	*testing.T
	object  lifecycle.Object
	rules   lifecycle.Rules
	now     time.Time
	listing int64
	// prefix goes before every title, to stand for a better mapper.
	prefix string
	// awaited is the object as it was when its download began.
	awaited lifecycle.Object
}

func newScript(t *testing.T) *script {
	s := &script{T: t, object: lifecycle.Object{Key: "id"}, now: noon.Add(time.Hour)}
	s.rules = lifecycle.Rules{Lookback: 10 * time.Minute, Map: s.mapRecord, Brief: func(reason string) string { return reason }}
	return s
}

func (s *script) play(line string) (outcome string) {
	switch command, argument, _ := strings.Cut(line, " "); command {
	case "reset":
		*s = *newScript(s.T)
		s.rules.Map = s.mapRecord
	case "poll", "full-pass":
		s.listing++
		s.rules.Full = command == "full-pass"
		return s.apply(s.listed(s.listing, argument))
	case "next-page":
		return s.apply(s.listed(s.listing, argument))
	case "earlier-listing":
		return s.apply(s.listed(s.listing-1, argument))
	case "absent":
		s.listing++
		return s.apply(lifecycle.Missed{Listing: s.listing})
	case "answer":
		return s.apply(s.answered(argument))
	case "no-answer":
		if d := s.object.Dispute; d == nil || d.Listing == 0 {
			return s.apply(lifecycle.Unanswered{})
		}
		return s.apply(lifecycle.Undecided{Complete: argument != "incomplete", Everything: argument == "everything", ServerTime: lifecycle.At(s.now)})
	case "exists":
		event := lifecycle.Undecided{Exists: true, Complete: true, ServerTime: lifecycle.At(s.now)}
		if argument != "" {
			event.Shown = []byte(argument)
		}
		return s.apply(event)
	case "complete":
		return s.apply(lifecycle.Completed{})
	case "absent-again":
		return s.apply(lifecycle.MissedAgain{RecentOnly: argument == "recent-only"})
	case "brake":
		return s.apply(lifecycle.Braked{})
	case "release":
		if argument == "" {
			return s.apply(lifecycle.Released{})
		}
		return s.apply(lifecycle.Released{Check: new(s.answered(argument))})
	case "download-begins":
		s.awaited = s.object
	case "download":
		return s.apply(s.download(argument))
	case "wait":
		wait, err := time.ParseDuration(argument)
		if s.now = s.now.Add(wait); err != nil {
			s.Fatal(err)
		}
	case "improve-mapper":
		s.prefix = "Better "
	case "remap":
		s.rules.Salt = append(s.rules.Salt, 1)
	case "download-files":
		s.rules.Downloads = true
	default:
		s.Fatalf("no command is named %q", command)
	}
	return ""
}

// apply describes the change, if any, and then the object's state.
func (s *script) apply(event lifecycle.Event) string {
	var change lifecycle.Change
	s.object, change = lifecycle.Next(s.object, event, &s.rules, s.now)
	var said []string
	switch change.Kind {
	case lifecycle.Create, lifecycle.Update:
		s.object.Version, s.object.UUID = 1, []byte("uuid")
		said = append(said, fmt.Sprintf("%s %q", change.Kind, s.titleOf(change.Draft)))
	case lifecycle.Delete:
		s.object.UUID = nil
		said = append(said, "delete")
	case lifecycle.Reject:
		said = append(said, "reject "+s.object.Pending.Code)
	case lifecycle.None:
	}
	said = append(said, string(s.object.State()))
	if p := s.object.Pending; p != nil && p.Due.Time().Sub(s.now) > time.Second {
		said = append(said, "due in "+p.Due.Time().Sub(s.now).String())
	}
	if d := s.object.Deletion; d != nil {
		said = append(said, fmt.Sprintf("%s (%s)", d.Stage, d.Reason))
	}
	if d := s.object.Dispute; d != nil && d.Listing != 0 {
		said = append(said, "disputed")
	}
	return strings.Join(said, ", ")
}

func (s *script) titleOf(draft *mappers.Draft) string {
	body, _ := draft.AppendBody(nil, mappers.Version{})
	var object struct{ ObjectTitle string }
	if err := json.Unmarshal(body, &object); err != nil {
		s.Fatal(err)
	}
	return object.ObjectTitle
}

func (s *script) listed(listing int64, entries string) lifecycle.Listed {
	event := lifecycle.Listed{Listing: listing}
	for entry := range strings.SplitSeq(entries, "; ") {
		event.Entries = append(event.Entries, s.record(entry))
	}
	return event
}

func (s *script) answered(record string) lifecycle.Answered {
	return lifecycle.Answered{Record: s.record(record), Listing: s.listing}
}

var recordSyntax = regexp.MustCompile(`^(.*?)(?: @(\d+))?$`)

func (s *script) record(text string) (record lifecycle.Record) {
	parts := recordSyntax.FindStringSubmatch(text)
	if minute, err := strconv.Atoi(parts[2]); err == nil {
		record.Modified = lifecycle.At(noon.Add(time.Duration(minute) * time.Minute))
	}
	entry := &lifecycle.Saved{Partial: true, Modified: record.Modified}
	switch parts[1] {
	case "tombstone":
		record.Status, record.Reason = lifecycle.Gone, lifecycle.Stated
	case "private":
		record.Status, record.Reason = lifecycle.Gone, lifecycle.NotPublic
	case "present":
		record.Status = lifecycle.Present
	case "failed":
		record.Status, record.Entry, record.Problem = lifecycle.Failed, entry, errors.New("HTTP 500")
	case "not-found":
		record.Status, record.Entry, record.Problem = lifecycle.Missing, entry, errors.New("HTTP 404")
	default:
		record.Data, record.Current = []byte(parts[1]), strings.HasSuffix(parts[1], " by its details")
		if former, _, added := strings.Cut(parts[1], " +added"); added {
			record.Former = []byte(former)
		}
	}
	return record
}

// mapRecord reads a title in quotes. What follows it is not mapped, except +file.
func (s *script) mapRecord(key string, record *lifecycle.Record, files []byte) lifecycle.Mapped {
	if string(record.Data) == "stub" {
		return lifecycle.Mapped{Empty: true}
	}
	if s.rules.Downloads && bytes.Contains(record.Data, []byte("+file")) {
		return s.provisional(key, record.Data, files)
	}
	return s.draft(key, record.Data, "")
}

// provisional shows what is known of the file in the title.
func (s *script) provisional(key string, data, file []byte) lifecycle.Mapped {
	mapped := s.draft(key, data, "")
	if file != nil {
		mapped = s.draft(key, data, " with "+string(file))
	}
	mapped.NeedsFiles, mapped.LacksFiles, mapped.AsStated = mapped.Problem == nil, file == nil, s.draft(key, data, " as stated").Draft
	return mapped
}

func (s *script) draft(key string, data []byte, suffix string) lifecycle.Mapped {
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: 42, Name: "University of Example"}, mappers.Defaults{})
	quoted, quoteErr := strconv.QuotedPrefix(string(data))
	if err := errors.Join(err, quoteErr); err != nil {
		s.Fatalf("%s: %v", data, err)
	}
	var item mappers.Item
	if title := strings.Trim(quoted, `"`); title != "" {
		item.Title = s.prefix + title + suffix
	}
	draft := builder.Draft(key, item)
	return lifecycle.Mapped{Draft: draft, Problem: draft.Problem()}
}

func (s *script) download(result string) lifecycle.Downloaded {
	o := s.object
	if s.awaited.Pending != nil {
		o, s.awaited = s.awaited, lifecycle.Object{}
	}
	event := lifecycle.Downloaded{Record: *o.Pending.Record, RecordDigest: o.RecordDigest, Memo: o.Files}
	event.Mapped = s.draft(o.Key, event.Record.Data, " with "+result)
	switch result {
	case "fails":
		event.Mapped, event.Failure = s.provisional(o.Key, event.Record.Data, o.Files), errors.New("HTTP 500")
	case "keeps-failing":
		event.Memo, event.Changed = []byte("a link"), o.Files == nil
		event.Mapped, event.Failure = s.provisional(o.Key, event.Record.Data, event.Memo), errors.New("HTTP 500")
	case "mismatch":
		event.Changed, event.Mapped.Problem = true, &rdss.Error{Code: rdss.CodeBadChecksum, Reason: "another MD5"}
	default:
		event.Memo, event.Changed = []byte(result), result != string(o.Files)
	}
	return event
}
