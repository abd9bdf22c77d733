// Package vocab turns the words of many repositories into RDSS's enumerations.
// Every function gives the zero value for a word that it does not know.
package vocab

import (
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// term is the last segment of a URI, or else the whole word.
func term(word string) string {
	if strings.HasPrefix(word, "http") || strings.HasPrefix(word, "info:") || strings.HasPrefix(word, "/") {
		word = strings.TrimRight(word, "/")
		return word[strings.LastIndexAny(word, "/#")+1:]
	}
	return word
}

// Role is one part in a work, as RDSS names it for a person and for an organisation.
// Organisation is empty for the many parts that RDSS gives only to people.
type Role struct {
	Person       rdss.PersonRoleType
	Organisation rdss.OrganisationRoleType
}

// The roles that the Builder gives of its own accord.
var (
	Author      = Role{"author", "author"}
	Contributor = Role{"other", ""}
	Publisher   = Role{"publisher", "publisher"}
	Funder      = Role{"sponsor", "funder"}
	Grantor     = Role{"other", "awardingInstitution"}
)

//nolint:misspell // words of other languages
var roles = text.NewLexicon(map[Role]string{
	Author: `author authors creator aut cre coauthor correspondingauthor firstauthor mainauthor corporateauthor
		corporatecreator groupauthor autor autora auteur autore auteurdutexte verfasser verfasserin writer artist composer photographer inventor dissertant`,
	Contributor: `contributor ctb other translator trl illustrator ill performer featuredperformer speaker recorder
		interviewer interviewee narrator conductor printer engraver compiler preparer permitter submittedto collaborator
		committeemember committee examiner referee reviewer annotator transcriber consultant singer presenter department
		gutachter traducteur illustrateur recipient landowner addressee lyricist arranger engineer`,
	Publisher:                          `publisher pbl`,
	Funder:                             `funder fnd fundingagency fundingbody`,
	Grantor:                            `grantor degreegrantor dgg awardinginstitution degreegrantinginstitution`,
	{"editor", "author"}:               `editor editors edt ed eds hrsg herausgeber guesteditor editeur`,
	{"supervisor", ""}:                 `supervisor advisor adviser thesisadvisor ths dgs degreesupervisor committeechair chair cosupervisor coadvisor orientador betreuer akademischerbetreuer directeurdethese veileder handledare mentor promotor tutor`,
	{"sponsor", "sponsor"}:             `sponsor spn`,
	{"rightsHolder", "rightsHolder"}:   `rightsholder copyrightholder cph owner`,
	{"contactPerson", ""}:              `contact contactperson pointofcontact`,
	{"administrator", ""}:              `administrator`,
	{"dataAnalyser", ""}:               `dataanalyser dataanalyst analyst`,
	{"dataCollector", ""}:              `datacollector collector col`,
	{"dataCreator", "author"}:          `datacreator`,
	{"dataManager", ""}:                `datamanager datacurator curator maintainer`,
	{"depositingUser", "distributor"}:  `depositor depositinguser dpt submitter`,
	{"investigator", ""}:               `investigator coinvestigator`,
	{"producer", ""}:                   `producer pro`,
	{"projectLeader", ""}:              `projectleader projectdirector projectmanager principalinvestigator workpackageleader manager`,
	{"projectMember", ""}:              `projectmember`,
	{"relatedPerson", ""}:              `relatedperson`,
	{"researcher", ""}:                 `researcher res`,
	{"researcherGroup", ""}:            `researchgroup researchergroup`,
	{"other", "advocacy"}:              `advocacy`,
	{"other", "distributor"}:           `distributor dst`,
	{"other", "hostingInstitution"}:    `hostinginstitution his`,
	{"other", "registrationAgency"}:    `registrationagency`,
	{"other", "registrationAuthority"}: `registrationauthority`,
})

// RoleNamed reads a word, a MARC relator code or a URI.
func RoleNamed(word string) Role { return roles.Find(term(word)) }

// NamesAPart is false for a word such as "contributor", which says nothing of who
// or what is meant.
func NamesAPart(word string) bool { return RoleNamed(word) != Role{} && !vagueRoles.Has(term(word)) }

var vagueRoles = text.NewWordList(`contributor ctb other`)

var dateTypes = text.NewLexicon(map[rdss.DateType]string{
	"published":   `published issued dateissued publication publicationdate publicationyear datepublished released release`,
	"accepted":    `accepted dateaccepted acceptance`,
	"approved":    `approved`,
	"available":   `available dateavailable online`,
	"awarded":     `awarded dateawarded graduation graduated degree`,
	"collected":   `collected datecaptured`,
	"copyrighted": `copyrighted copyright datecopyrighted copyrightdate`,
	"created":     `created datecreated creation production produced`,
	"modified":    `modified datemodified updated revised`,
	"posted":      `posted accessioned dateaccessioned deposited deposit`,
})

// DateType calls a date of issue "published", as RDSS's consumers expect.
func DateType(word string) rdss.DateType { return dateTypes.Find(term(word)) }

var descriptionTypes = text.NewLexicon(map[rdss.DescriptionType]string{
	"abstract":          `abstract summary`,
	"description":       `description`,
	"methods":           `methods method methodology`,
	"seriesInformation": `seriesinformation series`,
	"tableOfContents":   `tableofcontents toc contents`,
	"technicalInfo":     `technicalinfo technicalinformation`,
})

// DescriptionType reads the kind of a description.
func DescriptionType(word string) rdss.DescriptionType { return descriptionTypes.Find(term(word)) }

var relationTypes = text.NewLexicon(map[rdss.RelationType]string{
	"basedOnData": `basedOnData`, "cites": `cites`, "compiles": `compiles`, "continues": `continues`,
	"documents": `documents describes`, "hasComment": `hasComment`, "hasMetadata": `hasMetadata`, "hasParent": `hasParent`,
	"hasPart": `hasPart constituent`, "hasReply": `hasReply`, "isAIPOf": `isAIPOf`, "isBasedOn": `isBasedOn`,
	"isBasisFor": `isBasisFor`, "isCitedBy": `isCitedBy`, "isCommentOn": `isCommentOn`, "isCompiledBy": `isCompiledBy`,
	"isContinuedBy": `isContinuedBy`, "isDerivedFrom": `isDerivedFrom source original isTranslationOf`,
	"isDocumentedBy": `isDocumentedBy isDescribedBy`, "isIdenticalTo": `isIdenticalTo sameAs`, "isMetadataFor": `isMetadataFor`,
	"isNewVersionOf": `isNewVersionOf replaces obsoletes supersedes`, "isOriginalFormOf": `isOriginalFormOf hasFormat hasVersion`,
	"isParentOf": `isParentOf`, "isPartOf": `isPartOf isPartOfSeries isPublishedIn host series`,
	"isPreviousVersionOf": `isPreviousVersionOf isReplacedBy isObsoletedBy`, "isReferencedBy": `isReferencedBy`,
	"isReplyTo": `isReplyTo`, "isRequiredBy": `isRequiredBy`, "isReviewedBy": `isReviewedBy`,
	"isSourceOf": `isSourceOf hasTranslation`, "isSupplementedBy": `isSupplementedBy`, "isSupplementTo": `isSupplementTo`,
	"isVariantFormOf": `isVariantFormOf isVersionOf isFormatOf otherVersion otherFormat`, "references": `references`,
	"requires": `requires`, "reviews": `reviews reviewOf`,
})

// RelationType reads DataCite's, Dublin Core's and MODS's relations.
func RelationType(word string) rdss.RelationType { return relationTypes.Find(term(word)) }

var publicationVersions = text.NewLexicon(map[rdss.PublicationVersion]string{
	"AO":   `AO authorsoriginal draft c_b1a7d7d4d402bcce`,
	"SMUR": `SMUR submitted submittedversion submittedmanuscript submittedmanuscriptunderreview c_71e4c1898caa6e32`,
	"AM":   `AM AAM accepted acceptedversion acceptedmanuscript authoracceptedmanuscript authorsacceptedmanuscript postprint c_ab4af688f83e57aa`,
	"P":    `P proof c_fa2ee174bc00049f`,
	"VoR":  `VoR versionofrecord published publishedversion publisherversion publishersversion publisherpdf publisherspdf finalpublishedversion c_970fb48d4fbd8a85`,
	"CVoR": `CVoR correctedversionofrecord c_e19f295774971610`,
	"EVoR": `EVoR enhancedversionofrecord c_dc82b40f9837b551`,
	"NA":   `NA c_be7fb7dd8ff6fe43`,
})

// PublicationVersion reads an article's stage.
func PublicationVersion(word string) rdss.PublicationVersion {
	return publicationVersions.Find(term(word))
}

// VersionAmong finds a stage among the words for a work's type, where
// "published" or "NA" alone would say nothing about the version.
func VersionAmong(types []string) rdss.PublicationVersion {
	for _, word := range types {
		word = term(word[strings.LastIndexByte(word, ',')+1:])
		if stage := publicationVersions.Find(word); stage != "" && (len(word) > len("submitted") || word == "VoR" || word == "AM") {
			return stage
		}
	}
	return ""
}

// Access is an access level, with embargoes told apart from other restrictions.
type Access int

// The levels, from the most open.
const (
	Open Access = iota + 1
	Safeguarded
	Controlled
	Embargoed
	Restricted
	Closed
)

// Type is the level in RDSS, which has no word for an embargo.
func (a Access) Type() rdss.AccessType {
	return [...]rdss.AccessType{"", "open", "safeguarded", "controlled", "restricted", "restricted", "closed"}[a]
}

var accessLevels = text.NewLexicon(map[Access]string{
	Open: `open openaccess c_abf2 public publicaccess free freeaccess unrestricted unrestrictedaccess norestrictions oa
		accesoabierto abierto acessoaberto aberto libreacces acceslibre accesouvert accessoaperto freierzugang acikerisim
		открытыйдоступ`,
	Safeguarded: `safeguarded safeguardedaccess registered registeredusers`,
	Controlled:  `controlled controlledaccess mediated mediatedaccess onrequest uponrequest availableonrequest`,
	Embargoed:   `embargo embargoed embargoedaccess underembargo c_f1cf accesoembargado acessoembargado`,
	Restricted: `restricted restrictedaccess accessrestricted c_16ec campus campusonly campusaccess campusaccessonly staffonly validuser
		accesorestringido restringido acessorestrito accesrestreint kisitlierisim limitedaccess`,
	Closed: `closed closedaccess private confidential nonpublic noaccess metadataonly metadataonlyaccess c_14cb nofulltext
		accesocerrado acessofechado tammetinyok kapalierisim`,
})

// AccessNamed reads a word, an info:eu-repo term or a COAR URI.
func AccessNamed(word string) Access { return accessLevels.Find(term(word)) }
