package main

import (
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/feedreader"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
	"github.com/sidefeed/sidefeed/sinks/kinesis"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
	"github.com/sidefeed/sidefeed/sinks/sqs"
)

func (a *app) readCommand() *cobra.Command {
	var request feedreader.Request
	command := &cobra.Command{
		Use:   "read UUID",
		Short: "Send a MetadataRead request to the inbox, and print the answer",
		Long: `Sends a MetadataRead request to the configured inbox, and waits for the answer: on
RabbitMQ in a temporary queue, and otherwise in the first main sink that can be watched.`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			var err error
			if request.Object, err = uuid.Parse(args[0]); err != nil || !isRDSSUUID(request.Object) {
				return usagef("%q is not a UUID of version 1 to 5; sidefeed show finds an object's UUID from its source id", args[0])
			} else if request.Timeout <= 0 || request.PollInterval <= 0 {
				return usagef("--timeout and --poll-interval must be above zero")
			}
			w, err := a.load()
			if err != nil {
				return err
			}
			defer w.close()
			if err := w.route(&request); err != nil {
				return err
			}
			answer, err := request.Do(command.Context())
			if err != nil {
				return err
			}
			return a.printMessage(answer)
		},
	}
	command.Flags().DurationVar(&request.Timeout, "timeout", 30*time.Second, "how long to wait for the answer")
	command.Flags().DurationVar(&request.PollInterval, "poll-interval", 500*time.Millisecond, "the pause between looks at a stream or file")
	command.Flags().StringVar(&request.ReturnAddress, "return-address", "", "a queue or stream of your own, by `name`, for the answer")
	return a.withJSON(command)
}

// isRDSSUUID is false for the versions of UUID that the specification leaves out.
func isRDSSUUID(id uuid.UUID) bool {
	return id.Variant() == uuid.RFC4122 && id.Version() >= 1 && id.Version() <= 5
}

// route says where a request goes, and where its answer or its error will come.
func (w *wiring) route(request *feedreader.Request) (err error) {
	inbox := w.config.Inbox
	if inbox == nil {
		return w.fault("inbox", errors.New("is not set, so there is nowhere to send a request"))
	}
	request.Tenant, request.Log = w.config.Tenant.JiscID, w.log
	if request.Send, err = w.openSink("inbox", inbox.Type, inbox.Settings); err != nil {
		return w.fault("inbox", err)
	}
	named := request.ReturnAddress != ""
	if err := w.routeToReturnAddress(request); err != nil {
		return w.fault("inbox", err)
	}
	advice := "name a queue or stream of your own with --return-address"
	if address := request.ReturnAddress; address != "" && !intake.MayReplyTo(inbox.ReturnAddresses, address) {
		if named {
			return usagef("--return-address: %q is not in inbox.return_addresses", address)
		}
		request.Replies, request.ReturnAddress, advice = nil, "", `add "sidefeed.reply.*" to inbox.return_addresses`
	}
	for _, sink := range w.config.Sinks {
		if queue, ok := sink.Settings.(*rabbitmq.Config); ok && queue.Exchange == "" || sink.Type == "sqs" {
			continue // watching a queue would keep messages from its consumers
		}
		receiver, err := receiverFor(sink.Settings, w.sinkEnv(sink.Name))
		switch {
		case err != nil:
			return err
		case receiver == nil:
		case sink.Channel == "error":
			request.Errors = append(request.Errors, receiver)
		case isMain(sink) && request.Replies == nil:
			request.Replies = receiver
		}
	}
	if request.Replies == nil {
		return usagef("the answer would go to the main sinks, and none is a stream, file or exchange that can be watched; %s", advice)
	}
	return nil
}

// routeToReturnAddress listens on the inbox's transport: at the address that was
// given, or else, on RabbitMQ, in a temporary queue.
func (w *wiring) routeToReturnAddress(request *feedreader.Request) (err error) {
	env := w.sinkEnv("inbox")
	switch settings := w.config.Inbox.Settings.(type) {
	case *rabbitmq.Config:
		if own := *settings; request.ReturnAddress == "" {
			request.Replies, request.ReturnAddress, err = transport.RabbitMQReplies(own, env)
		} else {
			own.Queue, own.Exchange, own.RoutingKey = request.ReturnAddress, "", ""
			request.Replies, err = transport.RabbitMQ(own, env)
		}
	case *kinesis.Config:
		if own := *settings; request.ReturnAddress != "" {
			own.Stream = request.ReturnAddress
			request.Replies, err = transport.Kinesis(own, env)
		}
	case *sqs.Config:
		if request.ReturnAddress != "" {
			request.Consume = true
			request.Replies, err = transport.SQSReplies(*settings, request.ReturnAddress, env)
		}
	}
	return err
}
