package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/jsonserver"
)

func TestTheExampleFollowsJSONServer(t *testing.T) {
	t.Parallel()
	want, items := map[string]string{}, []string{}
	for n := 1; n <= 205; n++ {
		want[fmt.Sprint(n)] = fmt.Sprint("Item ", n)
		items = append(items, fmt.Sprintf(`{"id":%d,"name":"Item %[1]d","authors":[{"name":"Example, Ann"}],"changedAt":"2024-03-05T09:00:00Z"}`, n))
	}
	server := jsonserver.Start(t, `{"items":[`+strings.Join(items, ",")+`]}`)
	example, err := os.ReadFile(filepath.Join(rig.Root(), "examples", "json-server.yaml"))
	must(t, err)
	w := newWorkspace(t)
	w.write("sidefeed.yaml", strings.ReplaceAll(string(example), "http://127.0.0.1:3000", server.URL))

	change := func(method, path, fields string) {
		server.Send(method, path, fmt.Sprintf(`{%s,"changedAt":%q}`, fields, time.Now().UTC().Add(-time.Minute).Format(time.RFC3339Nano)))
	}
	poll := func(counts consumer.Counts, flags ...string) {
		t.Helper()
		w.run(0, append([]string{"run", "--once"}, flags...)...)
		replayed := w.replay("messages.jsonl")
		must(t, replayed.Check(want))
		if got := replayed.Counts(); got != counts {
			t.Fatalf("sent %+v, want %+v", got, counts)
		}
	}
	poll(consumer.Counts{Creates: 205})
	poll(consumer.Counts{Creates: 205})

	change(http.MethodPost, "/items", `"name":"New"`)
	change(http.MethodPatch, "/items/7", `"name":"Edited"`)
	change(http.MethodPatch, "/items/8", `"draft":true`)
	change(http.MethodPatch, "/items/9", `"views":3`)
	want["206"], want["7"] = "New", "Edited"
	delete(want, "8")
	poll(consumer.Counts{Creates: 206, Updates: 1, Deletes: 1})

	server.Send(http.MethodDelete, "/items/100", "")
	change(http.MethodPatch, "/items/8", `"draft":false`)
	want["8"] = "Item 8"
	delete(want, "100")
	poll(consumer.Counts{Creates: 207, Updates: 1, Deletes: 2}, "--reconcile")
}
