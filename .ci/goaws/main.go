// Command sidefeed-goaws serves the goaws emulator of SQS and SNS on loopback, which
// its own command cannot do, and prints the address. It ends when its standard input does.
package main

import (
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"time"

	"github.com/Admiral-Piett/goaws/app/gosqs"
	"github.com/Admiral-Piett/goaws/app/models"
	"github.com/Admiral-Piett/goaws/app/router"
	"github.com/sirupsen/logrus"
)

func main() {
	logrus.SetLevel(logrus.ErrorLevel)
	models.CurrentEnvironment = models.Environment{
		Host: "127.0.0.1", Region: "eu-west-2", AccountID: "123456789012", EnableDuplicates: true,
		QueueAttributeDefaults: models.EnvQueueAttributes{VisibilityTimeout: 30, MaximumMessageSize: 1 << 20},
	}
	go gosqs.PeriodicTasks(100*time.Millisecond, nil)
	fmt.Println(httptest.NewServer(router.New()).Listener.Addr())
	_, _ = io.Copy(io.Discard, os.Stdin)
}
