package sns_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/goaws"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
	"github.com/sidefeed/sidefeed/sinks/sns"
)

const fifoTopic = "arn:aws:sns:eu-west-2:123456789012:main.fifo"

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		server := goaws.Start(t)
		awsenv.Set(t, server.Endpoint)
		queue := server.Queue("subscriber")
		topic := queue.Topic("main", true)
		return sinktest.Behind(t, server.Address, queue.Arrived, func(address string) (sinks.Sink, error) {
			return sns.New(sns.Config{Topic: topic, Endpoint: "http://" + address}, sinks.Env{})
		})
	})
}

func TestFIFOEntriesAndTheirResults(t *testing.T) {
	batch := acceptance.Batch(4, 1)
	batch[0].Destination = "elsewhere"
	awsenv.Set(t, sinktest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		const first = "PublishBatchRequestEntries.member.1."
		if r.FormValue(first+"MessageGroupId") != batch[1].OrderKey || r.FormValue(first+"MessageDeduplicationId") != batch[1].ID {
			t.Errorf("the call was %q", r.Form)
		}
		_, _ = w.Write([]byte(`<PublishBatchResponse><PublishBatchResult><Successful><member><Id>1</Id></member></Successful><Failed>
			<member><Id>0</Id><Code>InternalError</Code></member>
			<member><Id>2</Id><Code>InvalidParameter</Code><SenderFault>true</SenderFault></member></Failed></PublishBatchResult></PublishBatchResponse>`))
	}))
	for i, err := range acceptance.Opener(t)(sns.New(sns.Config{Topic: fifoTopic}, sinks.Env{})).Send(t.Context(), batch) {
		if (err == nil) != (i == 2) || acceptance.Refused(err) != (i == 0 || i == 3) {
			t.Errorf("message %d: %v", i, err)
		}
	}
}

func TestCheckComparesSizeLimits(t *testing.T) {
	awsenv.Set(t, sinktest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		action := map[bool]string{true: "GetTopicAttributes", false: "ListSubscriptionsByTopic"}[r.FormValue("Action") == "GetTopicAttributes"]
		_, _ = w.Write([]byte("<" + action + "Response><" + action + "Result/></" + action + "Response>"))
	}))
	err := acceptance.Opener(t)(sns.New(sns.Config{Topic: fifoTopic, MaxMessageSize: 1 << 20}, sinks.Env{})).Check(t.Context())
	if err == nil || !strings.Contains(err.Error(), "max_message_size: 262144") {
		t.Error(err)
	}
}

func TestBadSettings(t *testing.T) {
	sinktest.Rejects(t, sns.New, sns.Config{Topic: fifoTopic}, map[string][]func(*sns.Config){
		"topic":  {func(c *sns.Config) { c.Topic = "main" }, func(c *sns.Config) { c.Topic = strings.Replace(c.Topic, "sns", "sqs", 1) }},
		"region": {func(c *sns.Config) { c.Region = "us-east-1" }},
	})
}
