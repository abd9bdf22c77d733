package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/mediawiki"
	"github.com/sidefeed/sidefeed/internal/rig/redmine"
)

// useExample configures a file from examples/, with pairs of old and new text.
func (w *workspace) useExample(name string, replacements ...string) {
	w.t.Helper()
	example := string(readProjectFile(w.t, "examples/"+name))
	for i := 0; i < len(replacements); i += 2 {
		wantIn(w.t, example, replacements[i])
	}
	w.write("sidefeed.yaml", strings.NewReplacer(replacements...).Replace(example))
}

// pollExample polls once. The feed must then replay to the wanted titles, by that many messages.
func (w *workspace) pollExample(want map[string]string, counts consumer.Counts, flags ...string) {
	w.t.Helper()
	w.run(0, append([]string{"run", "--once"}, flags...)...)
	replayed := w.replay("messages.jsonl")
	must(w.t, replayed.Check(want))
	if got := replayed.Counts(); got != counts {
		w.t.Fatalf("sent %+v, want %+v", got, counts)
	}
}

// mistypePassword checks that a wrong password fails a full pass, and sends nothing.
func (w *workspace) mistypePassword(variable string) {
	w.t.Helper()
	before := len(w.read("messages.jsonl"))
	w.env = append(w.env, variable+"=mistyped")
	log := w.run(1, "run", "--once", "--reconcile").says("was refused", "auth.login").stderr.String()
	if strings.Contains(log, "mistyped") || len(w.read("messages.jsonl")) != before {
		w.t.Error("the password was shown, or a message sent")
	}
}

func TestTheExampleFollowsMediaWiki(t *testing.T) {
	t.Parallel()
	wiki := mediawiki.Start(t)
	wiki.Edit("Sluice", "[[Category:Gates]] [[Category:Water]] [[Category:Fens]]")
	wiki.Edit("Weir", "A low dam.")
	w := newWorkspace(t)
	w.env = append(w.env, "WIKI_PASSWORD="+mediawiki.Password)
	w.useExample("mediawiki.yaml", "http://127.0.0.1:8080", wiki.URL, "limit: max", `limit: "2"`)
	want := map[string]string{"1": "Main Page", "2": "Sluice", "3": "Weir"}
	w.pollExample(want, consumer.Counts{Creates: 3})
	wantIn(t, string(w.read("messages.jsonl")), "Gates", "Water", "Fens")

	wiki.Edit("Aqueduct", "A bridge for water.")
	wiki.Edit("Main Page", "[[Category:Contents]]")
	wiki.Move("Weir", "Project:Weir")
	want["4"] = "Aqueduct"
	delete(want, "3")
	w.pollExample(want, consumer.Counts{Creates: 4, Updates: 1, Deletes: 1})

	wiki.Delete("Sluice")
	delete(want, "2")
	w.pollExample(want, consumer.Counts{Creates: 4, Updates: 1, Deletes: 2})
	w.mistypePassword("WIKI_PASSWORD")
}

func TestTheExampleFollowsRedmine(t *testing.T) {
	t.Parallel()
	server, want := redmine.Start(t), map[string]string{}
	for n := 1; n <= 7; n++ {
		want[fmt.Sprint(n)] = fmt.Sprint("Survey ", n)
		server.Create(fmt.Sprint("Survey ", n))
	}
	w := newWorkspace(t)
	w.env = append(w.env, "REDMINE_PASSWORD="+redmine.Password)
	w.useExample("redmine.yaml", "http://127.0.0.1:3000", server.URL, "size: 100", "size: 3")
	w.pollExample(want, consumer.Counts{Creates: 7})

	server.Create("Peat & silt")
	server.Rename(2, "Edited")
	want["8"], want["2"] = "Peat & silt", "Edited"
	w.pollExample(want, consumer.Counts{Creates: 8, Updates: 1})

	server.SetPrivate(3, true)
	server.Delete(4)
	delete(want, "3")
	delete(want, "4")
	w.pollExample(want, consumer.Counts{Creates: 8, Updates: 1, Deletes: 2}, "--reconcile")

	server.SetPrivate(3, false)
	want["3"] = "Survey 3"
	w.pollExample(want, consumer.Counts{Creates: 9, Updates: 1, Deletes: 2})
	w.mistypePassword("REDMINE_PASSWORD")
}
