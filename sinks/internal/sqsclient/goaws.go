package sqsclient

import (
	"bytes"
	"io"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
)

// goawsTolerant reads the goaws emulator's reply to SendMessageBatch, which lists
// the messages that it took under their XML name, where the SDK would not see them.
type goawsTolerant struct{ aws.HTTPClient }

func (c goawsTolerant) Do(request *http.Request) (*http.Response, error) {
	response, err := c.HTTPClient.Do(request)
	if err != nil || request.Header.Get("X-Amz-Target") != "AmazonSQS.SendMessageBatch" {
		return response, err
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	_ = response.Body.Close()
	if rest, found := bytes.CutPrefix(body, []byte(`{"SendMessageBatchResultEntry":`)); found {
		body = append([]byte(`{"Successful":`), rest...)
	}
	response.Body, response.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	return response, err
}
