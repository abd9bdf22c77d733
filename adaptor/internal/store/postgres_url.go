package store

import (
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

const defaultSchema = "sidefeed"

// postgresURL is what state.url asks for.
type postgresURL struct {
	// config has no search_path, since PgBouncer turns away a login that sets one.
	config     *pgx.ConnConfig
	searchPath string
	// named is set if the URL gave the search path, and inOptions if only as options=-csearch_path=….
	named, inOptions bool
}

func parsePostgresURL(url string) (postgresURL, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's own words may quote the password.
		return postgresURL{}, errors.New("state.url cannot be used; write postgres://user:password@host:5432/database, and check any files and options that it names")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	params := config.RuntimeParams
	u := postgresURL{config: config, searchPath: params["search_path"], named: true}
	delete(params, "search_path")
	fromOptions, otherOptions := cutSearchPath(params["options"])
	if params["options"] = otherOptions; otherOptions == "" {
		delete(params, "options")
	}
	switch {
	case u.searchPath != "":
	case fromOptions != "":
		u.searchPath, u.inOptions = fromOptions, true
	default:
		u.searchPath, u.named = defaultSchema, false
	}
	params["application_name"] = newOwnerName()
	return u, nil
}

var (
	// In libpq's options, spaces part the arguments, and a backslash escapes the next character.
	optionPattern     = regexp.MustCompile(`(?:-c\s+)?(?:\\.|\S)+`)
	searchPathPattern = regexp.MustCompile(`^(?:-c\s*|--)(?i:search[_-]path)=(.*)$`)
	escapePattern     = regexp.MustCompile(`\\(.)`)
)

// cutSearchPath takes the search path out of libpq's options. As there, the last one counts.
func cutSearchPath(options string) (searchPath, rest string) {
	var others []string
	for _, option := range optionPattern.FindAllString(options, -1) {
		if found := searchPathPattern.FindStringSubmatch(option); found != nil {
			searchPath = escapePattern.ReplaceAllString(found[1], "$1")
		} else {
			others = append(others, option)
		}
	}
	return searchPath, strings.Join(others, " ")
}
