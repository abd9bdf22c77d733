package config_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/config"
)

func TestSchemaAgreesWithParse(t *testing.T) {
	t.Setenv("TEST_NUMBER", "5")
	published := config.JSONSchema(drivers)
	equal(t, "a second schema", string(config.JSONSchema(drivers)), string(published))
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(published))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("config.json", document); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("config.json")
	if err != nil {
		t.Fatal(err)
	}
	for tail, valid := range map[string]bool{
		"":                                       true,
		"x-anchors: {a: 1}\ninbox:\nretry:":      true,
		"    timeout: 1d12h\n    lookback: 0":    true,
		"    paging: {size: '${TEST_NUMBER}'}":   true,
		"    paging: {size: '5', type: page}":    true,
		"    fields: a\n    set: 12":             true,
		"    limit: 5 MiB\n    body: [{a: 1}]":   true,
		"    query: {a: 1, b: null}":             true,
		"  - {name: b, type: shop, url: u}":      true,
		"inbox: {type: broker, url: 'amqp://h'}": true,
		"    timeout: 30":                        false,
		"    license: MIT":                       false,
		"    queue: a":                           false,
		"    paging: {size: -1}":                 false,
		"    paging: {sise: 1}":                  false,
		"    paging: {type: other}":              false,
		"    limit: lots":                        false,
		"  - {name: b, type: other, url: u}":     false,
		"  - {name: b, type: api}":               false,
		"sinks: [{name: a}]":                     false,
		"colour: red":                            false,
	} {
		var value any
		if err := yaml.Unmarshal([]byte(minimal+tail), &value); err != nil {
			t.Fatal(err)
		}
		_, parseErr := config.Parse("test.yaml", []byte(minimal+tail), drivers)
		if schemaErr := schema.Validate(value); (schemaErr == nil) != valid || (parseErr == nil) != valid {
			t.Errorf("%q should be valid: %t\nschema: %v\nParse: %v", tail, valid, schemaErr, parseErr)
		}
	}
}

func TestReferenceListsEachKeyOnce(t *testing.T) {
	page := string(config.Reference(drivers))
	for _, row := range []string{
		"| `tenant.jisc_id` | integer | required |",
		"| `brake.percent` | number | `10` |",
		"| `paging.type` | `page`, `cursor` |",
		"| `timeout` | duration | `30s` | A deadline. |",
		"| `token` | text, secret |",
		"| `fields` | list |  | Fields, a\\|b. |",
		"| `shop` | A preset. |",
		"### `token`, `headers`, `timeout`",
	} {
		equal(t, "the count of "+row, strings.Count(page, row), 1)
	}
	equal(t, "links to the shared keys", strings.Count(page, "(#token-headers-timeout)"), 3)
}

func TestReferenceTellsPresetsFromOtherTypes(t *testing.T) {
	plain := drivers.Sources[0]
	plain.Type = "table"
	page := string(config.Reference(config.Drivers{Sources: []config.Driver{drivers.Sources[1], drivers.Sources[0], plain}}))
	equal(t, "the count of the heading", strings.Count(page, "### Source `api`, `table` or a preset of `api`\n"), 1)
}
