// Package wsclient is a WebSocket client that shares no code with ours: npm's ws.
package wsclient

import (
	"fmt"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

const script = `
const [, module, url] = process.argv;
const socket = new (require(module))(url);
socket.on('open', () => require('readline').createInterface({input: process.stdin}).on('line', line => socket.send(line)));
socket.on('message', (data, binary) => console.log(binary ? 'a binary frame' : data.toString()));
socket.on('close', code => console.log(JSON.stringify({closed: code})));
socket.on('error', error => console.error(error.message));
`

// Client is one connection.
type Client struct{ process *child.Process }

// Dial connects in the background.
func Dial(tb testing.TB, url string) *Client {
	tb.Helper()
	return &Client{child.Start(tb, "node", "-e", script, rig.NodeModule(tb, "ws"), url)}
}

// Send sends one line as a text frame, once the connection is open.
func (c *Client) Send(frame string) { _, _ = fmt.Fprintln(c.process.Stdin, frame) }

// Frames is all that has arrived, and then {"closed":CODE} if the connection has ended.
func (c *Client) Frames() [][]byte { return c.process.Lines() }
