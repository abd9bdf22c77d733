package rdss_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidefeed/sidefeed/internal/rig/schemas"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func TestMain(m *testing.M) {
	// A seed on the command line still wins.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

const someUUID = "0b9d6f3e-7c1a-4e52-9d40-3f6a8c2b1e75"

func numberedUUID(n int) string { return fmt.Sprintf("%08x%s", n, someUUID[8:]) }

func sampleHeader() rdss.Header {
	return rdss.Header{
		ID: someUUID, Class: rdss.Command, Type: rdss.MetadataCreate,
		Timings:  rdss.Timings{Published: "2024-05-01T10:00:00Z"},
		Sequence: rdss.Sequence{ID: numberedUUID(1), Position: 1, Total: 1},
		History:  []rdss.Hop{{MachineID: "one", MachineAddress: "one.example", Timestamp: "2024-05-01T10:00:00Z"}},
		Version:  rdss.Version, Generator: "test", TenantJiscID: 42,
	}
}

func sampleObject(authors int) *rdss.Object {
	o := &rdss.Object{
		UUID: someUUID, Title: "Tides of the inner estuary", ResourceType: "report", Value: "normal",
		Descriptions: []rdss.Description{{Value: strings.Repeat("The water rose and fell again. ", 30), Type: "abstract"}},
		Rights: rdss.Rights{
			Licences: []rdss.Licence{{Identifier: "https://creativecommons.org/licenses/by/4.0/"}},
			Access:   []rdss.Access{{Type: "open"}},
		},
		Dates:         []rdss.Date{{Value: "2019-05-01T00:00:00Z", Type: "issued"}},
		Keywords:      []string{"tides", "estuaries", "silt"},
		Identifiers:   []rdss.Identifier{{Value: "oai:example:1", Type: "SourceID"}, {Value: "10.5555/1", Type: "DOI"}},
		Organisations: []rdss.OrganisationRole{{Organisation: rdss.Organisation{JiscID: 42, Name: "Example"}, Role: "hostingInstitution"}},
	}
	for i := range authors {
		o.Persons = append(o.Persons, rdss.PersonRole{Role: "author", Person: rdss.Person{
			UUID: numberedUUID(i), GivenNames: "Ada", FamilyNames: fmt.Sprint("Okafor ", i),
			Identifiers: []rdss.PersonIdentifier{{Value: "not present", Type: "researcherID"}},
		}})
	}
	return o
}

// awkwardText joins what JSON must escape or replace with what it must leave alone.
var awkwardText = rapid.Custom(func(t *rapid.T) string {
	pieces := rapid.OneOf(
		rapid.SampledFrom([]string{`"`, `\`, "<&>", "\u2028", "\u2029", "\ufffd", "😀", "é", "{", "\xed\xa0\x80", "\xf0\x9f"}),
		rapid.Map(rapid.Byte(), func(b byte) string { return string([]byte{b}) }),
	)
	return strings.Join(rapid.SliceOfN(pieces, 0, 5).Draw(t, "pieces"), "")
})

// fill goes by reflection, so that it reaches a field which the encoders forget.
func fill(t *rapid.T, v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(t, v.Field(i))
			// The encoders write a required list as [], where encoding/json has null.
			if field := v.Field(i); field.Kind() == reflect.Slice && field.IsNil() && !strings.Contains(string(v.Type().Field(i).Tag), "omitzero") {
				field.Set(reflect.MakeSlice(field.Type(), 0, 0))
			}
		}
	case reflect.Slice:
		if length := rapid.IntRange(-1, 2).Draw(t, "length"); length >= 0 {
			v.Set(reflect.MakeSlice(v.Type(), length, length))
			for i := range length {
				fill(t, v.Index(i))
			}
		}
	case reflect.Pointer:
		if rapid.Bool().Draw(t, "present") {
			v.Set(reflect.New(v.Type().Elem()))
			fill(t, v.Elem())
		}
	case reflect.String:
		v.SetString(awkwardText.Draw(t, "text"))
	case reflect.Bool:
		v.SetBool(rapid.Bool().Draw(t, "bool"))
	case reflect.Float64:
		v.SetFloat(rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{1e-6, 1e-7, 1e-10, 1e21, 9e20})).Draw(t, "number"))
	default:
		v.SetInt(int64(rapid.Int().Draw(t, "integer")))
	}
}

func TestEncodersMatchEncodingJSON(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		var drawn struct {
			Header    rdss.Header
			Object    rdss.Object
			Reference rdss.Reference
		}
		fill(rt, reflect.ValueOf(&drawn).Elem())
		for _, pair := range [][2][]byte{
			{drawn.Object.AppendJSON(nil), marshal(t, drawn.Object)},
			{drawn.Reference.AppendJSON(nil), marshal(t, drawn.Reference)},
			{rdss.Encode([]byte("kept"), drawn.Header, []byte("[1]")), append([]byte("kept"), marshal(t, rdss.Message{Header: drawn.Header, Body: []byte("[1]")})...)},
		} {
			if !bytes.Equal(pair[0], pair[1]) {
				rt.Fatalf("got\n%s\nwant\n%s", pair[0], pair[1])
			}
		}
	})
}

func TestBodyStartsWithItsUUID(t *testing.T) {
	if body := sampleObject(1).AppendJSON(nil); !bytes.HasPrefix(body, []byte(`{"objectUUID":"`+someUUID+`",`)) {
		t.Errorf("got %s", body)
	}
}

// Validate sees only the model, so it must judge as the schemas judge its encoding.
func TestObjectValidateAgreesWithSchemas(t *testing.T) {
	set := schemas.Load(t)
	for _, name := range []string{"whole", "article", "dataset", "thesis"} {
		body := marshal(t, examples(t)[name]["messageBody"])
		var o rdss.Object
		if err := json.Unmarshal(body, &o); err != nil {
			t.Fatal(err)
		}
		var again object
		if err := json.Unmarshal(o.AppendJSON(nil), &again); err != nil || !bytes.Equal(marshal(t, again), body) {
			t.Fatalf("%s does not survive the model: %v", name, err)
		}
		clearEach(reflect.ValueOf(&o).Elem(), func() {
			encoded := o.AppendJSON(nil)
			if ours, theirs := o.Validate(), set.Body(encoded); (ours == nil) != (theirs == nil) {
				t.Errorf("%s\nwe say %v\nthe schemas say %v", encoded, ours, theirs)
			}
		})
	}
}

// clearEach zeroes every part of a value in turn.
func clearEach(v reflect.Value, try func()) {
	saved := reflect.ValueOf(v.Interface())
	v.SetZero()
	try()
	v.Set(saved)
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			clearEach(v.Field(i), try)
		}
	case reflect.Slice:
		for i := range v.Len() {
			clearEach(v.Index(i), try)
		}
	}
}

func TestObjectValidate(t *testing.T) {
	for name, test := range map[string]struct {
		change func(*rdss.Object)
		want   string
	}{
		"as it is":            {func(*rdss.Object) {}, ""},
		"no descriptions":     {func(o *rdss.Object) { o.Descriptions = nil }, ""},
		"one person, 2 roles": {func(o *rdss.Object) { o.Persons[1] = o.Persons[0]; o.Persons[1].Role = "editor" }, ""},
		"invalid UTF-8":       {func(o *rdss.Object) { o.Title = "a\xff" }, ""},
		"no title":            {func(o *rdss.Object) { o.Title = "" }, "GENERR001: objectTitle is missing"},
		"a person twice": {
			func(o *rdss.Object) { o.Persons = append(o.Persons, o.Persons[7]) },
			"GENERR001: objectPersonRole[40] repeats an earlier entry",
		},
		"equal once encoded": {
			func(o *rdss.Object) { o.Keywords = []string{"a\xff", "a\xfe"} },
			"GENERR001: objectKeyword[1] repeats an earlier entry",
		},
		"a bad UUID": {
			func(o *rdss.Object) { o.Persons[3].Person.UUID = "x\x1b" },
			`GENERR010: objectPersonRole[3].person.personUUID is "x\x1b", which is not a lower-case UUID of version 1 to 5`,
		},
		"another kind's field": {
			func(o *rdss.Object) { o.Version = "2" },
			`GENERR001: version is not allowed when objectResourceType is "report"`,
		},
		"no number": {
			func(o *rdss.Object) {
				o.ResourceType, o.Coverage = "dataset", &rdss.Coverage{Places: []rdss.Place{{Point: &rdss.Point{Latitude: math.NaN()}}}}
			},
			"GENERR001: coverage.geospatialCoverage[0].geolocationPoint has a coordinate that is not a finite number",
		},
	} {
		o := sampleObject(40)
		test.change(o)
		if err := o.Validate(); err == nil && test.want != "" || err != nil && err.Error() != test.want {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
		if !json.Valid(o.AppendJSON(nil)) {
			t.Errorf("%s: the encoding is not JSON", name)
		}
	}
}

func BenchmarkObject(b *testing.B) {
	for _, authors := range []int{3, 5000} {
		o := sampleObject(authors)
		b.Run(fmt.Sprint("Validate/", authors), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := o.Validate(); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint("AppendJSON/", authors), func(b *testing.B) {
			b.ReportAllocs()
			for buffer := slices.Clone(o.AppendJSON(nil)); b.Loop(); {
				buffer = o.AppendJSON(buffer[:0])
			}
		})
	}
}

func BenchmarkHeader(b *testing.B) {
	b.ReportAllocs()
	header := sampleHeader()
	for buffer := []byte(nil); b.Loop(); {
		if err := header.Validate(); err != nil {
			b.Fatal(err)
		}
		buffer = header.AppendJSON(buffer[:0])
	}
}
