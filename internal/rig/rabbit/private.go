package rabbit

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// debianPrograms is where Debian keeps the real scripts. Those on its PATH
// switch user and work on the machine's own broker.
const debianPrograms = "/usr/lib/rabbitmq/bin"

// Broker is a RabbitMQ node that belongs to one test. It takes seconds to start.
type Broker struct {
	Address, URL string

	tb     testing.TB
	folder string
	env    []string
	exited chan struct{} // nil while stopped
}

// StartPrivate starts a broker on free loopback ports, with any extra lines for
// rabbitmq.conf, and removes it when the test ends.
func StartPrivate(tb testing.TB, conf ...string) *Broker {
	tb.Helper()
	rig.Command(tb, "rabbitmq-server")
	b := &Broker{Address: rig.FreeAddress(tb), tb: tb, folder: tb.TempDir()}
	b.URL = URLAt(b.Address)
	conf = append([]string{"listeners.tcp.1 = " + b.Address}, conf...)
	if err := os.WriteFile(b.path("rabbitmq.conf"), []byte(strings.Join(conf, "\n")+"\n"), 0o600); err != nil {
		tb.Fatal(err)
	}
	epmdPort, ctlPort := freePort(tb), freePort(tb)
	b.env = []string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + b.folder,
		"LANG=C.UTF-8",
		"ERL_EPMD_ADDRESS=127.0.0.1",
		"ERL_EPMD_PORT=" + epmdPort,
		"ERL_AFLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +sbwt none +sbwtdcpu none +sbwtdio none",
		"RABBITMQ_NODENAME=" + rig.UniqueName() + "@localhost",
		"RABBITMQ_DIST_PORT=" + freePort(tb),
		"RABBITMQ_CTL_DIST_PORT_MIN=" + ctlPort,
		"RABBITMQ_CTL_DIST_PORT_MAX=" + ctlPort,
		"RABBITMQ_CONFIG_FILE=" + b.path("rabbitmq.conf"),
		"RABBITMQ_CONF_ENV_FILE=" + b.path("env.conf"),
		"RABBITMQ_ADVANCED_CONFIG_FILE=" + b.path("advanced.config"),
		"RABBITMQ_ENABLED_PLUGINS_FILE=" + b.path("plugins"),
		"RABBITMQ_MNESIA_BASE=" + b.path("db"),
		"RABBITMQ_LOG_BASE=" + b.path("log"),
		"RABBITMQ_PID_FILE=" + b.path("pid"),
	}

	epmd := b.command(rig.Command(tb, "epmd"))
	if err := epmd.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		b.Kill()
		_ = epmd.Process.Kill()
		_ = epmd.Wait()
	})
	b.Start()
	return b
}

func freePort(tb testing.TB) string {
	_, port, _ := net.SplitHostPort(rig.FreeAddress(tb))
	return port
}

func (b *Broker) path(name string) string { return filepath.Join(b.folder, name) }

func (b *Broker) command(program string, args ...string) *exec.Cmd {
	if script, err := exec.LookPath(filepath.Join(debianPrograms, program)); err == nil {
		program = script
	}
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Dir = b.env, b.folder
	return cmd
}

// Queue declares a durable queue on this broker.
func (b *Broker) Queue(tb testing.TB) *TestQueue {
	tb.Helper()
	q := &TestQueue{URL: b.URL, Name: rig.UniqueName(), tb: tb}
	q.Declare(nil)
	return q
}

// Start starts a stopped broker again, with its data and ports, and waits for it.
func (b *Broker) Start() {
	b.tb.Helper()
	output, err := os.Create(b.path("output"))
	if err != nil {
		b.tb.Fatal(err)
	}
	defer output.Close()
	_ = os.Remove(b.path("pid"))
	server := b.command("rabbitmq-server")
	server.Stdout, server.Stderr = output, output
	if err := server.Start(); err != nil {
		b.tb.Fatal(err)
	}
	exited := make(chan struct{})
	go func() { _ = server.Wait(); close(exited) }()
	b.exited = exited
	rig.Eventually(b.tb, "the private broker takes connections", func() bool {
		select {
		case <-exited:
			b.exited = nil
			said, _ := os.ReadFile(output.Name())
			b.tb.Fatalf("the private broker did not start:\n%s", said)
		default:
		}
		conn, err := amqp.Dial(b.URL)
		return err == nil && conn.Close() == nil
	})
}

// Stop shuts the broker down in good order.
func (b *Broker) Stop() {
	b.tb.Helper()
	b.Control("stop")
	<-b.exited
	b.exited = nil
}

// Kill ends the broker as a crash would.
func (b *Broker) Kill() {
	b.tb.Helper()
	if b.exited == nil {
		return
	}
	// The process that Start made is a script: the node is its child.
	text, _ := os.ReadFile(b.path("pid"))
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		b.tb.Errorf("the private broker has written no process id: %v", err)
		return
	}
	select {
	case <-b.exited:
	default:
		if node, err := os.FindProcess(pid); err == nil {
			_ = node.Kill()
		}
		<-b.exited
	}
	b.exited = nil
}

// RaiseAlarm sets off the memory alarm, which blocks publishers.
func (b *Broker) RaiseAlarm() { b.tb.Helper(); b.watermark(0, true) }

// ClearAlarm ends the memory alarm.
func (b *Broker) ClearAlarm() { b.tb.Helper(); b.watermark(0.4, false) }

func (b *Broker) watermark(share float64, alarmed bool) {
	b.tb.Helper()
	b.Control("eval", fmt.Sprintf(`vm_memory_monitor:set_vm_memory_high_watermark(%.1f),
		(fun Wait() -> case lists:member({{resource_limit, memory, node()}, []}, rabbit_alarm:get_alarms()) of
			%t -> ok; _ -> timer:sleep(20), Wait() end end)().`, share, alarmed))
}

// Control runs rabbitmqctl against this broker.
func (b *Broker) Control(args ...string) {
	b.tb.Helper()
	if said, err := b.command("rabbitmqctl", args...).CombinedOutput(); err != nil {
		b.tb.Fatalf("rabbitmqctl %s: %v\n%s", args[0], err, said)
	}
}
