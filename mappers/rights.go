package mappers

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/licence"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// These are shared by every body, and never written to.
var (
	noLicence      = []rdss.Licence{{Name: notPresent, Identifier: notPresent}}
	unstatedAccess = []rdss.Access{{Type: "open", Statement: "The source states no access rights."}}
)

var notLicences = text.NewWordList(`nolicense nolicence licensenotspecified licencenotspecified other`)

// statedRights is what a record says about its use, sorted by kind.
type statedRights struct {
	licences   []licence.Licence
	statements []string
	access     vocab.Access
	// accessNote is a word for the access level that we do not know.
	accessNote string
	embargoEnd dates.Date
	// withholding is a date field's word for an embargo, such as "MONTHS_WITHHELD:24".
	withholding string
	// filesClosed outranks any word that the work is open.
	filesClosed bool
}

func readRights(item *Item) *statedRights {
	r := &statedRights{}
	for _, stated := range item.Licences {
		r.addLicence(known(stated.URL), known(stated.Name))
	}
	for _, statement := range item.Rights {
		r.addStatement(statement)
	}
	for _, date := range item.Dates {
		r.addDate(date.labelled())
	}
	r.addDate(Date{Value: item.EmbargoEnd, Type: "embargoEnd"}.labelled())
	if level := r.accessIn(item.Access); level != 0 {
		r.access = level
	} else {
		r.accessNote = known(item.Access)
	}
	if r.access == 0 && (r.embargoEnd.Precision != 0 || r.withholding != "") {
		r.access = vocab.Embargoed
	}
	return r
}

func (r *statedRights) addDate(d Date) {
	if d.Value == "" || !d.endsEmbargo() {
		return
	}
	if end, ok := dates.Parse(d.Value); ok && end.Time.After(r.embargoEnd.Time) {
		r.embargoEnd = end
	} else if !ok && withholds(d.Value) {
		r.withholding = known(d.Value)
	}
}

// restrictsAccess does not match a limit on use, or one that only may apply.
var restrictsAccess = regexp.MustCompile(`(?i)(?:^|\. )(?:access to [^.]{1,80} is (?:currently )?(?:restricted|limited)|` +
	`(?:this|the) (?:full[- ]text of this )?\w+(?: text)? is (?:currently )?(?:restricted(?:\.|$| until| to (?:current|members|staff|students|users|the (?:campus|university)))|embargoed|under embargo))|` +
	`campus[- ](?:access |use )?only|(?:only (?:available|accessible)|(?:available|accessible) only) to`)

// accessIn also reads "Embargoed until 2030-01-01" and "Restricted to staff".
func (r *statedRights) accessIn(s string) vocab.Access {
	s = strings.TrimSpace(s)
	if level := vocab.AccessNamed(s); level != 0 {
		return level
	}
	for _, start := range [...]string{"embargoed until", "embargo until", "under embargo until"} {
		if rest, found := text.CutPrefixFold(s, start); found {
			r.addDate(Date{Value: rest, Type: "embargoEnd"})
			return vocab.Embargoed
		}
	}
	if slices.ContainsFunc([]string{"restricted", "limited", "embargo", "only"}, func(word string) bool { return text.IndexFold(s, word) >= 0 }) && restrictsAccess.MatchString(s) {
		return vocab.Restricted
	}
	for _, start := range [...]string{"restricted to", "restricted access", "access restricted", "access is restricted", "access limited to", "access is limited to"} {
		if _, found := text.CutPrefixFold(s, start); found {
			return vocab.Restricted
		}
	}
	return 0
}

// addLicence reads what the source calls a licence. Its URL outranks its name,
// unless that has more terms.
func (r *statedRights) addLicence(address, name string) {
	if address == "" && name == "" {
		return
	}
	if _, isURL := ident.WebURL(name); isURL && address == "" {
		address, name = name, ""
	}
	url, isURL := ident.WebURL(address)
	found, ok := licence.Find(address)
	byName, named := licence.Find(name)
	if !ok && (!isURL || byName.Whole) {
		found, ok = byName, named
	}
	label := cmp.Or(name, address)
	switch {
	case ok && (licence.Contradicts(name, found) || byName.HasMoreTermsThan(found)):
		r.addStatement(name)
	case vocab.AccessNamed(address) != 0:
		r.addStatement(address)
	case ok:
		r.licences = append(r.licences, found)
		if byName.Family == found.Family {
			r.licences = append(r.licences, byName) // it may know the version
		}
		if len(name) > 100 {
			r.statements = append(r.statements, name)
		}
	case isURL:
		r.licences = append(r.licences, licence.Licence{Name: name, URL: url, Family: url})
	case len(label) > 100 || vocab.AccessNamed(label) != 0 || reservesRights(label):
		r.addStatement(label)
	case !notLicences.Has(label):
		r.licences = append(r.licences, licence.Licence{Name: label, URL: cmp.Or(address, name), Family: label})
	}
}

func (r *statedRights) addStatement(raw string) {
	s := text.Tidy(text.Paragraphs(raw)) // keeps a link's address, unlike Line
	if text.Placeholder(s) {
		return
	}
	if strings.HasPrefix(s, euRepoDate) {
		r.addDate(Date{Value: s}.labelled())
		return
	}
	r.access = max(r.access, r.accessIn(s))
	if vocab.AccessNamed(s) != 0 {
		return
	}
	found, ok := licence.Find(s)
	if url, isURL := ident.WebURL(s); !ok && isURL && text.IndexFold(url, "licen") >= 0 {
		found, ok = licence.Licence{URL: url, Family: url, Whole: true}, true
	}
	if ok {
		r.licences = append(r.licences, found)
	}
	if !found.Whole {
		r.statements = append(r.statements, s)
	}
}

func reservesRights(statement string) bool {
	return text.IndexFold(statement, "all rights reserved") >= 0
}

// bestLicences keeps, of the ways in which a licence was named, the most exact.
func (r *statedRights) bestLicences() []rdss.Licence {
	var list []rdss.Licence
	var seen set[string]
	for _, l := range licence.MostExact(r.licences) {
		if seen.add(l.URL) && !slices.ContainsFunc(r.statements, func(s string) bool { return licence.Contradicts(s, l) }) {
			list = append(list, rdss.Licence{Name: l.Name, Identifier: l.URL})
		}
	}
	return list
}

func (b *Builder) rights(stated *statedRights, holders []string) rdss.Rights {
	rights := rdss.Rights{Licences: stated.bestLicences(), Access: b.access(stated)}
	var seen set[string]
	for _, statement := range stated.statements {
		if seen.add(statement) {
			rights.Statements = append(rights.Statements, statement)
		}
	}
	if rights.Holders = phrases(holders); rights.Holders == nil {
		rights.Holders = phrases(copyrightHolders(rights.Statements))
	}
	if rights.Licences == nil && b.licences != nil && stated.licences == nil && !slices.ContainsFunc(rights.Statements, licence.Limits) {
		rights.Licences = b.licences
	}
	if rights.Licences == nil {
		rights.Licences = noLicence
	}
	return rights
}

func (b *Builder) access(stated *statedRights) []rdss.Access {
	access := rdss.Access{Type: cmp.Or(stated.access, vocab.AccessNamed(b.defaults.Access)).Type(), Statement: stated.accessNote}
	switch {
	case stated.access > vocab.Open && stated.embargoEnd.Precision != 0:
		access.Statement = "Embargoed until " + stated.embargoEnd.Time.Format(precisionLayouts[stated.embargoEnd.Precision]) + "."
	case stated.access == vocab.Embargoed:
		access.Statement = cmp.Or(stated.withholding, "Embargoed.")
	case stated.filesClosed && (access.Type == "" || access.Type == vocab.Open.Type()):
		access = rdss.Access{Type: vocab.Restricted.Type(), Statement: cmp.Or(stated.accessNote, "None of the files is open to the public.")}
	case access == rdss.Access{}:
		return unstatedAccess
	case access.Type == "": // the source has terms, and they are not "open"
		access.Type = vocab.Restricted.Type()
	}
	return []rdss.Access{access}
}

var precisionLayouts = [...]string{dates.Year: "2006", dates.Month: "2006-01", dates.Day: time.DateOnly, dates.Second: time.DateOnly}
