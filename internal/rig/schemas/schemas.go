// Package schemas judges messages by Jisc's own JSON Schemas, with formats on.
// It shares no code with the model that it is used to test.
package schemas

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// base starts the id of every schema. Nothing is fetched from it.
const base = "https://www.jisc.ac.uk/rdss/schema/"

const readResponse = "MetadataRead response"

// Set is the compiled schemas. It is safe for concurrent use.
type Set struct {
	messages     map[string]*jsonschema.Schema
	header, body *jsonschema.Schema
}

var compiled struct {
	once sync.Once
	set  *Set
	err  error
}

// Load compiles the schemas that are kept beside the repository, once.
func Load(tb testing.TB) *Set {
	tb.Helper()
	dir := rig.Shared(tb, "corpus", "rdss-4.0.0", "schemas")
	compiled.once.Do(func() { compiled.set, compiled.err = compile(dir) })
	if compiled.err != nil {
		tb.Fatalf("compiling the schemas in %s: %v", dir, compiled.err)
	}
	return compiled.set
}

// Message checks a whole message against the schema for its type and class.
// Jisc has no schema for the parts of a sequence: give their headers to Header.
func (s *Set) Message(data []byte) error {
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		return err
	}
	message, _ := value.(map[string]any)
	header, _ := message["messageHeader"].(map[string]any)
	kind, _ := header["messageType"].(string)
	if kind == "MetadataRead" && header["messageClass"] == "Document" {
		kind = readResponse
	}
	schema, known := s.messages[kind]
	if !known {
		return fmt.Errorf("no schema for the messageType %q", kind)
	}
	return schema.Validate(value)
}

// Header checks a messageHeader.
func (s *Set) Header(data []byte) error { return validate(s.header, data) }

// Body checks the messageBody of a create, an update or the answer to a read.
func (s *Set) Body(data []byte) error { return validate(s.body, data) }

func validate(schema *jsonschema.Schema, data []byte) error {
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func compile(dir string) (*Set, error) {
	compiler := jsonschema.NewCompiler()
	compiler.UseLoader(folder(dir))
	compiler.AssertFormat()
	compiler.RegisterFormat(strictURI())
	var failures error
	definition := func(file, name string) *jsonschema.Schema {
		schema, err := compiler.Compile(base + file + ".json/#/definitions/" + name)
		failures = errors.Join(failures, err)
		return schema
	}
	set := &Set{
		header: definition("message/header", "Header"),
		body:   definition("message/metadata/create_request", "MetadataCreateRequest/properties/messageBody"),
		messages: map[string]*jsonschema.Schema{
			"MetadataCreate":    definition("message/metadata/create_request", "MetadataCreateRequest"),
			"MetadataUpdate":    definition("message/metadata/update_request", "MetadataUpdateRequest"),
			"MetadataDelete":    definition("message/metadata/delete_request", "MetadataDeleteRequest"),
			"MetadataRead":      definition("message/metadata/read_request", "MetadataReadRequest"),
			readResponse:        definition("message/metadata/read_response", "MetadataReadResponse"),
			"PreservationEvent": definition("message/preservation/preservation_event_request", "PreservationEventRequest"),
		},
	}
	return set, failures
}

// folder loads schemas from disk by their ids.
type folder string

func (f folder) Load(id string) (any, error) {
	name, ok := strings.CutPrefix(id, base)
	if !ok {
		return nil, fmt.Errorf("%s is not one of Jisc's schemas", id)
	}
	data, err := os.ReadFile(filepath.Join(string(f), name))
	if err != nil {
		return nil, err
	}
	return jsonschema.UnmarshalJSON(bytes.NewReader(data))
}

// strictURI adds RFC 3986's grammar to the library's check, which is url.Parse
// and so passes spaces that other validators refuse.
func strictURI() *jsonschema.Format {
	const (
		char      = `(?:[\w.~!$&'()*+,;=-]|%[[:xdigit:]]{2})`
		authority = `//(?:(?:` + char + `|:)*@)?(?:\[[[:xdigit:]:.]+\]|` + char + `*)(?::\d*)?`
		segment   = `(?:` + char + `|[:@])`
		path      = `(?:/` + segment + `*)*`
		tail      = `(?:` + segment + `|[/?])*`
	)
	grammar := regexp.MustCompile(`^[A-Za-z][A-Za-z\d+.-]*:(?:` + authority + path + `|/?(?:` + segment + `+` + path + `)?)(?:\?` + tail + `)?(?:#` + tail + `)?$`)
	return &jsonschema.Format{Name: "uri", Validate: func(value any) error {
		text, ok := value.(string)
		if !ok {
			return nil
		}
		if !grammar.MatchString(text) {
			return errors.New("not an absolute URI by RFC 3986")
		}
		_, err := url.Parse(text)
		return err
	}}
}
