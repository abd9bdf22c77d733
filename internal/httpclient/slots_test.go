package httpclient

import (
	"context"
	"math/rand/v2"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// load is an application that counts the requests under way.
type load struct {
	mu            sync.Mutex
	now, sum, all int
	respond       func(underWay int) (time.Duration, int)
}

func (l *load) answer(_ int, w http.ResponseWriter, _ *http.Request) {
	l.mu.Lock()
	l.now++
	l.sum, l.all = l.sum+l.now, l.all+1
	delay, status := l.respond(l.now)
	l.mu.Unlock()
	time.Sleep(delay)
	l.mu.Lock()
	l.now--
	l.mu.Unlock()
	w.WriteHeader(status)
	_, _ = w.Write([]byte("{}"))
}

// meanUnderWay makes count requests from eight workers.
func (l *load) meanUnderWay(t *testing.T, client *simulated, count int32, respond func(int) (time.Duration, int)) float64 {
	l.sum, l.all, l.respond = 0, 0, respond
	var made atomic.Int32
	together(8, func() {
		for made.Add(1) <= count {
			if _, err := client.Do(t.Context(), Request{URL: simulatedURL}); err != nil {
				t.Error(err)
			}
		}
	})
	return float64(l.sum) / float64(l.all)
}

func jittery() func(int) (time.Duration, int) {
	random := rand.New(rand.NewPCG(1, 2))
	return func(int) (time.Duration, int) {
		return time.Duration(random.ExpFloat64() * float64(300*time.Millisecond)), http.StatusOK
	}
}

func TestAHealthyApplicationGetsTheWholeConcurrencyOverTheSameConnections(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l load
		client := simulate(t, Config{Concurrency: 8}, retrying, l.answer)
		var dials atomic.Int32
		dial := client.own.DialContext
		client.own.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			dials.Add(1)
			return dial(ctx, network, address)
		}
		for range 2 {
			if mean := l.meanUnderWay(t, client, 1000, jittery()); mean < 7.9 {
				t.Errorf("%.2f requests under way", mean)
			}
		}
		wantCount(t, "connections", &dials, 8)
	})
}

func TestAStrugglingApplicationGetsFewerRequestsUntilItRecovers(t *testing.T) {
	refusing := func(status int) func(int) (time.Duration, int) {
		return func(underWay int) (time.Duration, int) {
			if underWay > 2 {
				return time.Millisecond, status
			}
			return 200 * time.Millisecond, http.StatusOK
		}
	}
	for name, struggle := range map[string]func(int) (time.Duration, int){
		"429": refusing(http.StatusTooManyRequests), "503": refusing(http.StatusServiceUnavailable),
		"slow": func(underWay int) (time.Duration, int) { return time.Duration(underWay) * time.Second, http.StatusOK },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var l load
				client := simulate(t, Config{Concurrency: 8}, retrying, l.answer)
				l.meanUnderWay(t, client, 100, jittery())
				if mean := l.meanUnderWay(t, client, 150, struggle); mean > 4 {
					t.Errorf("%.2f requests under way while it struggles", mean)
				}
				l.meanUnderWay(t, client, 130, jittery())
				if mean := l.meanUnderWay(t, client, 200, jittery()); mean < 7.5 {
					t.Errorf("%.2f requests under way afterwards", mean)
				}
			})
		})
	}
}
