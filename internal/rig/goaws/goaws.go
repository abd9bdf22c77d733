// Package goaws gives tests SQS and SNS, from the emulator that .ci/goaws wraps.
package goaws

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

const account = "123456789012"

// Server is an emulator that belongs to one test.
type Server struct {
	Address, Endpoint string
	tb                testing.TB
}

// Start runs an emulator until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	process := child.Start(tb, rig.Command(tb, "sidefeed-goaws"))
	rig.Eventually(tb, "goaws listens", func() bool { return len(process.Lines()) > 0 })
	address := string(process.Lines()[0])
	return &Server{Address: address, Endpoint: "http://" + address, tb: tb}
}

func (s *Server) post(header http.Header, body []byte) []byte {
	s.tb.Helper()
	request, err := http.NewRequestWithContext(s.tb.Context(), http.MethodPost, s.Endpoint, bytes.NewReader(body))
	if err != nil {
		s.tb.Fatal(err)
	}
	request.Header, request.Close = header, true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.tb.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	reply, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		s.tb.Fatalf("goaws: %s, %v: %s", response.Status, err, reply)
	}
	return reply
}

// request has the members of every SQS call that is made here.
type request struct {
	QueueName           string `json:",omitempty"`
	QueueURL            string `json:"QueueUrl,omitempty"`
	MessageBody         string `json:",omitempty"`
	ReceiptHandle       string `json:",omitempty"`
	MaxNumberOfMessages int    `json:",omitempty"`
}

func (s *Server) sqs(action string, input request) []byte {
	s.tb.Helper()
	body, _ := json.Marshal(input) // it holds only text and numbers
	return s.post(http.Header{"Content-Type": {"application/x-amz-json-1.0"}, "X-Amz-Target": {"AmazonSQS." + action}}, body)
}

func (s *Server) sns(form url.Values) {
	s.tb.Helper()
	s.post(http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()))
}

func arn(service, name string) string {
	return strings.Join([]string{"arn", "aws", service, awsenv.Region, account, name}, ":")
}

// Queue is an SQS queue.
type Queue struct {
	Name, URL string
	server    *Server
	taken     [][]byte
}

// Queue creates one, which is FIFO if its name ends in .fifo.
func (s *Server) Queue(name string) *Queue {
	s.tb.Helper()
	s.sqs("CreateQueue", request{QueueName: name})
	return &Queue{Name: name, URL: s.Endpoint + "/" + account + "/" + name, server: s}
}

// Send adds messages to a standard queue.
func (q *Queue) Send(bodies ...string) {
	for _, body := range bodies {
		q.server.sqs("SendMessage", request{QueueURL: q.URL, MessageBody: body})
	}
}

// Arrived takes every message that is in sight, and returns all that it has ever taken.
func (q *Queue) Arrived() [][]byte {
	for {
		var reply struct {
			Messages []struct{ Body, ReceiptHandle string }
		}
		if err := json.Unmarshal(q.server.sqs("ReceiveMessage", request{QueueURL: q.URL, MaxNumberOfMessages: 10}), &reply); err != nil {
			q.server.tb.Fatal(err)
		}
		if len(reply.Messages) == 0 {
			return q.taken
		}
		for _, message := range reply.Messages {
			q.taken = append(q.taken, []byte(message.Body))
			q.server.sqs("DeleteMessage", request{QueueURL: q.URL, ReceiptHandle: message.ReceiptHandle})
		}
	}
}

// Topic creates a topic that feeds the queue, with bare messages or in envelopes, and returns its ARN.
func (q *Queue) Topic(name string, bare bool) string {
	q.server.sns(url.Values{"Action": {"CreateTopic"}, "Name": {name}})
	subscription := url.Values{"Action": {"Subscribe"}, "TopicArn": {arn("sns", name)}, "Protocol": {"sqs"}, "Endpoint": {arn("sqs", q.Name)}}
	if bare {
		subscription.Set("Attributes.entry.1.key", "RawMessageDelivery")
		subscription.Set("Attributes.entry.1.value", "true")
	}
	q.server.sns(subscription)
	return arn("sns", name)
}

// Publish sends a message to a standard topic.
func (s *Server) Publish(topic, message string) {
	s.sns(url.Values{"Action": {"Publish"}, "TopicArn": {topic}, "Message": {message}})
}
