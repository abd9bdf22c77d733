// Package kafka gives tests franz-go's in-memory cluster, and kcat to read it with another client library.
package kafka

import (
	"bytes"
	"net"
	"os/exec"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
)

// Topic exists from the start, with four partitions.
const Topic = "feed"

// Cluster is one broker, which every client reaches through Network.
type Cluster struct {
	*kfake.Cluster
	Network *proxy.Proxy
	Brokers []string
	tb      testing.TB
}

// advertised is a listener that has the broker give out another address.
type advertised struct {
	net.Listener
	address net.Addr
}

func (a advertised) Addr() net.Addr { return a.address }

// Start runs a cluster until the test ends.
func Start(tb testing.TB, options ...kfake.Opt) *Cluster {
	tb.Helper()
	c := &Cluster{tb: tb}
	listen := func(string, string) (net.Listener, error) {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		c.Network = proxy.Start(tb, listener.Addr().String())
		address, err := net.ResolveTCPAddr("tcp", c.Network.Address())
		return advertised{listener, address}, err
	}
	var err error
	if c.Cluster, err = kfake.NewCluster(append(options, kfake.NumBrokers(1), kfake.SeedTopics(4, Topic), kfake.ListenFn(listen))...); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(c.Close)
	c.Brokers = c.ListenAddrs()
	return c
}

// Read gives a line for each of the topic's records, in a format of kcat's such as %s.
func (c *Cluster) Read(format string) [][]byte {
	c.tb.Helper()
	kcat := exec.CommandContext(c.tb.Context(), rig.Command(c.tb, "kcat"), "-b", c.Brokers[0], "-C", "-t", Topic, "-eq", "-X", "fetch.wait.max.ms=10", "-f", format+`\n`)
	kcat.Stderr = c.tb.Output()
	output, err := kcat.Output()
	if err != nil {
		c.tb.Fatalf("kcat: %v", err)
	}
	lines := bytes.Split(output, []byte("\n"))
	return lines[:len(lines)-1]
}
