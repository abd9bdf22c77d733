package store

import (
	"errors"
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

// enrolIn does what a daemon does as it starts, and returns the names of the sources in the state.
func enrolIn(t *testing.T, address, source string) (names string) {
	t.Helper()
	_, err := Check(t.Context(), "", address)
	must(t, err)
	s, err := Open(t.Context(), "", address, Own)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	_, err = s.Enrol(t.Context(), []Named{{Name: source}})
	must(t, err)
	member := join(t, s)
	take(t, member)
	member.Leave()
	must(t, s.read(t.Context()).one("SELECT string_agg(name, ' ' ORDER BY id) FROM sources WHERE name <> ''").Scan(&names))
	return names
}

// wantUnusable expects both check and run to fail, with the same advice.
func wantUnusable(t *testing.T, address, advice string) {
	t.Helper()
	_, checked := Check(t.Context(), "", address)
	_, opened := Open(t.Context(), "", address, Own)
	for _, err := range []error{checked, opened} {
		if err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("got %v, want an error that says %q", err, advice)
		}
	}
}

func databaseOf(address string) string {
	database, _, _ := strings.Cut(path.Base(address), "?")
	return database
}

func TestTheSearchPathIsTakenFromOptions(t *testing.T) {
	for options, want := range map[string][2]string{
		"-csearch_path=a": {"a", ""},
		"-c search_path=a,b  -c statement_timeout=5s":     {"a,b", "-c statement_timeout=5s"},
		`--search-path=a -cSEARCH_PATH="two\ words"`:      {`"two words"`, ""},
		`-c application_name=x\ -csearch_path=a --jit=on`: {"", `-c application_name=x\ -csearch_path=a --jit=on`},
	} {
		if searchPath, rest := cutSearchPath(options); [2]string{searchPath, rest} != want {
			t.Errorf("%s: got %q and %q, want %q", options, searchPath, rest, want)
		}
	}
}

func TestEachSchemaHasAStateOfItsOwn(t *testing.T) {
	t.Parallel()
	address := postgres.Database(t)
	must(t, postgres.Exec(address, "CREATE SCHEMA north; CREATE SCHEMA south"))
	if _, err := Check(t.Context(), "", address); err != nil || postgres.Exec(address, "DROP SCHEMA sidefeed") == nil {
		t.Fatalf("Check gave %v, or left a schema behind", err)
	}
	for _, c := range [][2]string{{"", "usual"}, {"&options=-csearch_path%3Dnorth", "north"}, {"&search_path=south", "south"}, {"&search_path=north", "north"}} {
		if got := enrolIn(t, address+c[0], c[1]); got != c[1] {
			t.Errorf("%q reaches the sources %q", c[0], got)
		}
	}
	wantUnusable(t, address+"&options=-csearch_path%3Dmisspelt", "there is no schema misspelt")
}

func TestAStateThatAnEarlierReleaseMisplacedIsNotAbandoned(t *testing.T) {
	t.Parallel()
	address := postgres.Database(t)
	enrolIn(t, address, "earlier")
	must(t, postgres.Exec(address, "COMMENT ON TABLE sidefeed.schema_version IS NULL; CREATE SCHEMA north"))
	address += "&options=-csearch_path%3Dnorth"
	wantUnusable(t, address, "add search_path=sidefeed")
	if got := enrolIn(t, address+"&search_path=sidefeed", "earlier"); got != "earlier" {
		t.Errorf("carrying on reaches %q", got)
	}
	enrolIn(t, address+"&search_path=north", "afresh")
	if got := enrolIn(t, address, "afresh"); got != "afresh" {
		t.Errorf("having started afresh reaches %q", got)
	}
}

func TestAnyTextSurvivesASingleByteEncoding(t *testing.T) {
	t.Parallel()
	for _, encoding := range []string{"SQL_ASCII", "LATIN1", "WIN1252"} {
		const name = "Łódź-🦉"
		if got := enrolIn(t, postgres.Database(t, "LOCALE 'C' TEMPLATE template0 ENCODING", encoding), name); got != name {
			t.Errorf("%s gave back %q", encoding, got)
		}
	}
	wantUnusable(t, postgres.Database(t, "LOCALE 'C' TEMPLATE template0 ENCODING EUC_JP"), "ENCODING 'UTF8'")
}

func TestPgBouncerServesOnlyInSessionMode(t *testing.T) {
	t.Parallel()
	address := postgres.Database(t)
	must(t, postgres.Exec(address, "CREATE SCHEMA north"))
	pooled := postgres.BehindPgBouncer(t, address, "session") + "&options=-csearch_path%3Dnorth"
	enrolIn(t, pooled, "app")
	enrolIn(t, pooled, "app") // on server connections that have been used before
	must(t, postgres.Exec(address, "SELECT FROM north.sources"))
	wantUnusable(t, postgres.BehindPgBouncer(t, address, "transaction"), "pool_mode = session")
}

func TestAUserNeedsOnlyASchemaOfItsOwn(t *testing.T) {
	t.Parallel()
	user, server := rig.UniqueName(), postgres.Database(t)
	must(t, postgres.Exec(server, "CREATE ROLE "+user+" LOGIN"))
	t.Cleanup(func() { must(t, postgres.Exec(server, "DROP OWNED BY "+user+" CASCADE; DROP ROLE "+user)) })
	address, err := url.Parse(server)
	must(t, err)
	address.User = url.User(user)

	wantUnusable(t, address.String(), "CREATE SCHEMA sidefeed AUTHORIZATION")
	must(t, postgres.Exec(server, "CREATE SCHEMA sidefeed; GRANT USAGE ON SCHEMA sidefeed TO "+user))
	wantUnusable(t, address.String(), grantAdvice)
	must(t, postgres.Exec(server, "ALTER SCHEMA sidefeed OWNER TO "+user))
	enrolIn(t, address.String(), "app")
	must(t, postgres.Exec(server, "REVOKE DELETE ON sidefeed.outbox FROM "+user))
	if _, err := Check(t.Context(), "", address.String()); err == nil || !strings.Contains(err.Error(), "outbox") {
		t.Errorf("Check gave %v", err)
	}
}

func TestAServerThatOnlyReadsIsForReportsAlone(t *testing.T) {
	t.Parallel()
	address := postgres.Database(t)
	enrolIn(t, address, "app")
	must(t, postgres.Exec(address, "ALTER DATABASE "+databaseOf(address)+" SET default_transaction_read_only = on"))
	wantUnusable(t, address, "only reads")
	s, err := Open(t.Context(), "", address, Read)
	must(t, err)
	must(t, s.Close())
}

func TestSessionsThatAreDemotedWhileOpenAreDropped(t *testing.T) {
	t.Parallel()
	s, err := Open(t.Context(), "", postgres.Database(t), Own)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	const demote = "set_config('default_transaction_read_only', 'on', false)"
	must(t, s.read(t.Context()).exec("SELECT "+demote))
	_, err = s.Enrol(t.Context(), []Named{{Name: "app"}})
	must(t, err)

	member := join(t, s)
	if _, err := member.ask("length(" + demote + ")"); !errors.Is(err, errReadOnly) {
		t.Errorf("the lock session gave %v", err)
	}
	<-member.Ended()
}
