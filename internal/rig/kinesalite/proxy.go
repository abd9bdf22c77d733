package kinesalite

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
)

// Reply is an answer to a call. The zero value drops the connection.
type Reply struct {
	Status int
	Body   []byte
}

// Fault answers a call in the emulator's place. It may forward a request first.
type Fault func(request []byte, forward func(request []byte) Reply) Reply

// Proxy stands before the emulator, and adds the faults that it never has.
type Proxy struct {
	Endpoint string

	server *Server
	mu     sync.Mutex
	faults map[string][]Fault
	calls  map[string]int
}

// Proxy starts a proxy that lasts until the test ends.
func (s *Server) Proxy() *Proxy {
	p := &Proxy{server: s, faults: map[string][]Fault{}, calls: map[string]int{}}
	listener := httptest.NewServer(http.HandlerFunc(p.serve))
	s.tb.Cleanup(listener.Close)
	p.Endpoint = listener.URL
	return p
}

// Inject has the next calls of an operation, such as "PutRecords", meet these
// faults, one each. A nil fault lets its call through.
func (p *Proxy) Inject(operation string, faults ...Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults[operation] = append(p.faults[operation], faults...)
}

// Calls counts the calls of an operation so far.
func (p *Proxy) Calls(operation string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.calls[operation]
}

func (p *Proxy) next(operation string) (fault Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls[operation]++
	if waiting := p.faults[operation]; len(waiting) > 0 {
		fault, p.faults[operation] = waiting[0], waiting[1:]
	}
	return fault
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	operation := strings.TrimPrefix(r.Header.Get("X-Amz-Target"), targetPrefix)
	forward := func(request []byte) Reply {
		status, body, err := post(p.server.Endpoint, operation, request)
		if err != nil {
			return Reply{}
		}
		return Reply{status, body}
	}
	var reply Reply
	if request, err := io.ReadAll(r.Body); err == nil {
		if fault := p.next(operation); fault != nil {
			reply = fault(request, forward)
		} else {
			reply = forward(request)
		}
	}
	if reply.Status == 0 {
		panic(http.ErrAbortHandler)
	}
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(reply.Status)
	_, _ = w.Write(reply.Body)
}

const throttled = "ProvisionedThroughputExceededException"

// Answer replies with the given JSON, and forwards nothing.
func Answer(status int, body string) Fault {
	return func([]byte, func([]byte) Reply) Reply { return Reply{status, []byte(body)} }
}

// Reject fails the whole call with an error code.
func Reject(code string) Fault {
	return Answer(http.StatusBadRequest, fmt.Sprintf(`{"__type":%q,"message":"injected by the test"}`, code))
}

// Throttle fails the whole call for going too fast.
func Throttle() Fault { return Reject(throttled) }

// LoseReply lets the call take effect, and drops the connection.
func LoseReply() Fault {
	return func(request []byte, forward func([]byte) Reply) Reply {
		forward(request)
		return Reply{}
	}
}

// FailPart throttles the first, third, fifth and so on of the records of a
// PutRecords, and stores the others.
func FailPart() Fault {
	return func(request []byte, forward func([]byte) Reply) Reply {
		var call, stored struct {
			StreamName        string `json:",omitempty"`
			FailedRecordCount int    `json:",omitempty"`
			Records           []json.RawMessage
		}
		if json.Unmarshal(request, &call) != nil {
			return Reply{}
		}
		all := call.Records
		call.Records = nil
		for i := 1; i < len(all); i += 2 {
			call.Records = append(call.Records, all[i])
		}
		if len(call.Records) > 0 {
			request, _ = json.Marshal(call) // it has just been unmarshalled
			if reply := forward(request); reply.Status != http.StatusOK || json.Unmarshal(reply.Body, &stored) != nil {
				return reply
			}
		}
		for i := range all {
			if i%2 == 1 {
				all[i] = stored.Records[i/2]
			} else {
				all[i] = json.RawMessage(`{"ErrorCode":"` + throttled + `","ErrorMessage":"injected by the test"}`)
				stored.FailedRecordCount++
			}
		}
		stored.Records = all
		body, _ := json.Marshal(stored)
		return Reply{http.StatusOK, body}
	}
}
