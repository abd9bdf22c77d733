package rdss_test

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func partHeader(position, total int) rdss.Header {
	header := sampleHeader()
	header.ID, header.Sequence.Position, header.Sequence.Total = numberedUUID(100+position), position, total
	return header
}

func TestSplitAndJoin(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		body := marshal(t, rapid.SliceOfN(awkwardText, 4, 30).Draw(rt, "body"))
		room := rapid.IntRange(8, 60).Draw(rt, "room")
		pieces := rdss.Split(body, room)
		var parts []rdss.Message
		var joined []byte
		for i, piece := range pieces {
			var text string
			if err := json.Unmarshal(piece, &text); err != nil || text == "" || len(piece) > room {
				rt.Fatalf("part %d is %s: %v", i+1, piece, err)
			}
			if i < len(pieces)-1 && len(piece) <= room-len(`\u0000`) {
				rt.Fatalf("part %d wastes room: %s", i+1, piece)
			}
			joined = append(joined, text...)
			part, err := rdss.Parse(rdss.Encode(nil, partHeader(i+1, len(pieces)), piece))
			if err != nil || part.IsPart() != (len(pieces) > 1) {
				rt.Fatalf("part %d: %v", i+1, err)
			}
			parts = append(parts, part)
		}
		if !bytes.Equal(joined, body) {
			rt.Fatalf("the strings make %s", joined)
		}
		if len(parts) == 1 {
			return
		}
		parts = append(parts, rapid.SliceOfN(rapid.SampledFrom(parts), 0, 3).Draw(rt, "repeats")...)
		parts = rapid.Permutation(parts).Draw(rt, "order")
		whole, err := rdss.Join(parts)
		if err != nil || !bytes.Equal(whole.Body, body) || whole.Header.ID != partHeader(1, 1).ID || whole.Header.Sequence != partHeader(1, 1).Sequence {
			rt.Fatalf("got %+v, %v", whole, err)
		}
		lost := parts[0].Header.ID
		if _, err := rdss.Join(slices.DeleteFunc(parts, func(m rdss.Message) bool { return m.Header.ID == lost })); err == nil {
			rt.Fatal("joined without one of the parts")
		}
	})
}

func TestFiveMegabytesOfQuotesAndEmoji(t *testing.T) {
	o := sampleObject(1)
	o.Descriptions[0].Value = strings.Repeat(`"😀\é`, 500_000)
	body := o.AppendJSON(nil)
	pieces := rdss.Split(body, rdss.MaxMessageSize-len(rdss.Encode(nil, partHeader(9, 9), nil)))
	var parts []rdss.Message
	for i, piece := range slices.Backward(pieces) {
		data := rdss.Encode(nil, partHeader(i+1, len(pieces)), piece)
		part, err := rdss.Parse(data)
		if err != nil || len(data) > rdss.MaxMessageSize {
			t.Fatalf("part %d has %d bytes: %v", i+1, len(data), err)
		}
		parts = append(parts, part)
	}
	whole, err := rdss.Join(parts)
	if err != nil || !bytes.Equal(whole.Body, body) {
		t.Fatalf("got %d of %d bytes: %v", len(whole.Body), len(body), err)
	}
	if err := whole.Validate(); err != nil {
		t.Error(err)
	}
}

func TestJoinChecksItsParts(t *testing.T) {
	part := func(position, total int, body string) rdss.Message {
		return rdss.Message{Header: partHeader(position, total), Body: json.RawMessage(body)}
	}
	first, second := part(1, 2, `"[\"\ud83d"`), part(2, 2, `"\ude00\"]"`)
	stranger, deletion, otherTenant := second, second, second
	stranger.Header.Sequence.ID = someUUID
	deletion.Header.Type = rdss.MetadataDelete
	otherTenant.Header.TenantJiscID++
	for name, test := range map[string]struct {
		parts []rdss.Message
		code  rdss.Code
	}{
		"a cut surrogate pair":  {[]rdss.Message{second, first}, ""},
		"a repeat, re-escaped":  {[]rdss.Message{first, second, part(2, 2, `"\ude00\u0022]"`)}, ""},
		"a whole message":       {[]rdss.Message{part(1, 1, `["😀"]`)}, ""},
		"none":                  {nil, rdss.CodeBadBody},
		"a huge total":          {[]rdss.Message{part(1, math.MaxInt, `"1"`)}, rdss.CodeBadBody},
		"a repeat that differs": {[]rdss.Message{first, second, part(2, 2, `"x"`)}, rdss.CodeBadBody},
		"not a string":          {[]rdss.Message{first, part(2, 2, `{}`)}, rdss.CodeBadBody},
		"not JSON when joined":  {[]rdss.Message{first, part(2, 2, `"x"`)}, rdss.CodeMalformedJSON},
		"another sequence":      {[]rdss.Message{first, stranger}, rdss.CodeBadHeader},
		"another type":          {[]rdss.Message{first, deletion}, rdss.CodeBadHeader},
		"another tenant":        {[]rdss.Message{first, otherTenant}, rdss.CodeBadHeader},
		"another total":         {[]rdss.Message{first, part(2, 3, `"x"`)}, rdss.CodeBadHeader},
		"beyond the total":      {[]rdss.Message{first, second, part(3, 2, `"x"`)}, rdss.CodeBadHeader},
	} {
		whole, err := rdss.Join(test.parts)
		if codeOf(err) != test.code || err == nil && string(whole.Body) != `["😀"]` {
			t.Errorf("%s: got %s, %v; want %q", name, whole.Body, err, test.code)
		}
	}
	for _, position := range []int{0, 3} {
		if _, err := rdss.Parse(rdss.Encode(nil, partHeader(position, 2), []byte(`"x"`))); codeOf(err) != rdss.CodeBadHeader {
			t.Errorf("position %d of 2: got %v", position, err)
		}
	}
	if err := first.Validate(); codeOf(err) != rdss.CodeBadBody {
		t.Errorf("a part taken for a whole: got %v", err)
	}
}
