// Package kinesalite runs the Kinesis emulator of that name for a test. It
// speaks the JSON protocol itself, and so shares no code with the sink.
package kinesalite

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math/big"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// script prints its port, and ends when its input does, so that it cannot outlive the test.
const script = `
const server = require(process.argv[1])({createStreamMs: 0, deleteStreamMs: 0, updateStreamMs: 0, shardLimit: 1000})
server.keepAliveTimeout = 120000
// kinesalite throws when a client goes away in mid-request, as a cancelled one does.
process.on('uncaughtException', error => { if (error.code !== 'ECONNRESET') throw error })
server.listen(0, '127.0.0.1', () => console.log(server.address().port))
process.stdin.on('end', () => process.exit()).resume()`

const (
	targetPrefix = "Kinesis_20131202."
	contentType  = "application/x-amz-json-1.1"
)

// oneShot keeps no connections, which a search for leaks would find.
var oneShot = &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}

// Server is one emulator, with its streams in memory.
type Server struct {
	// Address is its host and port, and Endpoint its URL.
	Address, Endpoint string
	tb                testing.TB
}

// Start runs an emulator on a free loopback port until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	node := exec.Command("node", "-e", script, rig.NodeModule(tb, "kinesalite"))
	node.Stderr = os.Stderr
	input, err := node.StdinPipe()
	must(tb, err)
	output, err := node.StdoutPipe()
	must(tb, err)
	must(tb, node.Start())
	tb.Cleanup(func() {
		_ = input.Close()
		_ = node.Wait()
	})
	port, err := bufio.NewReader(output).ReadString('\n')
	must(tb, err)
	address := "127.0.0.1:" + strings.TrimSpace(port)
	return &Server{Address: address, Endpoint: "http://" + address, tb: tb}
}

// For is the same server, reporting its failures to a subtest.
func (s *Server) For(tb testing.TB) *Server {
	return &Server{Address: s.Address, Endpoint: s.Endpoint, tb: tb}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatalf("kinesalite: %v", err)
	}
}

// fields is the body of a request.
type fields map[string]any

func post(endpoint, operation string, body []byte) (status int, reply []byte, err error) {
	request, err := http.NewRequest(http.MethodPost, endpoint, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", contentType)
	request.Header.Set("X-Amz-Target", targetPrefix+operation)
	request.Header.Set("X-Amz-Date", "20260101T000000Z")
	request.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=test, SignedHeaders=host, Signature=unchecked")
	response, err := oneShot.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	return response.StatusCode, reply, err
}

func (s *Server) call(operation string, input fields, output any) {
	s.tb.Helper()
	body, err := json.Marshal(input)
	must(s.tb, err)
	status, reply, err := post(s.Endpoint, operation, body)
	must(s.tb, err)
	if status != http.StatusOK {
		s.tb.Fatalf("kinesalite: %s: HTTP %d: %s", operation, status, reply)
	}
	if output != nil {
		must(s.tb, json.Unmarshal(reply, output))
	}
}

// change alters a stream, and waits until it is active again.
func (s *Server) change(operation, stream string, input fields) {
	s.tb.Helper()
	input["StreamName"] = stream
	s.call(operation, input, nil)
	rig.Eventually(s.tb, "the stream is active", func() bool {
		var reply struct{ StreamDescriptionSummary struct{ StreamStatus string } }
		s.call("DescribeStreamSummary", fields{"StreamName": stream}, &reply)
		return reply.StreamDescriptionSummary.StreamStatus == "ACTIVE"
	})
}

// CreateStream makes a stream with a new name, and returns the name.
func (s *Server) CreateStream(shards int) string {
	s.tb.Helper()
	name := rig.UniqueName()
	s.CreateNamedStream(name, shards)
	return name
}

// CreateNamedStream makes a stream.
func (s *Server) CreateNamedStream(name string, shards int) {
	s.tb.Helper()
	s.change("CreateStream", name, fields{"ShardCount": shards})
}

type shard struct {
	ShardID      string
	HashKeyRange struct{ StartingHashKey, EndingHashKey json.Number }
}

// shards come in order of creation, so parents precede their children.
func (s *Server) shards(stream string) []shard {
	s.tb.Helper()
	var reply struct{ Shards []shard }
	s.call("ListShards", fields{"StreamName": stream}, &reply)
	return reply.Shards
}

// Split halves a shard. Shards are numbered from 0, in order of creation.
func (s *Server) Split(stream string, number int) {
	s.tb.Helper()
	parent := s.shards(stream)[number]
	low, _ := new(big.Int).SetString(parent.HashKeyRange.StartingHashKey.String(), 10)
	high, _ := new(big.Int).SetString(parent.HashKeyRange.EndingHashKey.String(), 10)
	middle := low.Rsh(low.Add(low, high), 1)
	s.change("SplitShard", stream, fields{"ShardToSplit": parent.ShardID, "NewStartingHashKey": middle.String()})
}

// Merge joins two adjacent shards.
func (s *Server) Merge(stream string, lower, upper int) {
	s.tb.Helper()
	shards := s.shards(stream)
	s.change("MergeShards", stream, fields{"ShardToMerge": shards[lower].ShardID, "AdjacentShardToMerge": shards[upper].ShardID})
}

// Put adds one record.
func (s *Server) Put(stream, key string, data []byte) {
	s.tb.Helper()
	s.call("PutRecord", fields{"StreamName": stream, "PartitionKey": key, "Data": data}, nil)
}

// Record is one record of a stream.
type Record struct {
	Data         []byte
	PartitionKey string
}

// Records is all that a stream holds, in order for each partition key.
func (s *Server) Records(stream string) (all []Record) {
	s.tb.Helper()
	for _, shard := range s.shards(stream) {
		var start struct{ ShardIterator string }
		s.call("GetShardIterator", fields{"StreamName": stream, "ShardId": shard.ShardID, "ShardIteratorType": "TRIM_HORIZON"}, &start)
		for iterator := start.ShardIterator; iterator != ""; {
			var page struct {
				Records           []Record
				NextShardIterator string
			}
			s.call("GetRecords", fields{"ShardIterator": iterator, "Limit": 1000}, &page)
			if len(page.Records) == 0 {
				break // the emulator, unlike AWS, has no empty pages before the end
			}
			all, iterator = append(all, page.Records...), page.NextShardIterator
		}
	}
	return all
}

// ReadAll is the data of Records. It takes nothing away.
func (s *Server) ReadAll(stream string) (all [][]byte) {
	s.tb.Helper()
	for _, record := range s.Records(stream) {
		all = append(all, record.Data)
	}
	return all
}
