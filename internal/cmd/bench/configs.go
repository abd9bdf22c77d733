package main

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/cmd/bench/source"
)

// Every program runs in a folder of its own, where these names apply.
const (
	configFile   = "config.yaml"
	stateFile    = "state.db"
	messagesFile = "messages.jsonl"
	fileSink     = "type: file, path: " + messagesFile
)

//go:embed benthos.yaml
var benthosTemplate string

// sidefeedConfig leaves all that bears on speed or safety at its default.
func sidefeedConfig(sourceKeys, sinkKeys string) string {
	return `tenant: {jisc_id: 42, name: University of Example}
state: {path: ` + stateFile + `}
sinks:
  - {name: out, ` + sinkKeys + `}
sources:
  - name: bench
    schedule: "@every 1h"
` + sourceKeys
}

func (s site) oaiKeys() string {
	return "    type: oai-pmh\n    url: " + s.URL + "/oai\n"
}

func (s site) jsonKeys() string {
	return `    type: json
    url: ` + s.URL + `/items
    records: .data[]
    id: .id
    modified: .modified
    since: {param: since}
    paging: {type: page, param: page, total: .total}
    confirm: {url: "{base}/{id}"}
    mapping:
      title: .title
      creators: .authors[].name
      keywords: .subjects
      description: .abstract
      date: .issued
      type: .type
      licence: .licence
      doi: .doi
      identifiers: .handle
`
}

func rabbitSink(url, queue string) string {
	return fmt.Sprintf("type: rabbitmq, url: %q, queue: %s", url, queue)
}

func (s site) benthosConfig() string {
	pages := (s.Size() + source.PageSize - 1) / source.PageSize
	return strings.NewReplacer("$URL", s.URL, "$PAGES", strconv.Itoa(pages), "$OUTPUT", messagesFile).Replace(benthosTemplate)
}

func writeConfig(dir, config string) error {
	return os.WriteFile(filepath.Join(dir, configFile), []byte(config), 0o600)
}
