package transport

import (
	"time"

	"github.com/sidefeed/sidefeed/sinks/receive"
)

// HideFor shortens an SQS receiver's visibility timeout, so that a test can outlast it.
func HideFor(r receive.Receiver, period time.Duration) { r.(*sqsReceiver).hiddenFor = period }
