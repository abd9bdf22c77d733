package rdss

// Object is the body of a create, an update or the answer to a read.
//
// With none of the fields from Languages on, it is a ResearchObject, of any
// ResourceType. With any of them it is the Dataset, Article or
// ThesisDissertation that its ResourceType names, and has that kind's rules.
type Object struct {
	UUID    string       `json:"objectUUID" rdss:"uuid"`
	Title   string       `json:"objectTitle"`
	Persons []PersonRole `json:"objectPersonRole"`
	// Descriptions may be empty.
	Descriptions []Description `json:"objectDescription"`
	Rights       Rights        `json:"objectRights"`
	Dates        []Date        `json:"objectDate"`
	Keywords     []string      `json:"objectKeyword,omitzero"`
	Categories   []string      `json:"objectCategory,omitzero"`
	ResourceType ResourceType  `json:"objectResourceType"`
	// Value is optional only in a ResearchObject.
	Value         ObjectValue         `json:"objectValue,omitzero"`
	Identifiers   []Identifier        `json:"objectIdentifier"`
	Related       []RelatedIdentifier `json:"objectRelatedIdentifier,omitzero"`
	Organisations []OrganisationRole  `json:"objectOrganisationRole"`
	Files         []File              `json:"objectFile,omitzero"`

	// An article and a thesis need Languages that are not nil, but may be empty.
	Languages []string  `json:"language,omitzero"`
	Coverage  *Coverage `json:"coverage,omitzero"`

	// For a dataset.
	Version string `json:"version,omitzero"`

	// For an article, which needs PublicationVersion.
	FreeToRead         *FreeToRead        `json:"freeToRead,omitzero"`
	ProcessingCharge   ProcessingCharge   `json:"articleProcessingCharge,omitzero"`
	PublicationVersion PublicationVersion `json:"publicationVersion,omitzero"`
	Journal            *Journal           `json:"journal,omitzero"`

	// For a thesis, which needs both, an awarded date and an awardingInstitution.
	QualificationLevel string `json:"qualificationLevel,omitzero"`
	QualificationName  string `json:"qualificationName,omitzero"`
}

// PersonRole is a person's part in a work.
type PersonRole struct {
	Person Person         `json:"person"`
	Role   PersonRoleType `json:"role"`
}

// Person needs both names and at least one identifier.
type Person struct {
	UUID            string             `json:"personUUID" rdss:"uuid"`
	Identifiers     []PersonIdentifier `json:"personIdentifier"`
	HonorificPrefix string             `json:"personHonorificPrefix,omitzero"`
	GivenNames      string             `json:"personGivenNames"`
	FamilyNames     string             `json:"personFamilyNames"`
	HonorificSuffix string             `json:"personHonorificSuffix,omitzero"`
	Mail            string             `json:"personMail,omitzero"`
	Unit            *OrganisationUnit  `json:"personOrganisationUnit,omitzero"`
}

// PersonIdentifier is an ORCID or a researcherID.
type PersonIdentifier struct {
	Value string               `json:"personIdentifierValue"`
	Type  PersonIdentifierType `json:"personIdentifierType"`
}

// OrganisationUnit is where a person works.
type OrganisationUnit struct {
	UUID         string       `json:"organisationUnitUUID" rdss:"uuid"`
	Name         string       `json:"organisationUnitName"`
	Organisation Organisation `json:"organisation"`
}

// OrganisationRole is an organisation's part in a work.
type OrganisationRole struct {
	Organisation Organisation         `json:"organisation"`
	Role         OrganisationRoleType `json:"role"`
}

// Organisation is an institution, a publisher or a funder.
type Organisation struct {
	JiscID  int64            `json:"organisationJiscId"`
	Name    string           `json:"organisationName"`
	Type    OrganisationType `json:"organisationType,omitzero"`
	Address string           `json:"organisationAddress,omitzero"`
}

// Description is an abstract or a note.
type Description struct {
	Value string          `json:"descriptionValue"`
	Type  DescriptionType `json:"descriptionType"`
}

// Rights needs at least one licence and one access level.
type Rights struct {
	Statements []string  `json:"rightsStatement,omitzero"`
	Holders    []string  `json:"rightsHolder,omitzero"`
	Licences   []Licence `json:"licence"`
	Access     []Access  `json:"access"`
}

// Licence gives the terms of use. The schema spells its dates with an s.
type Licence struct {
	Name       string `json:"licenceName,omitzero"`
	Identifier string `json:"licenceIdentifier"`
	StartDate  string `json:"licenseStartDate,omitzero"`
	EndDate    string `json:"licenseEndDate,omitzero"`
}

// Access says who may have the work.
type Access struct {
	Type      AccessType `json:"accessType"`
	Statement string     `json:"accessStatement,omitzero"`
}

// Date is an RFC 3339 timestamp and what happened then.
type Date struct {
	Value string   `json:"dateValue"`
	Type  DateType `json:"dateType"`
}

// Identifier names a work.
type Identifier struct {
	Value string         `json:"identifierValue"`
	Type  IdentifierType `json:"identifierType"`
}

// RelatedIdentifier points to another work, or to another version of this one.
type RelatedIdentifier struct {
	Identifier Identifier   `json:"identifier"`
	Type       RelationType `json:"relationType"`
}

// File needs at least one checksum and one date of modification.
type File struct {
	UUID                string        `json:"fileUUID" rdss:"uuid"`
	Identifier          string        `json:"fileIdentifier"`
	Name                string        `json:"fileName"`
	Size                int64         `json:"fileSize"`
	Label               string        `json:"fileLabel,omitzero"`
	DateCreated         string        `json:"fileDateCreated,omitzero"`
	Rights              *Rights       `json:"fileRights,omitzero"`
	Checksums           []Checksum    `json:"fileChecksum"`
	FormatType          string        `json:"fileFormatType,omitzero"`
	CompositionLevel    string        `json:"fileCompositionLevel"`
	HasMimeType         *bool         `json:"fileHasMimeType,omitzero"`
	DatesModified       []string      `json:"fileDateModified"`
	PUIDs               []string      `json:"filePuid,omitzero"`
	Use                 FileUse       `json:"fileUse"`
	PreservationEvent   string        `json:"filePreservationEvent,omitzero"`
	UploadStatus        UploadStatus  `json:"fileUploadStatus"`
	StorageStatus       StorageStatus `json:"fileStorageStatus"`
	LastDownloaded      string        `json:"fileLastDownloaded,omitzero"`
	TechnicalAttributes []string      `json:"fileTechnicalAttribute,omitzero"`
	// StorageLocation is an absolute URI, escaped as RFC 3986 asks.
	StorageLocation string          `json:"fileStorageLocation"`
	StoragePlatform StoragePlatform `json:"fileStoragePlatform"`
}

// Checksum is a file's digest.
type Checksum struct {
	UUID  string       `json:"checksumUUID" rdss:"uuid"`
	Type  ChecksumType `json:"checksumType"`
	Value string       `json:"checksumValue"`
}

// StoragePlatform is the system that holds a file.
type StoragePlatform struct {
	UUID string      `json:"storagePlatformUUID" rdss:"uuid"`
	Name string      `json:"storagePlatformName"`
	Type StorageType `json:"storagePlatformType"`
	Cost string      `json:"storagePlatformCost"`
}

// Coverage is the places and the period that a work is about.
type Coverage struct {
	Places []Place `json:"geospatialCoverage,omitzero"`
	Start  string  `json:"temporalCoverageStart,omitzero"`
	End    string  `json:"temporalCoverageEnd,omitzero"`
}

// Place is known by any of a point, an outline and a name.
type Place struct {
	Point           *Point  `json:"geolocationPoint,omitzero"`
	Polygon         []Point `json:"geolocationPolygon,omitzero"`
	Name            string  `json:"geolocationPlace,omitzero"`
	ReferenceSystem string  `json:"coordinateReferenceSystem,omitzero"`
}

// Point is a pair of coordinates.
type Point struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// FreeToRead is the period in which an article costs nothing to read.
type FreeToRead struct {
	StartDate string `json:"startDate,omitzero"`
	EndDate   string `json:"endDate,omitzero"`
}

// Journal places an article. Only Title is optional.
type Journal struct {
	ISSN      string `json:"ISSN"`
	Title     string `json:"fullTitle,omitzero"`
	Volume    string `json:"journalVolume"`
	FirstPage string `json:"firstPage"`
	LastPage  string `json:"lastPage"`
	Issue     string `json:"journalIssue"`
}

// Reference is the body of a delete, and of a request to read.
type Reference struct {
	UUID string `json:"objectUUID" rdss:"uuid"`
}

// InformationPackage is the body of a PreservationEvent.
type InformationPackage struct {
	ObjectUUID    string        `json:"objectUUID" rdss:"uuid"`
	PackageUUID   string        `json:"packageUUID" rdss:"uuid"`
	Type          PackageType   `json:"packageType"`
	ContainerType ContainerType `json:"packageContainerType"`
	Description   string        `json:"packageDescription,omitzero"`
	Event         PackageEvent  `json:"packagePreservationEvent"`
}

// PackageEvent is what a preservation system did to a package.
type PackageEvent struct {
	Value  string           `json:"preservationEventValue"`
	Type   PackageEventType `json:"preservationEventType"`
	Detail string           `json:"preservationEventDetail,omitzero"`
}
