package rdss

import "strconv"

// AppendJSON appends the header as compact JSON.
func (h Header) AppendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "messageId", h.ID)
	dst = putOptional(dst, "correlationId", h.CorrelationID)
	dst = put(dst, "messageClass", h.Class)
	dst = put(dst, "messageType", h.Type)
	dst = putOptional(dst, "returnAddress", h.ReturnAddress)
	dst = h.Timings.appendJSON(putKey(dst, "messageTimings"))
	dst = h.Sequence.appendJSON(putKey(dst, "messageSequence"))
	dst = putOptionalList(dst, "messageHistory", h.History, (*Hop).appendJSON)
	dst = put(dst, "version", h.Version)
	dst = putOptional(dst, "errorCode", h.ErrorCode)
	dst = putOptional(dst, "errorDescription", h.ErrorDescription)
	dst = put(dst, "generator", h.Generator)
	dst = putInteger(dst, "tenantJiscID", h.TenantJiscID)
	return append(dst, '}')
}

func (t *Timings) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "publishedTimestamp", t.Published)
	dst = putOptional(dst, "expirationTimestamp", t.Expiration)
	return append(dst, '}')
}

func (s *Sequence) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "sequence", s.ID)
	dst = putInteger(dst, "position", int64(s.Position))
	dst = putInteger(dst, "total", int64(s.Total))
	return append(dst, '}')
}

func (h *Hop) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "machineId", h.MachineID)
	dst = put(dst, "machineAddress", h.MachineAddress)
	dst = put(dst, "timestamp", h.Timestamp)
	return append(dst, '}')
}

// AppendJSON appends the object as compact JSON, valid or not, with objectUUID
// first. Invalid UTF-8 is replaced.
func (o *Object) AppendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "objectUUID", o.UUID)
	dst = put(dst, "objectTitle", o.Title)
	dst = putList(dst, "objectPersonRole", o.Persons, (*PersonRole).appendJSON)
	dst = putList(dst, "objectDescription", o.Descriptions, (*Description).appendJSON)
	dst = o.Rights.appendJSON(putKey(dst, "objectRights"))
	dst = putList(dst, "objectDate", o.Dates, (*Date).appendJSON)
	dst = putOptionalList(dst, "objectKeyword", o.Keywords, encodeString)
	dst = putOptionalList(dst, "objectCategory", o.Categories, encodeString)
	dst = put(dst, "objectResourceType", o.ResourceType)
	dst = putOptional(dst, "objectValue", o.Value)
	dst = putList(dst, "objectIdentifier", o.Identifiers, (*Identifier).appendJSON)
	dst = putOptionalList(dst, "objectRelatedIdentifier", o.Related, (*RelatedIdentifier).appendJSON)
	dst = putList(dst, "objectOrganisationRole", o.Organisations, (*OrganisationRole).appendJSON)
	dst = putOptionalList(dst, "objectFile", o.Files, (*File).appendJSON)
	dst = putOptionalList(dst, "language", o.Languages, encodeString)
	dst = putObject(dst, "coverage", o.Coverage, (*Coverage).appendJSON)
	dst = putOptional(dst, "version", o.Version)
	dst = putObject(dst, "freeToRead", o.FreeToRead, (*FreeToRead).appendJSON)
	dst = putOptional(dst, "articleProcessingCharge", o.ProcessingCharge)
	dst = putOptional(dst, "publicationVersion", o.PublicationVersion)
	dst = putObject(dst, "journal", o.Journal, (*Journal).appendJSON)
	dst = putOptional(dst, "qualificationLevel", o.QualificationLevel)
	dst = putOptional(dst, "qualificationName", o.QualificationName)
	return append(dst, '}')
}

func (r *PersonRole) appendJSON(dst []byte) []byte {
	dst = r.Person.appendJSON(putKey(append(dst, '{'), "person"))
	dst = put(dst, "role", r.Role)
	return append(dst, '}')
}

func (p *Person) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "personUUID", p.UUID)
	dst = putList(dst, "personIdentifier", p.Identifiers, (*PersonIdentifier).appendJSON)
	dst = putOptional(dst, "personHonorificPrefix", p.HonorificPrefix)
	dst = put(dst, "personGivenNames", p.GivenNames)
	dst = put(dst, "personFamilyNames", p.FamilyNames)
	dst = putOptional(dst, "personHonorificSuffix", p.HonorificSuffix)
	dst = putOptional(dst, "personMail", p.Mail)
	dst = putObject(dst, "personOrganisationUnit", p.Unit, (*OrganisationUnit).appendJSON)
	return append(dst, '}')
}

func (i *PersonIdentifier) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "personIdentifierValue", i.Value)
	dst = put(dst, "personIdentifierType", i.Type)
	return append(dst, '}')
}

func (u *OrganisationUnit) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "organisationUnitUUID", u.UUID)
	dst = put(dst, "organisationUnitName", u.Name)
	dst = u.Organisation.appendJSON(putKey(dst, "organisation"))
	return append(dst, '}')
}

func (r *OrganisationRole) appendJSON(dst []byte) []byte {
	dst = r.Organisation.appendJSON(putKey(append(dst, '{'), "organisation"))
	dst = put(dst, "role", r.Role)
	return append(dst, '}')
}

func (o *Organisation) appendJSON(dst []byte) []byte {
	dst = putInteger(append(dst, '{'), "organisationJiscId", o.JiscID)
	dst = put(dst, "organisationName", o.Name)
	dst = putOptional(dst, "organisationType", o.Type)
	dst = putOptional(dst, "organisationAddress", o.Address)
	return append(dst, '}')
}

func (d *Description) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "descriptionValue", d.Value)
	dst = put(dst, "descriptionType", d.Type)
	return append(dst, '}')
}

func (r *Rights) appendJSON(dst []byte) []byte {
	dst = putOptionalList(append(dst, '{'), "rightsStatement", r.Statements, encodeString)
	dst = putOptionalList(dst, "rightsHolder", r.Holders, encodeString)
	dst = putList(dst, "licence", r.Licences, (*Licence).appendJSON)
	dst = putList(dst, "access", r.Access, (*Access).appendJSON)
	return append(dst, '}')
}

func (l *Licence) appendJSON(dst []byte) []byte {
	dst = putOptional(append(dst, '{'), "licenceName", l.Name)
	dst = put(dst, "licenceIdentifier", l.Identifier)
	dst = putOptional(dst, "licenseStartDate", l.StartDate)
	dst = putOptional(dst, "licenseEndDate", l.EndDate)
	return append(dst, '}')
}

func (a *Access) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "accessType", a.Type)
	dst = putOptional(dst, "accessStatement", a.Statement)
	return append(dst, '}')
}

func (d *Date) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "dateValue", d.Value)
	dst = put(dst, "dateType", d.Type)
	return append(dst, '}')
}

func (i *Identifier) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "identifierValue", i.Value)
	dst = put(dst, "identifierType", i.Type)
	return append(dst, '}')
}

func (r *RelatedIdentifier) appendJSON(dst []byte) []byte {
	dst = r.Identifier.appendJSON(putKey(append(dst, '{'), "identifier"))
	dst = put(dst, "relationType", r.Type)
	return append(dst, '}')
}

func (f *File) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "fileUUID", f.UUID)
	dst = put(dst, "fileIdentifier", f.Identifier)
	dst = put(dst, "fileName", f.Name)
	dst = putInteger(dst, "fileSize", f.Size)
	dst = putOptional(dst, "fileLabel", f.Label)
	dst = putOptional(dst, "fileDateCreated", f.DateCreated)
	dst = putObject(dst, "fileRights", f.Rights, (*Rights).appendJSON)
	dst = putList(dst, "fileChecksum", f.Checksums, (*Checksum).appendJSON)
	dst = putOptional(dst, "fileFormatType", f.FormatType)
	dst = put(dst, "fileCompositionLevel", f.CompositionLevel)
	if f.HasMimeType != nil {
		dst = strconv.AppendBool(putKey(dst, "fileHasMimeType"), *f.HasMimeType)
	}
	dst = putList(dst, "fileDateModified", f.DatesModified, encodeString)
	dst = putOptionalList(dst, "filePuid", f.PUIDs, encodeString)
	dst = put(dst, "fileUse", f.Use)
	dst = putOptional(dst, "filePreservationEvent", f.PreservationEvent)
	dst = put(dst, "fileUploadStatus", f.UploadStatus)
	dst = put(dst, "fileStorageStatus", f.StorageStatus)
	dst = putOptional(dst, "fileLastDownloaded", f.LastDownloaded)
	dst = putOptionalList(dst, "fileTechnicalAttribute", f.TechnicalAttributes, encodeString)
	dst = put(dst, "fileStorageLocation", f.StorageLocation)
	dst = f.StoragePlatform.appendJSON(putKey(dst, "fileStoragePlatform"))
	return append(dst, '}')
}

func (c *Checksum) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "checksumUUID", c.UUID)
	dst = put(dst, "checksumType", c.Type)
	dst = put(dst, "checksumValue", c.Value)
	return append(dst, '}')
}

func (p *StoragePlatform) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "storagePlatformUUID", p.UUID)
	dst = put(dst, "storagePlatformName", p.Name)
	dst = put(dst, "storagePlatformType", p.Type)
	dst = put(dst, "storagePlatformCost", p.Cost)
	return append(dst, '}')
}

func (c *Coverage) appendJSON(dst []byte) []byte {
	dst = putOptionalList(append(dst, '{'), "geospatialCoverage", c.Places, (*Place).appendJSON)
	dst = putOptional(dst, "temporalCoverageStart", c.Start)
	dst = putOptional(dst, "temporalCoverageEnd", c.End)
	return append(dst, '}')
}

func (p *Place) appendJSON(dst []byte) []byte {
	dst = putObject(append(dst, '{'), "geolocationPoint", p.Point, (*Point).appendJSON)
	dst = putOptionalList(dst, "geolocationPolygon", p.Polygon, (*Point).appendJSON)
	dst = putOptional(dst, "geolocationPlace", p.Name)
	dst = putOptional(dst, "coordinateReferenceSystem", p.ReferenceSystem)
	return append(dst, '}')
}

func (p *Point) appendJSON(dst []byte) []byte {
	dst = putNumber(append(dst, '{'), "latitude", p.Latitude)
	dst = putNumber(dst, "longitude", p.Longitude)
	return append(dst, '}')
}

func (f *FreeToRead) appendJSON(dst []byte) []byte {
	dst = putOptional(append(dst, '{'), "startDate", f.StartDate)
	dst = putOptional(dst, "endDate", f.EndDate)
	return append(dst, '}')
}

func (j *Journal) appendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "ISSN", j.ISSN)
	dst = putOptional(dst, "fullTitle", j.Title)
	dst = put(dst, "journalVolume", j.Volume)
	dst = put(dst, "firstPage", j.FirstPage)
	dst = put(dst, "lastPage", j.LastPage)
	dst = put(dst, "journalIssue", j.Issue)
	return append(dst, '}')
}

// AppendJSON appends the reference as compact JSON.
func (r Reference) AppendJSON(dst []byte) []byte {
	dst = put(append(dst, '{'), "objectUUID", r.UUID)
	return append(dst, '}')
}
