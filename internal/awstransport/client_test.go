package awstransport

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
)

const lag = 100 * time.Millisecond

// laggingConn holds its writer up after each write, as a busy machine may.
type laggingConn struct{ net.Conn }

func (c laggingConn) Write(p []byte) (int, error) {
	defer time.Sleep(lag)
	return c.Conn.Write(p)
}

func dialLagging(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return laggingConn{conn}, err
}

func TestAReplyThatOvertakesItsRequestIsReadWhole(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_ = http.NewResponseController(w).Flush()
		time.Sleep(3 * lag)
		_, _ = io.WriteString(w, `{"QueueUrl": "found"}`)
	}))
	defer server.Close()
	awsenv.Set(t, server.URL)
	api := sqs.New(sqs.Options{
		Region: awsenv.Region, BaseEndpoint: &server.URL, Retryer: aws.NopRetryer{},
		HTTPClient: NewClient(&http.Transport{DialContext: dialLagging}),
	})

	output, err := api.GetQueueUrl(t.Context(), &sqs.GetQueueUrlInput{QueueName: new("main")})
	if err != nil || aws.ToString(output.QueueUrl) != "found" {
		t.Errorf("got %+v, %v; want the whole reply", output, err)
	}
}
