package rdss

import (
	"cmp"
	"math"
	"slices"
)

// Validate checks the header as AppendJSON would write it.
func (h Header) Validate() error {
	found := h.check()
	if found != nil && found.replaced {
		found = checkJSON(h.AppendJSON(nil), new(Header))
	}
	return found.under(headerKey).asError(CodeBadHeader)
}

// Validate checks the object as AppendJSON would write it.
func (o *Object) Validate() error {
	found := o.check()
	if found != nil && found.replaced {
		// Two entries may become equal once their invalid UTF-8 is replaced.
		found = checkJSON(o.AppendJSON(nil), new(Object))
	}
	return found.asError(CodeBadBody)
}

func (h *Header) check() *fault {
	return cmp.Or(
		uuid.required("messageId", h.ID),
		uuid.optional("correlationId", h.CorrelationID),
		h.Type.check(),
		word("messageClass", h.Class, classes),
		optionalText("returnAddress", h.ReturnAddress),
		timestamp.required("messageTimings.publishedTimestamp", h.Timings.Published),
		timestamp.optional("messageTimings.expirationTimestamp", h.Timings.Expiration),
		uuid.required("messageSequence.sequence", h.Sequence.ID),
		set("messageHistory", h.History, (*Hop).check),
		semVer.required("version", h.Version),
		text("generator", h.Generator),
	)
}

func (t Type) check() *fault {
	found := word("messageType", t, types)
	if found != nil && t != "" {
		found.code = CodeUnsupportedType
	}
	return found
}

func (h *Hop) check() *fault {
	return cmp.Or(
		text("machineId", h.MachineID),
		machineAddress.required("machineAddress", h.MachineAddress),
		timestamp.required("timestamp", h.Timestamp),
	)
}

func (r *Reference) check() *fault { return uuid.required("objectUUID", r.UUID) }

func (p *InformationPackage) check() *fault {
	return cmp.Or(
		uuid.required("objectUUID", p.ObjectUUID),
		uuid.required("packageUUID", p.PackageUUID),
		word("packageType", p.Type, packageTypes),
		word("packageContainerType", p.ContainerType, containerTypes),
		text("packagePreservationEvent.preservationEventValue", p.Event.Value),
		word("packagePreservationEvent.preservationEventType", p.Event.Type, packageEventTypes),
	)
}

func (o *Object) check() *fault {
	return cmp.Or(
		uuid.required("objectUUID", o.UUID),
		text("objectTitle", o.Title),
		atLeastOne("objectPersonRole", o.Persons),
		nestedSet("objectPersonRole", o.Persons, (*PersonRole).check,
			func(p *PersonRole) string { return p.Person.UUID }, (*PersonRole).appendJSON),
		set("objectDescription", o.Descriptions, (*Description).check),
		o.Rights.check().under("objectRights"),
		atLeastOne("objectDate", o.Dates),
		set("objectDate", o.Dates, (*Date).check),
		texts("objectKeyword", o.Keywords),
		texts("objectCategory", o.Categories),
		word("objectResourceType", o.ResourceType, resourceTypes),
		optionalWord("objectValue", o.Value, objectValues),
		atLeastOne("objectIdentifier", o.Identifiers),
		set("objectIdentifier", o.Identifiers, (*Identifier).check),
		set("objectRelatedIdentifier", o.Related, (*RelatedIdentifier).check),
		atLeastOne("objectOrganisationRole", o.Organisations),
		set("objectOrganisationRole", o.Organisations, (*OrganisationRole).check),
		nestedSet("objectFile", o.Files, (*File).check, func(f *File) string { return f.UUID }, (*File).appendJSON),
		o.checkKind(),
	)
}

// checkKind applies the rules of a Dataset, an Article or a ThesisDissertation
// to an object that has any field a ResearchObject lacks.
func (o *Object) checkKind() *fault {
	dataset, article, thesis := o.ResourceType == "dataset", o.ResourceType == "article", o.ResourceType == "thesisDissertation"
	fields := [...]struct {
		key                        string
		present, allowed, required bool
	}{
		{"language", o.Languages != nil, dataset || article || thesis, article || thesis},
		{"coverage", o.Coverage != nil, dataset || article || thesis, false},
		{"version", o.Version != "", dataset, false},
		{"freeToRead", o.FreeToRead != nil, article, false},
		{"articleProcessingCharge", o.ProcessingCharge != "", article, false},
		{"publicationVersion", o.PublicationVersion != "", article, article},
		{"journal", o.Journal != nil, article, false},
		{"qualificationLevel", o.QualificationLevel != "", thesis, thesis},
		{"qualificationName", o.QualificationName != "", thesis, thesis},
	}
	var extra, lacking string
	for _, field := range fields {
		switch {
		case field.present && !field.allowed:
			return &fault{path: field.key, problem: "is not allowed when objectResourceType is " + quote(string(o.ResourceType))}
		case field.present:
			extra = field.key
		case field.required:
			lacking = field.key
		}
	}
	switch {
	case extra == "":
		return nil
	case o.Value == "":
		lacking = "objectValue"
	case thesis && !slices.ContainsFunc(o.Dates, func(d Date) bool { return d.Type == "awarded" }):
		lacking = "an objectDate of type awarded"
	case thesis && !slices.ContainsFunc(o.Organisations, func(r OrganisationRole) bool { return r.Role == "awardingInstitution" }):
		lacking = "an objectOrganisationRole of awardingInstitution"
	}
	if lacking != "" {
		return &fault{path: extra, problem: "is allowed only together with " + lacking}
	}
	return cmp.Or(
		texts("language", o.Languages),
		optional("coverage", o.Coverage, (*Coverage).check),
		optional("freeToRead", o.FreeToRead, (*FreeToRead).check),
		optionalWord("articleProcessingCharge", o.ProcessingCharge, processingCharges),
		optionalWord("publicationVersion", o.PublicationVersion, publicationVersions),
		optional("journal", o.Journal, (*Journal).check),
	)
}

func (r *PersonRole) check() *fault {
	return cmp.Or(r.Person.check().under("person"), word("role", r.Role, personRoleTypes))
}

func (p *Person) check() *fault {
	return cmp.Or(
		uuid.required("personUUID", p.UUID),
		atLeastOne("personIdentifier", p.Identifiers),
		set("personIdentifier", p.Identifiers, (*PersonIdentifier).check),
		text("personGivenNames", p.GivenNames),
		text("personFamilyNames", p.FamilyNames),
		email.optional("personMail", p.Mail),
		optional("personOrganisationUnit", p.Unit, (*OrganisationUnit).check),
	)
}

func (i *PersonIdentifier) check() *fault {
	return cmp.Or(text("personIdentifierValue", i.Value), word("personIdentifierType", i.Type, personIdentifierTypes))
}

func (u *OrganisationUnit) check() *fault {
	return cmp.Or(
		uuid.required("organisationUnitUUID", u.UUID),
		text("organisationUnitName", u.Name),
		u.Organisation.check().under("organisation"),
	)
}

func (r *OrganisationRole) check() *fault {
	return cmp.Or(r.Organisation.check().under("organisation"), word("role", r.Role, organisationRoleTypes))
}

func (o *Organisation) check() *fault {
	return cmp.Or(
		text("organisationName", o.Name),
		optionalWord("organisationType", o.Type, organisationTypes),
		optionalText("organisationAddress", o.Address),
	)
}

func (d *Description) check() *fault {
	return cmp.Or(text("descriptionValue", d.Value), word("descriptionType", d.Type, descriptionTypes))
}

func (r *Rights) check() *fault {
	return cmp.Or(
		texts("rightsStatement", r.Statements),
		texts("rightsHolder", r.Holders),
		atLeastOne("licence", r.Licences),
		set("licence", r.Licences, (*Licence).check),
		atLeastOne("access", r.Access),
		set("access", r.Access, (*Access).check),
	)
}

func (l *Licence) check() *fault {
	return cmp.Or(
		optionalText("licenceName", l.Name),
		text("licenceIdentifier", l.Identifier),
		timestamp.optional("licenseStartDate", l.StartDate),
		timestamp.optional("licenseEndDate", l.EndDate),
	)
}

func (a *Access) check() *fault {
	return cmp.Or(word("accessType", a.Type, accessTypes), optionalText("accessStatement", a.Statement))
}

func (d *Date) check() *fault {
	return cmp.Or(timestamp.required("dateValue", d.Value), word("dateType", d.Type, dateTypes))
}

func (i *Identifier) check() *fault {
	return cmp.Or(text("identifierValue", i.Value), word("identifierType", i.Type, identifierTypes))
}

func (r *RelatedIdentifier) check() *fault {
	return cmp.Or(r.Identifier.check().under("identifier"), word("relationType", r.Type, relationTypes))
}

func (f *File) check() *fault {
	if f.Size < 0 {
		return &fault{path: "fileSize", problem: "is negative"}
	}
	return cmp.Or(
		uuid.required("fileUUID", f.UUID),
		text("fileIdentifier", f.Identifier),
		text("fileName", f.Name),
		timestamp.optional("fileDateCreated", f.DateCreated),
		optional("fileRights", f.Rights, (*Rights).check),
		atLeastOne("fileChecksum", f.Checksums),
		set("fileChecksum", f.Checksums, (*Checksum).check),
		text("fileCompositionLevel", f.CompositionLevel),
		atLeastOne("fileDateModified", f.DatesModified),
		set("fileDateModified", f.DatesModified, func(date *string) *fault { return timestamp.required("", *date) }),
		texts("filePuid", f.PUIDs),
		word("fileUse", f.Use, fileUses),
		word("fileUploadStatus", f.UploadStatus, uploadStatuses),
		word("fileStorageStatus", f.StorageStatus, storageStatuses),
		timestamp.optional("fileLastDownloaded", f.LastDownloaded),
		texts("fileTechnicalAttribute", f.TechnicalAttributes),
		uri.required("fileStorageLocation", f.StorageLocation),
		f.StoragePlatform.check().under("fileStoragePlatform"),
	)
}

func (c *Checksum) check() *fault {
	return cmp.Or(uuid.required("checksumUUID", c.UUID), word("checksumType", c.Type, checksumTypes), text("checksumValue", c.Value))
}

func (p *StoragePlatform) check() *fault {
	return cmp.Or(
		uuid.required("storagePlatformUUID", p.UUID),
		text("storagePlatformName", p.Name),
		word("storagePlatformType", p.Type, storageTypes),
		text("storagePlatformCost", p.Cost),
	)
}

func (c *Coverage) check() *fault {
	return cmp.Or(
		nestedSet("geospatialCoverage", c.Places, (*Place).check, func(p *Place) string { return p.Name }, (*Place).appendJSON),
		timestamp.optional("temporalCoverageStart", c.Start),
		timestamp.optional("temporalCoverageEnd", c.End),
	)
}

func (p *Place) check() *fault {
	return cmp.Or(
		optional("geolocationPoint", p.Point, (*Point).check),
		set("geolocationPolygon", p.Polygon, (*Point).check),
		optionalText("geolocationPlace", p.Name),
	)
}

func (p *Point) check() *fault {
	if !isFinite(p.Latitude) || !isFinite(p.Longitude) {
		return &fault{problem: "has a coordinate that is not a finite number"}
	}
	return nil
}

func isFinite(number float64) bool { return math.Abs(number) <= math.MaxFloat64 }

func (f *FreeToRead) check() *fault {
	return cmp.Or(timestamp.optional("startDate", f.StartDate), timestamp.optional("endDate", f.EndDate))
}

func (j *Journal) check() *fault {
	return cmp.Or(
		text("ISSN", j.ISSN),
		text("journalVolume", j.Volume),
		text("firstPage", j.FirstPage),
		text("lastPage", j.LastPage),
		text("journalIssue", j.Issue),
	)
}
