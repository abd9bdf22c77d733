package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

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
	w := newWorkspace(t)
	w.useExample("json-server.yaml", "http://127.0.0.1:3000", server.URL)

	change := func(method, path, fields string) {
		server.Send(method, path, fmt.Sprintf(`{%s,"changedAt":%q}`, fields, time.Now().UTC().Add(-time.Minute).Format(time.RFC3339Nano)))
	}
	w.pollExample(want, consumer.Counts{Creates: 205})
	w.pollExample(want, consumer.Counts{Creates: 205})

	change(http.MethodPost, "/items", `"name":"New"`)
	change(http.MethodPatch, "/items/7", `"name":"Edited"`)
	change(http.MethodPatch, "/items/8", `"draft":true`)
	change(http.MethodPatch, "/items/9", `"views":3`)
	want["206"], want["7"] = "New", "Edited"
	delete(want, "8")
	w.pollExample(want, consumer.Counts{Creates: 206, Updates: 1, Deletes: 1})

	server.Send(http.MethodDelete, "/items/100", "")
	change(http.MethodPatch, "/items/8", `"draft":false`)
	want["8"] = "Item 8"
	delete(want, "100")
	w.pollExample(want, consumer.Counts{Creates: 207, Updates: 1, Deletes: 2}, "--reconcile")
}
