package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
)

var kills = flag.Int("kills", 25, "how many times the crash test kills sidefeed")

// estate is some repositories whose ids do not overlap, and one consumer of them all.
type estate struct {
	*consumer.Consumer
	t            *testing.T
	repositories []*demo.Repository
	// sources is their section of a configuration.
	sources string
	works   int
}

func newEstate(t *testing.T, repositories, works int) *estate {
	e := &estate{Consumer: consumer.New(), t: t, sources: "sources:\n", works: works}
	for i := range repositories {
		repository, url := serveRepository(t, 0)
		repository.PageSize = 25
		for n := range works {
			repository.Put(work(i*works+n, "As it began"))
		}
		e.repositories = append(e.repositories, repository)
		e.sources += fmt.Sprintf("  - {name: s%d, type: oai-pmh, url: %q, schedule: 1s, reconcile: 2s, brake: {percent: 100}}\n", i, url)
	}
	return e
}

// churn keeps changing the repositories, also silently, until what it returns is called.
func (e *estate) churn(every time.Duration) (stop func()) {
	var running sync.WaitGroup
	done, random := make(chan struct{}), rand.New(rand.NewPCG(1, 2))
	running.Go(func() {
		for edit := 0; ; edit++ {
			select {
			case <-done:
				return
			case <-time.After(every):
			}
			n := random.IntN(len(e.repositories) * e.works)
			switch repository, title := e.repositories[n/e.works], fmt.Sprint("Edit ", edit); random.IntN(20) {
			case 0:
				repository.Erase(workID(n))
			case 1:
				repository.Retitle(workID(n), title)
			case 2, 3:
				repository.Withdraw(workID(n))
			default:
				repository.Put(work(n, title))
			}
		}
	})
	stop = sync.OnceFunc(func() {
		close(done)
		running.Wait()
	})
	e.t.Cleanup(stop)
	return stop
}

func (e *estate) titles() map[string]string {
	titles := map[string]string{}
	for _, repository := range e.repositories {
		for id, title := range repository.Titles() {
			titles[id] = title
		}
	}
	return titles
}

// converge waits until the consumer equals the repositories, having broken no rule.
func (e *estate) converge(queue *rabbit.TestQueue) {
	e.t.Helper()
	rig.Eventually(e.t, "the consumer equals the sources", func() bool {
		time.Sleep(200 * time.Millisecond)
		e.Feed(queue.Drain()...)
		return len(e.Faults()) > 0 || len(e.Differences(e.titles())) == 0
	})
	must(e.t, e.Check(e.titles()))
}

// editAll changes one work in every repository, so that converge proves each is followed.
func (e *estate) editAll(title string) {
	for i, repository := range e.repositories {
		repository.Put(work(i*e.works, title))
	}
}

func TestSIGKILLAtAnyMomentLosesNothing(t *testing.T) {
	t.Parallel()
	e, queue, w := newEstate(t, 2, 150), rabbit.Queue(t), newWorkspace(t)
	w.configure("%ssinks: [{name: bus, type: rabbitmq, url: %q, queue: %q}, {name: audit, type: file, path: feed.jsonl}]", e.sources, queue.URL, queue.Name)
	stop, random := e.churn(2*time.Millisecond), rand.New(rand.NewPCG(3, 4))

	// Kills are spread over the time that a start and a poll have lately taken on
	// this machine, so that they land in the work and not in the idling after it.
	var busy time.Duration
	for kill := range *kills {
		began := time.Now()
		daemon := w.start("run", "--reconcile")
		if kill%10 == 1 {
			rig.Eventually(t, "both sources are polled", func() bool { return strings.Count(daemon.stderr.String(), `"polled"`) >= 2 })
			busy = time.Since(began)
		} else {
			time.Sleep(time.Duration(random.Float64() * float64(max(busy, 50*time.Millisecond))))
		}
		if daemon.kill(); daemon.command.ProcessState.Exited() {
			t.Fatalf("it ended by itself:\n%s", daemon.stderr.String())
		}
		if kill%50 == 49 {
			e.Feed(queue.Drain()...)
		}
	}
	stop()
	w.run(0, "run", "--once", "--reconcile")
	e.Feed(queue.Drain()...)
	for sink, c := range map[string]*consumer.Consumer{"rabbitmq": e.Consumer, "file": w.replay("feed.jsonl")} {
		counts := c.Counts()
		t.Logf("%s after %d kills: %d changes, %d lost, %d duplicated, %d out of order",
			sink, *kills, counts.Creates+counts.Updates+counts.Deletes, len(c.Differences(e.titles())), counts.Duplicates, counts.OutOfOrder+counts.Late)
		if must(t, c.Check(e.titles())); counts.Late > 0 || counts.Updates == 0 {
			t.Errorf("%s: %+v", sink, counts)
		}
	}
}

func TestTheDaemonRidesOutEveryBrokerOutage(t *testing.T) {
	t.Parallel()
	broker := rabbit.StartPrivate(t)
	e, queue, link, w := newEstate(t, 1, 50), broker.Queue(t), proxy.Start(t, broker.Address), newWorkspace(t)
	w.configure("%ssinks: [{name: bus, type: rabbitmq, url: %q, queue: %q, timeout: 2s}]", e.sources, rabbit.URLAt(link.Address()), queue.Name)
	daemon := w.start("run")
	e.converge(queue)

	failures := func() int { return strings.Count(daemon.stderr.String(), "delivery failed") }
	for _, outage := range []struct {
		name       string
		begin, end func()
	}{
		{"cut off before the confirm", link.SwallowReplies, link.Mend},
		{"a memory alarm", broker.RaiseAlarm, broker.ClearAlarm},
		{"a restart", broker.Stop, broker.Start},
		// Whatever waits in a queue goes with it, so this one is empty first.
		{"the queue deleted", queue.Delete, func() { rig.Eventually(t, "the queue is declared again", queue.Exists) }},
	} {
		before := failures()
		outage.begin()
		stop := e.churn(10 * time.Millisecond)
		rig.Eventually(t, "delivery fails during "+outage.name, func() bool { return failures() > before })
		outage.end()
		stop()
		e.editAll("After " + outage.name)
		e.converge(queue)
		rig.Eventually(t, "the outbox is empty", func() bool { return w.status().Sinks[0].Queued == 0 })
		e.converge(queue)
	}
	if daemon.stop(); e.Counts().Late > 0 {
		t.Errorf("%+v", e.Counts())
	}
}
