package main

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/consumer"
)

// smallHook is a webhook that answers large messages with a status, and copies the rest to hook.jsonl.
func (w *workspace) smallHook(sourceURL string, status int) *atomic.Pointer[consumer.Consumer] {
	var c atomic.Pointer[consumer.Consumer]
	c.Store(consumer.New())
	var writing sync.Mutex
	hook := serve(w.t, http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		writing.Lock()
		defer writing.Unlock()
		if message, _ := io.ReadAll(r.Body); len(message) > 50_000 {
			reply.WriteHeader(status)
		} else {
			c.Load().Feed(message)
			w.write("hook.jsonl", string(w.read("hook.jsonl"))+string(message)+"\n")
		}
	}))
	w.configure("sources: [{name: repo, type: oai-pmh, url: %q}]\nsinks: [{name: hook, type: webhook, url: %q}]", sourceURL, hook)
	return &c
}

func TestAWithdrawalAndAResyncPassARefusedUpdate(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 3)
	w := newWorkspace(t)
	c := w.smallHook(url, http.StatusRequestEntityTooLarge)
	w.run(0, "run", "--once")
	repository.Put(work(1, strings.Repeat("Pasted by mistake ", 4000)+"."))
	repository.Put(work(2, strings.Repeat("Pasted by mistake ", 4000)+"."))
	w.run(1, "run", "--once").says("refused")
	repository.Withdraw(workID(1))
	w.run(1, "run", "--once")
	if held := c.Load().Object(workID(1)); held.UUID != "" || len(c.Load().Faults()) > 0 {
		t.Fatalf("the consumer holds %q, with the faults %q", held.Title, c.Load().Faults())
	}

	c.Store(consumer.New())
	w.run(1, "resync", "--sink", "hook", "--emptied")
	repository.Put(work(2, "Mended"))
	w.run(0, "run", "--once")
	must(t, c.Load().Check(repository.Titles()))
}

func TestAnUpdateThatPassedARefusedOneVerifies(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 2)
	w := newWorkspace(t)
	w.smallHook(url, http.StatusUnprocessableEntity)
	w.run(0, "run", "--once")
	repository.Put(work(1, strings.Repeat("x", 60_000)))
	w.run(1, "run", "--once")
	repository.Put(work(1, "Mended"))
	w.run(0, "run", "--once")
	w.configure("sources: [{name: repo, type: oai-pmh, url: %q}]\nsinks: [{name: hook, type: file, path: hook.jsonl}]", url)
	w.run(0, "tail", "--sink", "hook", "--verify").says("3 messages", "2 objects")
}

func TestLargeMessagesThatKeepFailingBlockNoOthers(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 15)
	for n := 1; n <= 11; n++ {
		large := work(n, "Large")
		large.Description = strings.Repeat("x", 600_000)
		repository.Put(large)
	}
	w := newWorkspace(t)
	c := w.smallHook(url, http.StatusInternalServerError)
	w.run(1, "run", "--once").says("11 undelivered")
	if got := c.Load().Counts().Creates; got != 4 {
		t.Errorf("%d of the 4 others were delivered", got)
	}
}
