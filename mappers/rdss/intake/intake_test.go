package intake_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
)

const (
	messageID  = "11111111-aaaa-4aaa-8aaa-111111111111"
	sequenceID = "22222222-bbbb-4bbb-8bbb-222222222222"
	body       = `{"objectUUID":"33333333-cccc-4ccc-8ccc-333333333333"}`
	request    = `{"messageHeader":{"messageId":"` + messageID + `","messageClass":"Command","messageType":"MetadataRead",
		"messageTimings":{"publishedTimestamp":"2020-01-01T00:00:00Z","expirationTimestamp":"2030-01-01T00:00:00Z"},
		"messageSequence":{"sequence":"` + sequenceID + `","position":1,"total":1},
		"version":"4.0.0","generator":"test","tenantJiscID":42},"messageBody":` + body + `}`
)

var (
	now  = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	gate = intake.Gate{Tenant: 42, MaxSequence: 2000, Unwanted: func(h rdss.Header) bool { return h.Generator == "self" }}
)

// edited is the request with pairs of old and new text replaced.
func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(request) }

func part(position, total int, text string) string {
	quoted, _ := json.Marshal(text)
	return edited(messageID, uuid.NewString(), `"position":1,"total":1`, fmt.Sprintf(`"position":%d,"total":%d`, position, total), body, string(quoted))
}

func TestAdmit(t *testing.T) {
	reported := `"errorCode":"GENERR003","version"`
	again := part(2, 2, body[9:])
	for name, c := range map[string]struct {
		messages []string
		want     string
	}{
		"a repeat":                       {[]string{request, request}, "whole duplicate"},
		"a faulty message twice":         {[]string{edited(body, "{}"), edited(body, "{}")}, "GENERR001 duplicate"},
		"another tenant uses up no id":   {[]string{edited(":42", ":7"), request}, "otherTenant whole"},
		"another tenant's fault":         {[]string{edited(":42", ":7", "4.0.0", "four")}, "otherTenant"},
		"an unreadable tenant":           {[]string{edited(":42", `:"42"`)}, "GENERR004"},
		"unwanted":                       {[]string{edited(`"test"`, `"self"`)}, "unwanted"},
		"not JSON":                       {[]string{"", "\xff", request[:len(request)-9]}, "GENERR007 GENERR007 GENERR007"},
		"not an object":                  {[]string{"[]", "null", "{}"}, "GENERR004 GENERR004 GENERR004"},
		"an id in capitals uses up none": {[]string{edited(messageID, strings.ToUpper(messageID)), request}, "GENERR010 whole"},
		"an unknown type":                {[]string{edited("MetadataRead", "VocabularyRead")}, "GENERR002"},
		"expired":                        {[]string{edited("2030", "2024")}, "GENERR003"},
		"a report is faulty by design":   {[]string{edited("2030", "2024", body, `"x"`, `"version"`, reported)}, "whole"},
		"at the size limit":              {[]string{request + strings.Repeat(" ", rdss.MaxMessageSize-len(request))}, "whole"},
		"over the size limit":            {[]string{request + strings.Repeat(" ", rdss.MaxMessageSize-len(request)+1)}, "GENERR006"},
		"parts in any order":             {[]string{part(3, 3, body[20:]), part(1, 3, body[:9]), part(2, 3, body[9:20])}, "part part whole"},
		"repeated parts":                 {[]string{again, again, part(2, 2, "other"), part(1, 2, body[:9])}, "part duplicate part whole"},
		"a part out of range":            {[]string{part(0, 2, "x"), part(3, 2, "x")}, "GENERR004 GENERR004"},
		"a part that is not a string":    {[]string{edited(`"total":1`, `"total":2`)}, "GENERR001"},
		"parts that disagree":            {[]string{part(1, 3, "{"), part(2, 2, "}")}, "part GENERR004"},
		"parts that make no JSON":        {[]string{part(1, 2, "{"), part(2, 2, "{")}, "part GENERR007"},
		"parts that make a bad body":     {[]string{part(1, 2, "{"), part(2, 2, "}")}, "part GENERR001"},
		"too large a sequence":           {[]string{part(1, 9, strings.Repeat("x", 900)), part(2, 9, strings.Repeat("x", 900))}, "part GENERR006"},
	} {
		t.Run(name, func(t *testing.T) {
			memory := intake.NewTransient()
			var got []string
			for _, message := range c.messages {
				result, err := gate.Admit(memory, []byte(message), now)
				if err != nil {
					t.Fatal(err)
				}
				if got = append(got, string(result.Outcome)); result.Outcome == intake.Rejected {
					got[len(got)-1] = string(result.Fault.Code)
				} else if result.Outcome == intake.Whole && result.Message.Header.ErrorCode == "" && string(result.Message.Body) != body {
					t.Errorf("the body is %s", result.Message.Body)
				}
			}
			if strings.Join(got, " ") != c.want || memory.Incomplete() != 0 {
				t.Errorf("got %v with %d sequences left, want %s and none", got, memory.Incomplete(), c.want)
			}
		})
	}
}

var errFull = errors.New("the disk is full")

type fullMemory struct{ *intake.Transient }

func (fullMemory) AddPart(uuid.UUID, int, []byte) (int, int64, error) { return 0, 0, errFull }

func TestAFaultOfMemoryIsNotBlamedOnTheMessage(t *testing.T) {
	if _, err := gate.Admit(fullMemory{intake.NewTransient()}, []byte(part(1, 2, "{")), now); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}

func TestMayReplyTo(t *testing.T) {
	allowed := []string{"exact.name", "replies.*", "a*b*ba"}
	for address, want := range map[string]bool{
		"exact.name": true, "exactXname": false, "exact.name2": false, "replies.": true, "replies.x\ny": true,
		"my.replies.x": false, "abba": true, "aba": false, "a-b-ba": true, "": false,
	} {
		if got := intake.MayReplyTo(allowed, address); got != want {
			t.Errorf("%q: got %t", address, got)
		}
	}
	if !intake.MayReplyTo(nil, "any") || intake.MayReplyTo(nil, "") {
		t.Error("with no list, any address will do, but there must be one")
	}
}
