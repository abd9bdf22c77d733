package transport_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/kinesis"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
)

// stream is a new stream of one shard, and a receiver behind a proxy.
type stream struct {
	*testing.T
	receive.Receiver
	server *kinesalite.Server
	faults *kinesalite.Proxy
	name   string
}

func TestKinesis(t *testing.T) {
	server := kinesalite.Start(t)
	awsenv.Set(t, server.Endpoint)
	for name, run := range map[string]func(stream){
		"parents before children":   parentsFirst,
		"resharded while following": reshardedWhileFollowing,
		"from latest":               fromLatest,
		"passing faults":            passingFaults,
		"empty page":                emptyPage,
		"foreign checkpoint":        foreignCheckpoint,
		"paged listing":             pagedListing,
		"faults are returned":       faultsReturned,
		"read rate":                 readRate,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := stream{T: t, server: server.For(t)}
			s.name, s.faults = s.server.CreateStream(1), s.server.Proxy()
			var err error
			s.Receiver, err = transport.Kinesis(kinesis.Config{Stream: s.name, Endpoint: s.faults.Endpoint}, sinks.Env{})
			must(t, err)
			run(s)
		})
	}
}

func (s stream) put(texts ...string) {
	for _, text := range texts {
		s.server.Put(s.name, "key", []byte(text))
	}
}

const objects = 6

func (s stream) putVersion(version int) {
	for object := range objects {
		s.server.Put(s.name, fmt.Sprint(object), fmt.Appendf(nil, "%d:%d", object, version))
	}
}

// expectVersions expects each object's versions, once each and in order.
func (s stream) expectVersions(got []string, versions ...string) {
	s.Helper()
	byObject := map[string][]string{}
	for _, text := range got {
		object, version, _ := strings.Cut(text, ":")
		byObject[object] = append(byObject[object], version)
	}
	for object := range objects {
		expect(s.T, byObject[fmt.Sprint(object)], versions...)
	}
}

// gap is an empty page with records beyond it.
func gap(request []byte, _ func([]byte) kinesalite.Reply) kinesalite.Reply {
	var call struct{ ShardIterator string }
	if json.Unmarshal(request, &call) != nil {
		return kinesalite.Reply{}
	}
	return kinesalite.Reply{Status: http.StatusOK, Body: fmt.Appendf(nil, `{"Records":[],"MillisBehindLatest":5000,"NextShardIterator":%q}`, call.ShardIterator)}
}

func parentsFirst(s stream) {
	s.putVersion(1)
	before := readAll(s.T, s, receive.Options{})
	s.putVersion(2)
	s.server.Split(s.name, 0)
	s.putVersion(3)
	s.server.Merge(s.name, 1, 2)
	s.putVersion(4)

	s.faults.Inject("GetRecords", gap, gap) // a slow parent must not be overtaken
	all := readAll(s.T, s, receive.Options{})
	s.expectVersions(all.got(), "1", "2", "3", "4")
	s.expectVersions(readAll(s.T, s, receive.Options{Checkpoints: before.checkpoints, FromLatest: true}).got(), "2", "3", "4")
	expect(s.T, readAll(s.T, s, receive.Options{Checkpoints: all.checkpoints}).got())
}

func reshardedWhileFollowing(s stream) {
	f := follow(s.T, s, receive.Options{})
	s.putVersion(1)
	f.await(objects)
	s.putVersion(2)
	s.server.Split(s.name, 0)
	s.putVersion(3)
	f.await(3 * objects)
	s.server.Merge(s.name, 1, 2)
	s.putVersion(4)
	s.expectVersions(f.await(4*objects), "1", "2", "3", "4")
	f.stop()
}

func fromLatest(s stream) {
	s.putVersion(1)
	s.server.Split(s.name, 0)
	f := follow(s.T, s, receive.Options{FromLatest: true})
	s.putVersion(2)
	s.expectVersions(f.await(objects), "2")
	f.stop()

	// An iterator that expires before its first record must not skip that record.
	stored := make(chan struct{})
	expire := func(request []byte, forward func([]byte) kinesalite.Reply) kinesalite.Reply {
		<-stored
		return kinesalite.Reject("ExpiredIteratorException")(request, forward)
	}
	s.faults.Inject("GetRecords", expire, expire)
	f = follow(s.T, s, receive.Options{FromLatest: true})
	s.putVersion(3)
	close(stored)
	rig.Eventually(s, "every third version has come", func() bool {
		return len(slices.DeleteFunc(f.await(1), func(text string) bool { return !strings.HasSuffix(text, ":3") })) == objects
	})
	f.stop()
}

func passingFaults(s stream) {
	s.put("a", "b")
	expired := kinesalite.Reject("ExpiredIteratorException")
	s.faults.Inject("ListShards", kinesalite.Reject("LimitExceededException"))
	s.faults.Inject("GetShardIterator", kinesalite.LoseReply())
	s.faults.Inject("GetRecords", kinesalite.Answer(http.StatusInternalServerError, `{"__type":"InternalFailure"}`), kinesalite.Answer(http.StatusBadGateway, "<html>"))
	s.faults.Inject("GetShardIterator", kinesalite.Throttle())
	s.faults.Inject("GetRecords", expired, kinesalite.Throttle(), nil, expired)
	expect(s.T, readAll(s.T, s, receive.Options{}).got(), "a", "b")
}

func emptyPage(s stream) {
	s.put("a")
	s.faults.Inject("GetRecords", gap, gap)
	expect(s.T, readAll(s.T, s, receive.Options{}).got(), "a")
}

func foreignCheckpoint(s stream) {
	s.put("a")
	checkpoints := map[string]string{"shardId-000000000000": "49590338271490256608559692538361571095921575989136588898"}
	expect(s.T, readAll(s.T, s, receive.Options{Checkpoints: checkpoints}).got(), "a")
}

func pagedListing(s stream) {
	s.put("a")
	s.faults.Inject("ListShards", kinesalite.Answer(http.StatusOK, `{"Shards":[],"NextToken":"more"}`),
		func(request []byte, forward func([]byte) kinesalite.Reply) kinesalite.Reply {
			if !bytes.Equal(request, []byte(`{"NextToken":"more"}`)) {
				s.Errorf("the second page was asked for with %s", request)
			}
			return forward(fmt.Appendf(nil, `{"StreamName":%q}`, s.name))
		})
	expect(s.T, readAll(s.T, s, receive.Options{}).got(), "a")
}

func faultsReturned(s stream) {
	s.put("a")
	must(s.T, s.Check(s.Context()))
	s.faults.Inject("ListShards", kinesalite.Reject("ResourceNotFoundException"))
	expectError(s.T, s.Check(s.Context()), "create the stream")
	s.faults.Inject("GetRecords", kinesalite.LoseReply(), kinesalite.LoseReply(), kinesalite.LoseReply())
	expectError(s.T, s.Receive(s.Context(), receive.Options{Follow: true}, failing), "GetRecords")
	if err := s.Receive(s.Context(), receive.Options{}, failing); !errors.Is(err, errCommit) {
		s.Errorf("got %v, want the handler's error", err)
	}
}

// A busy machine only makes the reads slower, so this cannot fail by chance.
func readRate(s stream) {
	began := time.Now()
	f := follow(s.T, s, receive.Options{})
	rig.Eventually(s, "the shard has been read six times", func() bool { return s.faults.Calls("GetRecords") >= 6 })
	if took := time.Since(began); took < time.Second {
		s.Errorf("six reads of one shard in %v", took)
	}
	f.stop()
}
