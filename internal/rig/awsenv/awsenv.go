// Package awsenv points the AWS SDK at a local endpoint, and away from real
// credentials, profiles and the instance metadata service.
package awsenv

import (
	"os"
	"strings"
	"testing"
)

// Region is the region that tests use.
const Region = "eu-west-2"

// Vars is the environment for a child process, as NAME=value. Put it last.
func Vars(endpoint string) []string {
	return []string{
		"AWS_EC2_METADATA_DISABLED=true",
		"AWS_ACCESS_KEY_ID=test",
		"AWS_SECRET_ACCESS_KEY=test",
		"AWS_SESSION_TOKEN=",
		"AWS_PROFILE=",
		"AWS_DEFAULT_PROFILE=",
		"AWS_CONFIG_FILE=" + os.DevNull,
		"AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
		"AWS_REGION=" + Region,
		"AWS_DEFAULT_REGION=",
		"AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=false",
		"AWS_ENDPOINT_URL=" + endpoint,
		"AWS_ENDPOINT_URL_KINESIS=" + endpoint,
		"AWS_ENDPOINT_URL_S3=" + endpoint,
		"AWS_ENDPOINT_URL_SNS=" + endpoint,
		"AWS_ENDPOINT_URL_SQS=" + endpoint,
	}
}

// Set puts Vars in this process's environment until the test ends.
func Set(tb testing.TB, endpoint string) {
	tb.Helper()
	for _, variable := range Vars(endpoint) {
		name, value, _ := strings.Cut(variable, "=")
		tb.Setenv(name, value)
	}
}
