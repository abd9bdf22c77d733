package awsclient

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws/retry"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/smithy-go"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

// Code is the service's name for an error, or "" if the service did not answer.
func Code(err error) string {
	if reply, ok := errors.AsType[smithy.APIError](err); ok {
		return reply.ErrorCode()
	}
	return ""
}

// Denied says whether an error code means that a policy forbids the action.
func Denied(code string) bool {
	return code == "AccessDeniedException" || code == "AccessDenied" || code == "AuthorizationError"
}

// Advice is the next step after an error code, ready to append to a message.
func (c *Client[API]) Advice(code string) string {
	if advice := c.service.Advice[code]; advice != "" {
		return "; " + advice
	}
	switch code {
	case "":
		return "; check the network, the region, any endpoint, and that AWS credentials are set"
	case "UnrecognizedClientException", "InvalidSignatureException", "ExpiredTokenException", "InvalidClientTokenId", "SignatureDoesNotMatch", "ExpiredToken":
		return "; check the AWS credentials and this machine's clock"
	}
	if Denied(code) {
		return "; allow the action in this identity's IAM policy"
	}
	return ""
}

const (
	retryBase = 250 * time.Millisecond
	// busyRetries in a row take about half a minute.
	busyRetries = 7
	// connectionRetries are few, since the likelier cause is a wrong address.
	connectionRetries = 2
)

// CallWithRetries is Call for a reader, which would lose its place by giving up:
// it tries again after throttling, a fault of the service, or a failed connection.
func CallWithRetries[API, Options, In, Out any](ctx context.Context, c *Client[API], operation Operation[API, Options, In, Out], input *In) (*Out, error) {
	for retries := 0; ; retries++ {
		output, err := Call(ctx, c, operation, input)
		if err == nil || retries >= retriesAfter(err) {
			return output, err
		}
		if err := backoff.Sleep(ctx, backoff.Delay(retryBase, retries)); err != nil {
			return nil, err
		}
	}
}

func retriesAfter(err error) int {
	code := Code(err)
	_, throttled := retry.DefaultThrottleErrorCodes[code]
	reply, answered := errors.AsType[*awshttp.ResponseError](err)
	switch {
	case throttled, strings.Contains(code, "Throttl"), answered && reply.HTTPStatusCode() >= http.StatusInternalServerError:
		return busyRetries
	case answered && code == "":
		return connectionRetries
	}
	return 0
}
