package rdss_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

type object = map[string]any

func readJSON(tb testing.TB, elem ...string) object {
	tb.Helper()
	data, err := os.ReadFile(rig.Shared(tb, "corpus", "rdss-4.0.0", filepath.Join(elem...)+".json"))
	if err != nil {
		tb.Fatal(err)
	}
	var value object
	if err := json.Unmarshal(data, &value); err != nil {
		tb.Fatal(err)
	}
	return value
}

// examples are Jisc's: every type of message, and every kind of body.
func examples(tb testing.TB) map[string]object {
	tb.Helper()
	all := map[string]object{"whole": readJSON(tb, "messages/example_message")}
	for name, files := range map[string][2]string{
		"research object": {"metadata_create_error", "metadata/create/research_object_create_request"},
		"article":         {"metadata_create", "metadata/create/article_create_request"},
		"dataset":         {"metadata_create", "metadata/create/dataset_create_request"},
		"thesis":          {"metadata_create", "metadata/create/thesis_dissertation_create_request"},
		"update":          {"metadata_update", "metadata/create/research_object_create_request"},
		"delete":          {"metadata_delete", "metadata/delete/research_object_delete_request"},
		"read":            {"metadata_read_request", "metadata/read/research_object_read_request"},
		"answer":          {"metadata_read_response", "metadata/read/research_object_read_response"},
		"preservation":    {"preservation_event", "preservation/preservation_event_request"},
	} {
		all[name] = object{
			"messageHeader": readJSON(tb, "messages/header", files[0]+"_header"),
			"messageBody":   readJSON(tb, "messages/body", files[1]),
		}
	}
	return all
}

func marshal(tb testing.TB, value any) []byte {
	tb.Helper()
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		tb.Fatal(err)
	}
	return bytes.TrimSpace(buffer.Bytes())
}

func check(data []byte) error {
	message, err := rdss.Parse(data)
	if err != nil {
		return err
	}
	return message.Validate()
}

func codeOf(err error) rdss.Code {
	if failure, ok := errors.AsType[*rdss.Error](err); ok {
		return failure.Code
	}
	if err != nil {
		return "not an *rdss.Error"
	}
	return ""
}

// agree fails the test unless the model and the schemas give one verdict.
func agree(t *testing.T, set *schemas.Set, what string, message object) error {
	t.Helper()
	data := marshal(t, message)
	ours, theirs := check(data), set.Message(data)
	if (ours == nil) != (theirs == nil) {
		t.Errorf("%s:\nwe say %v\nthe schemas say %v", what, ours, theirs)
	}
	return ours
}

// walk visits every value below one, with a function that replaces it for the
// length of the visit.
func walk(path string, value any, visit func(path string, value any, replace func(any))) {
	step := func(path string, child any, replace func(any)) {
		visit(path, child, replace)
		replace(child)
		walk(path, child, visit)
	}
	switch value := value.(type) {
	case object:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			step(path+"/"+key, value[key], func(v any) { value[key] = v })
		}
	case []any:
		for i := range value {
			step(fmt.Sprintf("%s/%d", path, i), value[i], func(v any) { value[i] = v })
		}
	}
}

func with(original object, key string, value any) object {
	changed := maps.Clone(original)
	changed[key] = value
	return changed
}

func without(original object, key string) object {
	changed := maps.Clone(original)
	delete(changed, key)
	return changed
}

func mutations(value any) []any {
	all := []any{nil, ""}
	switch value := value.(type) {
	case string:
		return append(all, 1, []any{value}, "not so", strings.ToUpper(value), value+"\n")
	case object:
		all = append(all, []any{}, object{}, with(value, "extra", "x"))
		for key, member := range value {
			all = append(all, without(value, key), with(without(value, key), strings.ToUpper(key[:1])+key[1:], member))
		}
		return all
	case []any:
		return append(all, object{}, []any{}, value[0], append(slices.Clone(value), value[0]))
	}
	for _, number := range strings.Fields("0 -0 -1 1.0 10e-1 1E0 0.0e9 1.5 1e-1 1.0000000000000000001") {
		all = append(all, json.Number(number))
	}
	return append(all, "1", false)
}

// wantCode is the code for a fault in the value at a path.
func wantCode(path string, mutant any) rdss.Code {
	name := path[strings.LastIndexByte(path, '/')+1:]
	text, _ := mutant.(string)
	switch {
	case strings.HasSuffix(name, "UUID"), name == "messageId", name == "correlationId", name == "sequence":
		return rdss.CodeBadUUID
	case name == "messageType" && text != "":
		return rdss.CodeUnsupportedType
	case strings.HasPrefix(path, "/messageHeader"):
		return rdss.CodeBadHeader
	}
	return rdss.CodeBadBody
}

func TestAgreesWithSchemasOnMutatedExamples(t *testing.T) {
	set := schemas.Load(t)
	// The examples share most of their parts, which are mutated in depth only once.
	done := map[string]bool{}
	tried, refused := 0, 0
	all := examples(t)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		message := all[name]
		if err := agree(t, set, name, message); err != nil {
			t.Fatalf("%s is refused as it stands: %v", name, err)
		}
		walk("", message, func(path string, value any, replace func(any)) {
			if key := path + string(marshal(t, value)); strings.Count(path, "/") > 2 {
				if done[key] {
					return
				}
				done[key] = true
			}
			for _, mutant := range mutations(value) {
				replace(mutant)
				what := fmt.Sprintf("%s with %s = %.200s", name, path, marshal(t, mutant))
				tried++
				if err := agree(t, set, what, message); err != nil {
					refused++
					if want := wantCode(path, mutant); codeOf(err) != want {
						t.Errorf("%s: got %v, want %s", what, err, want)
					}
				}
			}
		})
	}
	t.Logf("%d mutations, of which both refuse %d", tried, refused)
	if refused < 1000 || tried-refused < 100 {
		t.Errorf("the mutations are too few or too one-sided")
	}
}

// Jisc's example of an update has an older release's keys and numbered vocabularies.
func TestRefusesTheExampleThatItsOwnSchemaRefuses(t *testing.T) {
	stale := with(examples(t)["update"], "messageBody", readJSON(t, "messages/body/metadata/update/research_object_update_request"))
	if err := agree(t, schemas.Load(t), "the update", stale); codeOf(err) != rdss.CodeBadBody {
		t.Errorf("got %v", err)
	}
}

func TestAgreesOnEveryBodyUnderEveryHeader(t *testing.T) {
	set, all := schemas.Load(t), examples(t)
	for first, a := range all {
		for second, b := range all {
			_ = agree(t, set, first+" with the body of "+second, with(a, "messageBody", b["messageBody"]))
		}
	}
}

func TestAgreesOnFieldsOfOtherKinds(t *testing.T) {
	set, all := schemas.Load(t), examples(t)
	kinds := []string{"research object", "article", "dataset", "thesis"}
	plain := all["research object"]["messageBody"].(object)
	for _, kind := range kinds {
		body := all[kind]["messageBody"].(object)
		for _, other := range kinds {
			for key, value := range all[other]["messageBody"].(object) {
				_ = agree(t, set, kind+" with the "+key+" of "+other, with(all[kind], "messageBody", with(body, key, value)))
				if _, common := plain[key]; !common {
					lone := with(with(plain, key, value), "objectResourceType", body["objectResourceType"])
					_ = agree(t, set, kind+" with only "+key, with(all[kind], "messageBody", lone))
				}
			}
		}
	}
}

// Each word is tried wherever an example has a word of the same vocabulary.
func TestAgreesOnVocabularies(t *testing.T) {
	set, all := schemas.Load(t), examples(t)
	vocabularies := readJSON(t, "schemas/enumeration")["definitions"].(object)
	accepted := map[string]bool{}
	for _, name := range []string{"whole", "article", "preservation"} {
		walk("", all[name], func(path string, value any, replace func(any)) {
			for vocabulary, definition := range vocabularies {
				words := definition.(object)["enum"].([]any)
				if _, isText := value.(string); !isText || !slices.Contains(words, value) {
					continue
				}
				for _, word := range words {
					replace(word)
					err := agree(t, set, fmt.Sprint(path, " = ", word), all[name])
					accepted[vocabulary] = accepted[vocabulary] || err == nil
				}
			}
		})
	}
	for vocabulary := range vocabularies {
		if !accepted[vocabulary] {
			t.Errorf("no example uses %s", vocabulary)
		}
	}
}

func TestAgreesOnFormats(t *testing.T) {
	set, message := schemas.Load(t), examples(t)["whole"]
	long := strings.Repeat("a", 64)
	spellings := map[string]string{
		"/messageHeader/messageId": `5680e8e0-28a5-1b20-848e-fd0d08781e0b 5680e8e0-28a5-5b20-b48e-fd0d08781e0b
			5680e8e0-28a5-7b20-948e-fd0d08781e0b 5680e8e0-28a5-0b20-948e-fd0d08781e0b 5680e8e0-28a5-4b20-c48e-fd0d08781e0b
			5680e8e028a54b20948efd0d08781e0b 5680e8e0-28a5-4b20-948e-fd0d08781e0g 5680e8e0-28a5-4b20-948e-fd0d08781e-b`,
		"/messageHeader/version": `4.0.0 10.20.30 4.0 4.0.0.0 04.0.0 4..0 v4.0.0 4.0.0-rc.1 4.0.0-a-b+c-d.0 4.0.0- 4.0.0+ 4.0.0-a..b 4.0.0+a+b 4.0.0-a_b 4.0.x`,
		"/messageHeader/messageTimings/publishedTimestamp": `2024-02-29T00:00:00Z 2023-02-29T00:00:00Z 1900-02-29T00:00:00Z 0000-01-01T00:00:00Z
			2024-04-31T00:00:00Z 2024-13-01T00:00:00Z 2024-00-01T00:00:00Z 2024-01-00T00:00:00Z 2024-01-01t10:00:00z 2024-01-01
			2024-01-01T10:00:00 2024-01-01T10:00Z 2024-01-01T24:00:00Z 2024-01-01T10:60:00Z 2024-01-01T1:00:00.0Z 2024-01-01_10:00:00Z
			2024-01-01T10:00:00.123456789012+05:30 2024-01-01T10:00:00.Z 2024-01-01T10:00:00,5Z 2024-01-01T10:00:00.5 2024-01-01T10:00:00+0100
			2024-01-01T10:00:00+24:00 2024-01-01T10:00:00+01:60 2016-12-31T23:59:60Z 2016-12-31T15:59:60-08:00 2017-01-01T00:59:60+01:00
			2016-12-31T22:59:60Z 2016-12-31T23:59:61Z 12024-01-01T10:00:00Z`,
		"/messageHeader/messageHistory/0/machineAddress": `host host. . a..b -a a- a_b 10.0.0.1 999.0.0.1 ::1 ::ffff:10.0.0.1 fe80::1%eth0 [::1] host:80 é.example ` +
			long + " " + long[1:] + " " + strings.Repeat("abc.", 63) + "a " + strings.Repeat("abc.", 63) + "ab",
		"/messageBody/objectPersonRole/0/person/personMail": `a@b a.b+c@d.example o'n@d.example a a@ a@b@c .a@b a.@b a..b@c "a,b"@c "a"b"@c "@c a,b@c é@b a@b_c
			a@[10.0.0.1] a@[10.0.0.256] a@[IPv6:::1] a@[::1] a@[] a@[ ` + long + "@b " + long + "a@b",
		"/messageBody/objectFile/0/fileStorageLocation": `s3://bucket/a%20b urn:nbn:de:1 file:///a mailto:a@b http://u:p@h:80/a;b=(c)?d=/?#e http://[::1]:80/ /a //h/a a 1a:b
			http://h/é http://h/a|b http://h/"a" http://h/a%2 http://h/?a=%zz http://h/?a[]=1 http://h/[a] http://h/#a#b http://h:x/ http://::1/ http://[h]/ http://h/a\b`,
	}
	walk("", message, func(path string, _ any, replace func(any)) {
		for spelling := range strings.FieldsSeq(spellings[path]) {
			replace(spelling)
			_ = agree(t, set, path+" = "+spelling, message)
		}
		delete(spellings, path)
	})
	if len(spellings) > 0 {
		t.Errorf("the example lacks %v", slices.Collect(maps.Keys(spellings)))
	}
}
