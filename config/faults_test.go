package config_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestEachFaultHasItsLineKeyAndCause(t *testing.T) {
	t.Setenv("TEST_EMPTY", "")
	with := func(from, to string) string { return strings.Replace(minimal, from, to, 1) }
	const after = "    deep: true\n    limit: 1MB\n"
	for name, c := range map[string]struct {
		text       string
		line       int
		key, cause string
	}{
		"misspelt key":                          {minimal + "    license: MIT\n", 6, "sources[0].license", `did you mean "licence"`},
		"misspelt required":                     {with("url:", "URL:"), 5, "sources[0].URL", `did you mean "url"`},
		"misspelt type key":                     {with("type:", "tpye:"), 4, "sources[0].tpye", `did you mean "type"`},
		"unknown null key":                      {minimal + "colour:\n", 6, "colour", "unknown key"},
		"unknown empty key":                     {minimal + "    colour: {}\n", 6, "sources[0].colour", "unknown key"},
		"unknown in a type that decodes itself": {minimal + "    creator: {nam: a}\n", 6, "sources[0].creator.nam", `did you mean "name"`},
		"misspelt type":                         {with("type: api", "type: shpo"), 4, "sources[0].type", `did you mean "shop"`},
		"no type":                               {with("    type: api\n", ""), 3, "sources[0].type", "api, shop"},
		"no url":                                {with("    url: http://localhost/api\n", ""), 3, "sources[0].url", "is required"},
		"empty url":                             {with("http://localhost/api", "${TEST_EMPTY}"), 5, "sources[0].url", "is empty"},
		"no sources":                            {"tenant: {jisc_id: 1, name: a}\nsources: []\n", 2, "sources", "is empty"},
		"no dash":                               {with("  - name", "    name"), 2, "sources", `"- "`},
		"empty entry":                           {minimal + "  -\n", 6, "sources[1]", "empty entry"},
		"duplicate key":                         {minimal + "    type: api\n", 6, "sources[0].type", "line 4"},
		"duplicate name":                        {minimal + "  - {name: Repo, type: api, url: u}\n", 6, "sources[1].name", "sources[0]"},
		"unsafe name":                           {with("name: repo", "name: ../repo"), 3, "sources[0].name", "only the letters"},
		"no unit":                               {minimal + "    timeout: 30\n", 6, "sources[0].timeout", "30s"},
		"month or minute":                       {minimal + "    lookback: 1M\n", 6, "sources[0].lookback", "unit"},
		"zero":                                  {minimal + "    timeout: 0s\n", 6, "sources[0].timeout", "default, 30s"},
		"negative":                              {minimal + "retry:\n  max_retries: -1\n", 7, "retry.max_retries", "negative"},
		"leading zero":                          {with("42", "042"), 1, "tenant.jisc_id", "ambiguous"},
		"thousands":                             {with("42", "1.000"), 1, "tenant.jisc_id", "ambiguous"},
		"comma in braces":                       {with("42", "1,000"), 1, "tenant", "comma"},
		"free-form octal":                       {minimal + "    body: {zip: 01234}\n", 6, "sources[0].body.zip", "ambiguous"},
		"not a switch":                          {minimal + "    deep: 2\n", 6, "sources[0].deep", "true or false"},
		"not a choice":                          {minimal + "log: {level: warning}\n", 6, "log.level", "debug, info, warn, error"},
		"list for text":                         {minimal + "    set: [a]\n", 6, "sources[0].set", "not a list"},
		"text for map":                          {minimal + "state: feed.db\n", 6, "state", "path: "},
		"driver's rule":                         {minimal + "    paging:\n      size: 501\n", 7, "sources[0].paging.size", "over 500"},
		"30 February":                           {minimal + "    schedule: 0 0 30 2 *\n", 6, "sources[0].schedule", "never comes"},
		"never polled":                          {minimal + "    schedule: never\n", 6, "sources[0].schedule", "only for reconcile"},
		"brake":                                 {minimal + "    brake: {percent: 101}\n", 6, "sources[0].brake.percent", "over 100"},
		"two states":                            {minimal + "state: {path: a.db, url: \"postgres://h/d\"}\n", 6, "state.url", "state.path"},
		"empty state URL":                       {minimal + "state: {url: \"${TEST_EMPTY}\"}\n", 6, "state.url", "is empty"},
		"other database":                        {minimal + "state: {url: \"mysql://h/d\"}\n", 6, "state.url", "postgres://"},
		"bare port":                             {minimal + "admin: {listen: 9464}\n", 6, "admin.listen", "host:port"},
		"URL to listen on":                      {minimal + "admin: {listen: \"http://localhost:9464\"}\n", 6, "admin.listen", "host:port"},
		"unset variable":                        {minimal + "    timeout: ${TEST_UNSET}\n", 6, "sources[0].timeout", "TEST_UNSET is not set"},
		"unclosed variable":                     {minimal + "    set: ${OPEN\n", 6, "sources[0].set", "$${"},
		"missing file":                          {minimal + "    token: ${file:no/such/file}\n", 6, "sources[0].token", `"no/such/file"`},

		"tab":                  {minimal + "\tset: a\n" + after, 6, "", "tab"},
		"tab after spaces":     {minimal + "    paging:\n    \tsize: 1\n" + after, 7, "", "tab"},
		"smart quotes":         {minimal + "    set: “a b”\n" + after, 6, "sources[0].set", "curly"},
		"non-breaking indent":  {minimal + "\u00a0\u00a0\u00a0\u00a0set: a\n", 6, "", "non-breaking"},
		"non-breaking gap":     {minimal + "    set:\u00a0a\n" + after, 6, "", "non-breaking"},
		"non-breaking tail":    {minimal + "    set: a\u00a0\n", 6, "sources[0].set", "non-breaking"},
		"code page":            {with("é", "\xe9"), 1, "", "UTF-8"},
		"unquoted @":           {minimal + "    schedule: @hourly\n" + after, 6, "schedule", `"@hourly"`},
		"unquoted *":           {minimal + "    schedule: */5 * * * *\n" + after, 6, "schedule", "quotes"},
		"unquoted {id}":        {minimal + "    set: {id}\n" + after, 6, "sources[0].set", "quotes"},
		"unquoted {id} first":  {minimal + "    set: {id}/files\n" + after, 6, "", "quotes"},
		"unquoted {id} inside": {minimal + "    query: {u: http://h/{id}}\n" + after, 6, "", "quotes"},
		"unquoted colon":       {minimal + "    set: a: b\n" + after, 6, "set", "quotes"},
		"unquoted !":           {minimal + "    token: !abc\n", 6, "sources[0].token", "quotes"},
		"unquoted &":           {minimal + "    token: &abc\n", 6, "sources[0].token", "quotes"},
		"no space":             {minimal + "    query: {a:b}\n", 6, "sources[0].query", "space after"},
		"open quote":           {minimal + "    set: \"a\n" + after, 6, "set", "never closed"},
		"backslashes":          {minimal + "state:\n  path: \"C:\\data\\feed.db\"\n", 7, "path", "single quotes"},
		"valid escapes":        {minimal + "state:\n  path: \"C:\\temp\\feed.db\"\n", 7, "state.path", "single quotes"},
		"indented too little":  {minimal + after + "   set: a\n", 8, "set", "line up"},
		"code fence":           {"```yaml\n" + minimal + "```\n", 1, "", "code fence"},
		"second document":      {minimal + "---\nsinks: []\n", 7, "", "second"},
		"endless alias":        {"a: &a [*a, *a]\n", 0, "", "aliases"},
		"not a map":            {"hello\n", 1, "", "tenant:"},
	} {
		t.Run(name, func(t *testing.T) {
			faults := faultsOf(t, c.text)
			if got := faults[0]; len(faults) != 1 || got.Line != c.line || got.Key != c.key || !strings.Contains(got.Problem, c.cause) {
				t.Errorf("got %q\nwant one fault at line %d, key %q, that says %q", faults, c.line, c.key, c.cause)
			}
		})
	}
}

func TestAllFaultsAtOnce(t *testing.T) {
	var got []string
	for _, fault := range faultsOf(t, "admin: {listen: x}\n"+minimal+"    timeout: 30\n    stt: a\nsinks:\n  - {name: a, type: broker, url: x}\n") {
		got = append(got, fmt.Sprint(fault.Line, " ", fault.Key))
	}
	equal(t, "faults", got, []string{"1 admin.listen", "7 sources[0].timeout", "8 sources[0].stt", "10 sinks[0].url"})
	equal(t, "the text", faultsOf(t, minimal+"    deep: 2\n")[0].Error(), `test.yaml: line 6: sources[0].deep: "2" is not true or false; write one of those`)
}
