// Package wrpdevice is a strict CRUD store behind wrp-go v3's HTTP handler, the
// one that XMiDT's servers decode requests with.
package wrpdevice

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/xmidt-org/wrp-go/v3"
	"github.com/xmidt-org/wrp-go/v3/wrphttp"
	validating "github.com/xmidt-org/wrp-go/v5"
)

// Device answers 409 to a create of what it has, and 404 to an update or delete
// of what it lacks. It is safe for concurrent use.
type Device struct {
	// Address is the server's host and port.
	Address string

	tb       testing.TB
	mu       sync.Mutex
	requests []wrphttp.Entity
	objects  map[string][]byte
}

// Start serves until the test ends, and fails it on an invalid message.
func Start(tb testing.TB) *Device {
	d := &Device{tb: tb, objects: map[string][]byte{}}
	mux := http.NewServeMux()
	mux.Handle("POST /api/v3/device", wrphttp.NewHTTPHandler(wrphttp.HandlerFunc(d.serve)))
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)
	d.Address = server.Listener.Addr().String()
	return d
}

func (d *Device) serve(w wrphttp.ResponseWriter, r *wrphttp.Request) {
	// Only v5 checks locators, and that the payload is binary.
	format := map[string]validating.Format{"application/msgpack": validating.Msgpack, "application/json": validating.JSON}[r.Original.Header.Get("Content-Type")]
	if err := format.DecoderBytes(r.Entity.Bytes).Decode(new(validating.Message)); err != nil {
		d.tb.Errorf("an invalid WRP message arrived: %v", err)
	}
	request := r.Entity.Message
	reply := wrp.Message{Type: request.Type, Source: request.Destination, Destination: request.Source, TransactionUUID: request.TransactionUUID, Path: request.Path}
	reply.SetStatus(d.apply(r.Entity))
	_, _ = w.WriteWRP(&wrphttp.Entity{Message: reply})
}

func (d *Device) apply(entity *wrphttp.Entity) (status int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.requests = append(d.requests, *entity)
	request := &entity.Message
	_, exists := d.objects[request.Path]
	switch create := request.Type == wrp.CreateMessageType; {
	case create && exists:
		return http.StatusConflict
	case !create && !exists:
		return http.StatusNotFound
	case create, request.Type == wrp.UpdateMessageType:
		d.objects[request.Path] = request.Payload
	case request.Type == wrp.DeleteMessageType:
		delete(d.objects, request.Path)
	}
	return http.StatusOK
}

// Requests is all that has arrived, decoded and as sent.
func (d *Device) Requests() []wrphttp.Entity {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.requests)
}

// Payloads is the payload of each request.
func (d *Device) Payloads() [][]byte {
	var payloads [][]byte
	for _, request := range d.Requests() {
		payloads = append(payloads, request.Message.Payload)
	}
	return payloads
}

// Objects is what the device holds, by path.
func (d *Device) Objects() map[string][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.objects)
}
