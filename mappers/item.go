// Package mappers turns a source's record into an RDSS body, in two pure steps:
// a Dialect finds the fields and fills an Item with the text as it stands, and
// a Builder normalises that Item, in the same way for every dialect.
package mappers

import "errors"

// Record is what a Dialect reads.
type Record struct {
	// ID is the source's own id.
	ID string
	// Data is the record, and Extra a second document about it, if any.
	Data, Extra []byte
	// JSON is Data already decoded, or nil.
	JSON any
}

// Dialect finds the fields of one metadata format.
type Dialect interface {
	// Item reads one record, and is safe for concurrent use. ErrEmpty means that
	// the record is gone; any other error sets it aside as invalid. A missing
	// title is for the Builder to report.
	Item(record Record) (Item, error)
}

// ErrEmpty reports a stub that an application leaves where a record used to be.
var ErrEmpty = errors.New("the record is an empty stub")

// Item is a record in no particular format. Its values are plain text as the
// source wrote it, such as "Okafor, Ada" or "2019-05". Any may be empty,
// repeated or untidy.
type Item struct {
	Title        string
	OtherTitles  []string
	Agents       []Agent
	Descriptions []Description
	Dates        []Date
	Keywords     []string
	Categories   []string
	// Types are the source's words for the kind of work, the most telling first.
	Types       []string
	Identifiers []Identifier
	Relations   []Relation
	Publishers  []string
	Funders     []string
	Languages   []string
	Places      []string
	// Rights are statements that may each be a licence, an access level or prose.
	Rights        []string
	RightsHolders []string
	Licences      []Licence
	// Access is the source's word for the access level, such as "embargoed".
	Access string
	// EmbargoEnd is the date on which the work opens.
	EmbargoEnd string
	// Version is a dataset's version, and PublicationVersion an article's stage,
	// such as "acceptedVersion" or "VoR".
	Version, PublicationVersion string
	Journal                     Journal
	Thesis                      Thesis
	Files                       []File
}

// Agent is a person or an organisation.
type Agent struct {
	// Name is the whole name, for a source that does not give Family and Given.
	Name, Family, Given string
	// Role is the source's word, such as "creator", "editor" or "advisor".
	// Empty means a creator.
	Role                      string
	ORCID, Affiliation, Email string
	Kind                      AgentKind
}

// AgentKind is what the source says an Agent is.
type AgentKind int

// The kinds of agent.
const (
	UnknownAgent AgentKind = iota
	Person
	Organisation
)

// Description is an abstract or a note. Text may hold HTML.
type Description struct {
	Text string
	// Type is the source's word, such as "abstract", or empty.
	Type string
}

// Date is a date in any spelling.
type Date struct {
	Value string
	// Type is the source's word, such as "issued". Among dates without one, the
	// Builder picks the publication date.
	Type string
}

// Identifier is a DOI, handle, URL or the like, in any spelling.
type Identifier struct {
	Value string
	// Type is the source's word, such as "doi", or empty to go by the value.
	Type string
}

// Relation points to another work.
type Relation struct {
	Identifier Identifier
	// Type is the source's word, such as "IsPartOf", or empty.
	Type string
}

// Licence is known by any of a URL and a name or code.
type Licence struct{ URL, Name string }

// Journal places an article.
type Journal struct{ Title, ISSN, Volume, Issue, FirstPage, LastPage string }

// Thesis describes a degree.
type Thesis struct{ Level, Name, Institution string }

// File is one file of a work. It becomes an objectFile if it has a size and an
// MD5 or SHA-256, and otherwise a hasPart link.
type File struct {
	// URL is where the source says the file is.
	URL string
	// Name defaults to the last segment of URL. It may have folders, as in
	// "north/readings.csv". The Builder numbers names that are repeated.
	Name, Label, MediaType string
	// Size is in bytes, and nil when unknown.
	Size      *int64
	Checksums []Checksum
	Modified  string
	// Restricted files, embargoed ones too, are left out of the body. A work
	// that has no others is never open.
	Restricted bool
	// StoredAt is the s3:// address of a staged copy. Dialects leave it empty.
	StoredAt string
}

// Checksum is a digest as the source states it. The algorithm may instead be a
// prefix of Value ("md5:…"), or follow from its length.
type Checksum struct{ Algorithm, Value string }
