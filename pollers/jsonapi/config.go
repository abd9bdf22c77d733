// Package jsonapi polls any API that a few jq expressions can describe, whether it
// answers in JSON, XML or CSV, and holds the presets that describe six repository
// systems in that way. A record's Data is always JSON.
package jsonapi

import (
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

// Format is the language of an application's replies. The zero value is JSON.
type Format string

// The formats.
const (
	jsonFormat Format = ""
	XML        Format = "xml"
	CSV        Format = "csv"
)

// Config holds the keys of a source of type json, xml or csv, or of a preset's type.
type Config struct {
	// Format follows from the source's type.
	Format Format `yaml:"-"`

	URL         string            `yaml:"url" required:"true" doc:"The address that lists the records. For a preset, the application's home page or API address."`
	Key         string            `yaml:"key" secret:"true" tuning:"true" doc:"An API key, put wherever headers or query say {key}. Presets know their system's header."`
	Institution string            `yaml:"institution" doc:"Put wherever query says {institution}: a Figshare institution's id, a Dataverse collection's alias, or a DSpace community's uuid."`
	Base        string            `yaml:"base" doc:"jq that turns url, without its query and last slash, into {base} for the other addresses. It sees $query. By default {base} is that text itself."`
	List        string            `yaml:"list" doc:"The address that lists the records, if it is not url, such as {base}/records. The query of url is added."`
	Method      string            `yaml:"method" doc:"GET or POST, for listings. The default is POST if there is a body."`
	Query       map[string]string `yaml:"query" doc:"Query parameters for listings. Letter case is kept."`
	Body        any               `yaml:"body" doc:"The body of a POST: a map or list is sent as JSON, and text as XML or a form. {page}, {offset}, {cursor}, {size}, {since}, {until} and {parent} are filled in, escaped."`
	Encoding    string            `yaml:"encoding" doc:"The encoding of replies that are not Unicode, such as windows-1251, where the server names none or the wrong one."`
	Lines       bool              `yaml:"lines" tuning:"true" doc:"Set it for JSON Lines that the server does not label as such, so that a reply of one line or none is a list too."`
	CSV         *Table            `yaml:"csv" doc:"For type csv: what the file itself leaves in doubt."`
	Listing     string            `yaml:"listing" enum:"complete,recent" tuning:"true" doc:"recent if only the latest records are listed, as in a news feed, so that absence means nothing. The default is complete."`
	Parents     *Parents          `yaml:"parents" doc:"Where records are listed only under each parent, such as a collection: how to list the parents. Each one's id is put wherever url, list, query or body says {parent}."`

	QueryFallback map[string]string `yaml:"query_fallback" tuning:"true" doc:"Values to use instead of those in query, if the server answers the listing with 400."`

	Records  string   `yaml:"records" default:".[]" doc:"jq that finds the records in a reply, such as .data[]."`
	ID       string   `yaml:"id" default:".id" doc:"jq for a record's id, which must stay the same through every version."`
	Ref      string   `yaml:"ref" doc:"jq for a second id, put wherever an address says {ref}."`
	Modified string   `yaml:"modified" doc:"jq for a record's modification time, in any unambiguous spelling."`
	Timezone string   `yaml:"timezone" doc:"The zone of modification times that state none, such as Europe/London or +02:00. The default is since.timezone, or UTC."`
	Public   string   `yaml:"public" doc:"jq that is true for a public record. Any other record is treated as deleted."`
	Deleted  string   `yaml:"deleted" doc:"jq that is true for a record marked as deleted."`
	Ignore   []string `yaml:"ignore" doc:"jq paths of fields that change without an edit, such as .stats. They are dropped before comparing and mapping."`
	Follow   string   `yaml:"follow" doc:"jq for further addresses to GET for a record, at the origin of url. It sees $base, and $replies: the replies so far by address, null for 401, 403, 404 or 410. It runs again until it names nothing new."`
	Prepare  string   `yaml:"prepare" doc:"jq that reshapes a complete record before mapping. It sees $base, $replies and $today, the server's date."`

	Since       *Since  `yaml:"since" tuning:"true" doc:"How to ask only for what has changed. Without it, every poll lists everything."`
	Paging      Paging  `yaml:"paging" tuning:"true" doc:"How to get from one page to the next."`
	Detail      *Detail `yaml:"detail" doc:"A request for each new or changed record, where the list does not hold all of it."`
	Conditional *bool   `yaml:"conditional" default:"true" tuning:"true" doc:"Whether a full pass asks for details only if they have changed, where the server gives an ETag or Last-Modified. Turn it off if those can stay the same through an edit."`
	Confirm     *Lookup `yaml:"confirm" tuning:"true" doc:"How to ask whether an unlisted record is gone. The default is detail; with neither, a second listing decides."`
	Probe       string  `yaml:"probe" tuning:"true" doc:"jq that runs before each listing, as follow does before each record. It sees $base, $query, $replies and $incremental. An error fails the poll, and a number moves since back by that many seconds."`
	Locate      string  `yaml:"locate" tuning:"true" doc:"The address of a search of the whole application for one record, with {id} or {ref} in its query, answered like a listing. It shows that an unlisted public record has left the selection made by query."`

	Disregard []string `yaml:"disregard" tuning:"true" doc:"Fields outside the records that only look like a sign of more records or of a partial reply, such as has_more or meta.errors."`

	HTTP   pollers.HTTP   `yaml:",inline"`
	Limits pollers.Limits `yaml:"limits" tuning:"true" doc:"Bounds on what a reply may cost."`
}

// Table describes a CSV file.
type Table struct {
	Separator string   `yaml:"separator" doc:"The character between cells, or the word tab. By default a comma, semicolon, tab or | is recognised."`
	Header    int      `yaml:"header" doc:"The number of the header's line. By default it is the first that has the column which id reads."`
	Columns   []string `yaml:"columns" doc:"Names for the columns of a file that has no header."`
	Footer    int      `yaml:"footer" doc:"How many rows at the end are not records, such as a total."`
}

// Parents is the listing of the things that records are listed under.
type Parents struct {
	URL     string `yaml:"url" required:"true" doc:"The address that lists them, by GET. It may begin with /."`
	Records string `yaml:"records" default:".[]" doc:"jq that finds them in a reply."`
	ID      string `yaml:"id" default:".id" doc:"jq for a parent's id."`
	Paging  Paging `yaml:"paging" tuning:"true" doc:"How to get from one page of parents to the next."`
}

// Since is the parameter that selects records by modification time.
type Since struct {
	Param     string        `yaml:"param" doc:"The parameter's name. It is needed unless body says {since}."`
	In        string        `yaml:"in" enum:"query,body,header" doc:"Where it goes. The default is the body if that is a map, where a.b names a nested key."`
	Format    string        `yaml:"format" default:"rfc3339" doc:"rfc3339, rfc3339_ms, local (no zone), datetime, date, http, unix, unix_ms, a strftime pattern such as %d/%m/%Y, or a Go layout."`
	Timezone  string        `yaml:"timezone" doc:"The zone to write the time in, such as Europe/London or +02:00. The default is the source's timezone, or UTC."`
	Exclusive bool          `yaml:"exclusive" doc:"Set it if the server leaves out records modified at exactly that time."`
	Template  string        `yaml:"template" doc:"The parameter's value, with {since} for the time, such as modified:[{since} TO *]. It is joined to a value that query already gives."`
	Join      string        `yaml:"join" doc:"The word that joins template to that value. The default is and for OData, and otherwise AND."`
	Until     string        `yaml:"until" doc:"The parameter for an upper bound, if the server needs one. template or body may say {until} instead."`
	Span      time.Duration `yaml:"span" doc:"The longest time that the server allows between the two bounds. A longer listing is made in parts."`
	Earliest  string        `yaml:"earliest" doc:"A date before any record was modified, sent where a full listing must have a lower bound too. The default is 1970-01-01."`
}

// Paging is the way through a listing.
type Paging struct {
	Type          string  `yaml:"type" enum:"none,page,offset,cursor,link,keyset,params" doc:"Without it, next links are followed, and any other sign of more records fails the poll."`
	Param         string  `yaml:"param" doc:"The parameter for the page number, offset, cursor or key. The default for page and offset is that word."`
	SizeParam     string  `yaml:"size_param" doc:"The parameter for the page size."`
	Size          int     `yaml:"size" doc:"The page size to ask for; 100 if only size_param is set. The server may give fewer."`
	Start         *int    `yaml:"start" doc:"The first page's number (1 by default) or offset (0 by default)."`
	FirstCursor   *string `yaml:"first" doc:"The cursor or key to send for the first page, such as * for Solr. It may be empty. By default none is sent."`
	In            string  `yaml:"in" enum:"query,body" doc:"Where the parameters go. The default is the body if that is a map, where a.b names a nested key."`
	Next          string  `yaml:"next" doc:"jq for the next cursor or link in a reply; link defaults to the Link header. For keyset, jq for a record's key; the default is id. For params, jq for an object of the next request's parameters."`
	Header        string  `yaml:"header" doc:"The reply header that holds the next cursor or link. With page or offset, a cursor that replaces the number if the server gives one."`
	RequestHeader string  `yaml:"request_header" doc:"The request header for the cursor. The default is header, unless a cursor has a param."`
	Total         string  `yaml:"total" doc:"jq for the size of the whole listing. The default is the X-Total-Count or X-WP-Total header; the word empty trusts none."`
	More          string  `yaml:"more" doc:"jq that is false on the last page."`
	End           []int   `yaml:"end" doc:"HTTP statuses that mean there are no more records, where that cannot be told otherwise."`
	Depth         int     `yaml:"depth" doc:"The most records that the server lets one query reach. There the since bound is moved up, so the list must be sorted by modification time, oldest first."`
	// First is FirstCursor for a program, where that is not empty.
	First string `yaml:"-"`
}

// Lookup is a GET request about one record.
type Lookup struct {
	URL      string `yaml:"url" required:"true" doc:"Its address, with {id} or {ref}, which are escaped; {+id} keeps slashes. It may begin with {base} or /."`
	Fallback string `yaml:"fallback" doc:"An address to try if url answers 404."`
	Record   string `yaml:"record" doc:"jq that finds the record in the reply; no result at all means that it is gone. The default is the object that has the record's id."`
	Gone     []int  `yaml:"gone" doc:"The HTTP statuses that mean it is gone: 404 and 410 by default. 401 and 403 count only with a JSON body."`
}

// Detail is the request that completes a list entry.
type Detail struct {
	Lookup `yaml:",inline"`
	Merge  *bool `yaml:"merge" default:"true" doc:"Whether fields that only the list entry has are kept."`
}

// ResolvedHTTP is HTTP with {key} and {institution} filled in, for anything else
// that calls the application, such as file downloads.
func (c *Config) ResolvedHTTP() pollers.HTTP {
	resolved := c.HTTP
	resolved.Headers = c.withAccount(resolved.Headers)
	return resolved
}

// Validate checks the settings and compiles their expressions.
func (c *Config) Validate() error {
	_, err := newPlan(*c)
	return err
}
