package rdss_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func TestParseKeepsWhatItCanRead(t *testing.T) {
	header, body := string(sampleHeader().AppendJSON(nil)), string(sampleObject(1).AppendJSON(nil))
	whole := string(rdss.Encode(nil, sampleHeader(), []byte(body)))
	changed := func(old, replacement string) string { return strings.Replace(whole, old, replacement, 1) }
	for name, test := range map[string]struct {
		data      string
		code      rdss.Code
		hasHeader bool
	}{
		"whole":             {whole + "\n", "", true},
		"body first":        {`{ "messageBody" : ` + body + ` , "messageHeader" : ` + header + ` }`, "", true},
		"nothing":           {"", rdss.CodeMalformedJSON, false},
		"prose":             {"hello", rdss.CodeMalformedJSON, false},
		"deep":              {strings.Repeat("[", 100_000), rdss.CodeMalformedJSON, false},
		"cut in the body":   {whole[:len(whole)-40], rdss.CodeMalformedJSON, true},
		"cut at the end":    {whole[:len(whole)-1], rdss.CodeMalformedJSON, true},
		"a trailing comma":  {whole[:len(whole)-1] + ",}", rdss.CodeMalformedJSON, true},
		"two messages":      {whole + whole, rdss.CodeMalformedJSON, true},
		"invalid UTF-8":     {changed("Tides", "\xff"), rdss.CodeMalformedJSON, true},
		"an array":          {"[]", rdss.CodeBadHeader, false},
		"null":              {"null", rdss.CodeBadHeader, false},
		"no header":         {`{"messageBody":` + body + `}`, rdss.CodeBadHeader, false},
		"header's case":     {changed("messageHeader", "MessageHeader"), rdss.CodeBadHeader, false},
		"a third member":    {changed(`{`, `{"x":1,`), rdss.CodeBadHeader, true},
		"no body":           {`{"messageHeader":` + header + `}`, rdss.CodeBadBody, true},
		"an early fault":    {changed(`"Command"`, `7`), rdss.CodeBadHeader, true},
		"too large":         {changed(`"total":1`, `"total":1e999999999`), rdss.CodeBadHeader, true},
		"another type":      {changed("MetadataCreate", "VocabularyRead"), rdss.CodeUnsupportedType, true},
		"a bad sequence id": {changed(numberedUUID(1), "1"), rdss.CodeBadUUID, true},
	} {
		message, err := rdss.Parse([]byte(test.data))
		if codeOf(err) != test.code {
			t.Errorf("%s: got %v, want %q", name, err, test.code)
		}
		if got := message.Header.ID == someUUID && message.Header.TenantJiscID == 42; got != test.hasHeader {
			t.Errorf("%s: got the header %+v", name, message.Header)
		}
		if err == nil && (!reflect.DeepEqual(message.Header, sampleHeader()) || string(message.Body) != body) {
			t.Errorf("%s: got %+v", name, message)
		}
	}
}

func TestWholeNumbersInAnySpelling(t *testing.T) {
	whole := string(rdss.Encode(nil, sampleHeader(), []byte("{}")))
	for spelling, want := range map[string]int64{"42.0": 42, "4.2e1": 42, "4200E-2": 42, "-0.05e+3": -50, "9007199254740993.0": 9007199254740993} {
		message, err := rdss.Parse([]byte(strings.Replace(whole, `ID":42`, `ID":`+spelling, 1)))
		if err != nil || message.Header.TenantJiscID != want {
			t.Errorf("%s: got %d, %v", spelling, message.Header.TenantJiscID, err)
		}
	}
}

func TestReasonsStayShort(t *testing.T) {
	header := sampleHeader()
	header.Version = strings.Repeat("\x00", 100_000)
	if err := header.Validate(); codeOf(err) != rdss.CodeBadHeader || len(err.Error()) > 500 {
		t.Errorf("got %.600v", err)
	}
}

func TestExpired(t *testing.T) {
	now := time.Date(2024, 5, 1, 10, 0, 0, 0, time.UTC)
	for expiration, want := range map[string]bool{
		"": false, "soon": false, "2024-05-01T10:00:00Z": false, "2024-05-01T09:30:00-01:00": false,
		"2024-05-01T09:59:59.9Z": true, "2024-05-01T10:30:00+01:00": true, "2016-12-31t23:59:60z": true,
	} {
		if got := (rdss.Header{Timings: rdss.Timings{Expiration: expiration}}).Expired(now); got != want {
			t.Errorf("%q: got %v", expiration, got)
		}
	}
}

func TestTimestamp(t *testing.T) {
	at := time.Date(2024, 5, 1, 10, 0, 0, 0, time.FixedZone("", 3600))
	if got := rdss.Timestamp(at) + " " + rdss.Timestamp(at.Add(1234567*time.Nanosecond)); got != "2024-05-01T09:00:00Z 2024-05-01T09:00:00.001Z" {
		t.Errorf("got %s", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(rdss.Encode(nil, sampleHeader(), []byte(`"part"`)))
	f.Add(rdss.Encode(nil, sampleHeader(), sampleObject(1).AppendJSON(nil)))
	f.Fuzz(func(t *testing.T, data []byte) {
		message, err := rdss.Parse(data)
		if code := codeOf(check(data)); code != "" && !strings.HasPrefix(string(code), "GENERR") {
			t.Fatalf("got the code %q", code)
		}
		if err != nil {
			return
		}
		again, err := rdss.Parse(rdss.Encode(nil, message.Header, message.Body))
		if err != nil || !reflect.DeepEqual(again, message) {
			t.Fatalf("%+v came back as %+v, %v", message, again, err)
		}
	})
}
