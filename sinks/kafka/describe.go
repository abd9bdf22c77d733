package kafka

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/kafkaclient"
	"github.com/sidefeed/sidefeed/sinks/internal/sizelimit"
)

const (
	// describeEvery is how often to look again: a topic's owner can change it at any time.
	describeEvery = time.Hour

	cleanupKey = "cleanup.policy"
	limitKey   = "max.message.bytes"
)

func (s *sink) Check(ctx context.Context) error {
	client, err := s.dialer.Open()
	if err != nil {
		return err
	}
	defer client.Close()
	misfit, err := s.describe(ctx, client)
	if misfit != nil {
		return fmt.Errorf("topic %q: %w", s.dialer.Topic, misfit)
	}
	return s.dialer.Explain(err)
}

// describe fails unless the topic exists, and warns if it will drop messages.
// The misfit is set if it will refuse the largest.
func (s *sink) describe(ctx context.Context, client *kafkaclient.Client) (misfit, err error) {
	request := kmsg.NewPtrDescribeConfigsRequest()
	request.Resources = []kmsg.DescribeConfigsRequestResource{{ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: s.dialer.Topic, ConfigNames: []string{cleanupKey, limitKey}}}
	values := map[string]string{}
	var undescribed error
	err = client.Do(ctx, func(ctx context.Context) error {
		if _, err := client.Partitions(ctx); err != nil {
			return err
		}
		var reply *kmsg.DescribeConfigsResponse
		if reply, undescribed = request.RequestWith(ctx, client); undescribed == nil && len(reply.Resources) > 0 {
			undescribed = kerr.ErrorForCode(reply.Resources[0].ErrorCode)
			for _, config := range reply.Resources[0].Configs {
				if config.Value != nil {
					values[config.Name] = *config.Value
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	} else if undescribed != nil {
		s.log.Warn("cannot tell whether the topic is compacted or takes large messages; allow this user DescribeConfigs on it", "topic", s.dialer.Topic, "error", undescribed)
	}
	if strings.Contains(values[cleanupKey], "compact") {
		s.log.Warn("the topic is compacted, so it drops all but the last message about each object, and with them versions and parts that a consumer needs; set its cleanup.policy to delete", "topic", s.dialer.Topic)
	}
	if limit, err := strconv.Atoi(values[limitKey]); err == nil {
		return sizelimit.Compare(s.size, limitKey, sinks.Size(limit-recordOverhead)), nil
	}
	return nil, nil
}
