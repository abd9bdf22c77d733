package rdss

// The specification's vocabularies. Write their words as literals: validation
// refuses any other.
type (
	// ResourceType is the kind of a work.
	ResourceType string
	// ObjectValue is how much a work is worth keeping.
	ObjectValue string
	// PersonRoleType is what a person did.
	PersonRoleType string
	// PersonIdentifierType is the scheme of a person's identifier.
	PersonIdentifierType string
	// OrganisationRoleType is what an organisation did.
	OrganisationRoleType string
	// OrganisationType is an organisation's sector.
	OrganisationType string
	// DescriptionType is the kind of a description.
	DescriptionType string
	// AccessType is a level of access.
	AccessType string
	// DateType is what happened on a date.
	DateType string
	// IdentifierType is the scheme of a work's identifier.
	IdentifierType string
	// RelationType is how a work stands to another.
	RelationType string
	// FileUse is what a file is for.
	FileUse string
	// UploadStatus is how far a file has got.
	UploadStatus string
	// StorageStatus is how readily a file can be fetched.
	StorageStatus string
	// StorageType is the protocol that fetches a file.
	StorageType string
	// ChecksumType is a digest algorithm.
	ChecksumType string
	// ProcessingCharge is what became of an article's fee.
	ProcessingCharge string
	// PublicationVersion is an article's stage, in NISO's abbreviations.
	PublicationVersion string
	// PackageType is the OAIS kind of a package.
	PackageType string
	// ContainerType is how a package is wrapped.
	ContainerType string
	// PackageEventType is a PREMIS event type.
	PackageEventType string
)

var (
	classes = []Class{Command, Event, Document}
	types   = []Type{MetadataCreate, MetadataUpdate, MetadataDelete, MetadataRead, PreservationEvent}

	resourceTypes = []ResourceType{
		"artDesignItem", "article", "audio", "book", "bookSection", "conferenceWorkshopItem", "dataset",
		"examPaper", "image", "informationPackage", "learningObject", "movingImage", "musicComposition", "other",
		"patent", "performance", "preprint", "report", "review", "showExhibition", "software", "text",
		"thesisDissertation", "unknown", "website", "workflow",
	}
	objectValues    = []ObjectValue{"normal", "high", "veryHigh"}
	personRoleTypes = []PersonRoleType{
		"administrator", "author", "contactPerson", "dataAnalyser", "dataCollector", "dataCreator",
		"dataManager", "depositingUser", "editor", "investigator", "other", "producer", "projectLeader",
		"projectMember", "publisher", "relatedPerson", "researcher", "researcherGroup", "rightsHolder",
		"sponsor", "supervisor",
	}
	personIdentifierTypes = []PersonIdentifierType{"ORCID", "researcherID"}
	organisationRoleTypes = []OrganisationRoleType{
		"advocacy", "author", "awardingInstitution", "distributor", "funder", "hostingInstitution", "publisher",
		"registrationAgency", "registrationAuthority", "rightsHolder", "sponsor",
	}
	organisationTypes = []OrganisationType{
		"billing", "charity", "commercial", "display", "funder", "furtherEducation", "government", "health",
		"heritage", "higherEducation", "other", "professionalBody", "research", "school", "skills",
	}
	descriptionTypes = []DescriptionType{
		"abstract", "description", "methods", "seriesInformation", "tableOfContents", "technicalInfo", "other",
	}
	accessTypes = []AccessType{"open", "safeguarded", "controlled", "restricted", "closed"}
	dateTypes   = []DateType{
		"accepted", "approved", "available", "awarded", "collected", "copyrighted", "created", "issued",
		"modified", "posted", "published",
	}
	identifierTypes = []IdentifierType{
		"ARK", "arXiv", "bibcode", "DOI", "EAN13", "EISSN", "Handle", "ISBN", "ISSN", "ISTC", "LISSN", "LSID",
		"PMID", "PUID", "PURL", "SourceID", "UPC", "URL", "URN", "UUID",
	}
	relationTypes = []RelationType{
		"basedOnData", "cites", "compiles", "continues", "documents", "hasComment", "hasMetadata", "hasParent",
		"hasPart", "hasRelatedMaterial", "hasReply", "isAIPOf", "isBasedOn", "isBasisFor", "isCitedBy",
		"isCommentOn", "isCompiledBy", "isContinuedBy", "isDerivedFrom", "isDocumentedBy", "isIdenticalTo",
		"isMetadataFor", "isNewVersionOf", "isOriginalFormOf", "isParentOf", "isPartOf", "isPreviousVersionOf",
		"isReferencedBy", "isReplyTo", "isRequiredBy", "isReviewedBy", "isSourceOf", "isSupplementedBy",
		"isSupplementTo", "isVariantFormOf", "references", "requires", "reviews",
	}
	fileUses = []FileUse{
		"originalFile", "thumbnailImage", "extractedText", "preservationMasterFile", "intermediateFile",
		"serviceFile", "transcript",
	}
	uploadStatuses    = []UploadStatus{"uploadStarted", "uploadComplete", "uploadAborted"}
	storageStatuses   = []StorageStatus{"online", "nearline", "offline"}
	storageTypes      = []StorageType{"S3", "HTTP"}
	checksumTypes     = []ChecksumType{"md5", "sha256"}
	processingCharges = []ProcessingCharge{
		"paid", "partiallyWaived", "fullyWaived", "notCharged", "notRequired", "unknown",
	}
	publicationVersions = []PublicationVersion{"AO", "SMUR", "AM", "P", "VoR", "CVoR", "EVoR", "NA"}
	packageTypes        = []PackageType{"AIP", "DIP", "SIP"}
	containerTypes      = []ContainerType{"zip", "none"}
	packageEventTypes   = []PackageEventType{
		"accession", "appraisal", "capture", "compression", "creation", "deaccession", "decompression",
		"decryption", "deletion", "digitalSignatureGeneration", "digitalSignatureValidation", "dissemination",
		"encryption", "filenameChange", "fixityCheck", "forensicFeatureAnalysis", "formatIdentification",
		"imaging", "informationPackageCreation", "informationPackageMerging", "informationPackageSplitting",
		"ingestion", "ingestionEnd", "ingestionStart", "messageDigestCalculation", "metadataExtraction",
		"metadataModification", "migration", "modification", "normalization", "packing", "policyAssignment",
		"quarantine", "recovery", "redaction", "refreshment", "replication", "transfer", "unpacking",
		"unquarantine", "validation", "virusCheck",
	}
)
