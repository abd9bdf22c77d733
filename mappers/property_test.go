package mappers

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/schemas"
)

// fragments are what the normalisers look for, to be joined in any order.
var fragments = strings.Split("http://|https://x.example/|s3://b/|ftp://|[::1]|doi.org/|hdl.handle.net/|10.1234/|doi:|urn:|ark:|info:|"+
	"info:eu-repo/date/embargoEnd/|creativecommons.org/licenses/|by-nc/|4.0|cc |CC BY|0028-0836|issn|isbn|0000-0002-1825-0097|"+
	"a@x.example|"+md5OfNothing+"|2019|-02|-30|T10:00:60|+23:59|May|Okafor|Ada|J.|JA|van|Dr.|Jr.|et al.| and |University|editor|funder|"+
	"Article|Thesis|Dataset|VoR|awarded|issued|IsNewVersionOf|isDerivedFrom|uuid|"+first.UUID+"|embargoed|none|"+
	"<p>|</p>|<a href=|</a>|<sup>|</sup>|<!--|-->|&amp;|&#0;|&#xD800;|"+
	" | | |,|, |;|(|)|[|]|<|>|.|/|:|%|%ff|#|?|@|'|\"|\\|-|_|*|1|\n|\x00|\xff|\xc3|\u00a0|\u0301|\u2028|İ|K|é|Ã©|王|김|😀", "|")

// fill sets every field below v, so that a field added to Item is covered too.
func fill(v reflect.Value, choose func(n int) int) {
	switch v.Kind() {
	case reflect.String:
		var s strings.Builder
		for range []int{0, 0, 1, 1, 1, 2, 3, 5, 9}[choose(9)] {
			s.WriteString(fragments[choose(len(fragments))])
		}
		v.SetString(s.String())
	case reflect.Slice:
		for i := range choose(4) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			if fill(v.Index(i), choose); i > 0 && choose(4) == 0 {
				v.Index(i).Set(v.Index(0))
			}
		}
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, choose)
		}
	case reflect.Pointer:
		if choose(4) > 0 {
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), choose)
		}
	case reflect.Bool:
		v.SetBool(choose(4) == 0)
	default:
		v.SetInt(int64(choose(4) - 1))
	}
}

func checkValid(t *testing.T, jisc *schemas.Set, item Item) {
	t.Helper()
	item.Title = "A " + item.Title
	b := newBuilder(t, Defaults{})
	draft := b.Draft("id-1", item)
	for _, version := range []Version{first, second} {
		body, err := draft.AppendBody(nil, version)
		if err == nil {
			err = jisc.Body(body)
		}
		if err != nil {
			t.Fatalf("%v\n%s", err, body)
		}
	}
	if b.Draft("id-1", item).Digest() != draft.Digest() {
		t.Fatalf("two digests for %+v", item)
	}
}

func TestAnyItemWithATitleIsValid(t *testing.T) {
	jisc, random := schemas.Load(t), rand.New(rand.NewPCG(1, 2))
	for i := range 3000 {
		var item Item
		fill(reflect.ValueOf(&item).Elem(), random.IntN)
		if i%2 == 0 { // chance seldom completes a file or a special body
			item.Types, item.PublicationVersion = []string{[]string{"Article", "Thesis", "Dataset"}[i%3]}, "AM"
			item.Dates = append(item.Dates, Date{Value: "2019", Type: "awarded"})
			for j := range item.Files {
				item.Files[j].URL = "http://x.example/" + item.Files[j].URL
				item.Files[j].Checksums = append(item.Files[j].Checksums, Checksum{Value: md5OfNothing})
			}
		}
		checkValid(t, jisc, item)
	}
}

func FuzzOneTextInEveryField(f *testing.F) {
	jisc := schemas.Load(f)
	for _, seed := range []string{"Okafor, Ada (ed.); X & Y", "http://[::1]:80/a b.pdf", "<a href='http://x'>10.1234/a</a>", "CC BY 4.0", "a@x.example"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		checkValid(t, jisc, Item{
			Title: s, Agents: []Agent{{Name: s}, {Name: s, Kind: Person, Email: s, ORCID: s}, {Family: s}}, Descriptions: []Description{{Text: s}},
			Dates: []Date{{Value: s}}, Types: []string{s, "Dataset"}, Identifiers: []Identifier{{Value: s}}, Languages: []string{s},
			Relations: []Relation{{Identifier: Identifier{Value: s}}}, Publishers: []string{s}, Rights: []string{s}, Licences: []Licence{{Name: s}},
			Files: []File{{URL: s, StoredAt: s, Size: new(int64(1)), Checksums: []Checksum{{Value: md5OfNothing}}}},
		})
	})
}
