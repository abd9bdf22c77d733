package mappers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/names"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// unidentified is shared by every body, and never written to.
var unidentified = []rdss.PersonIdentifier{{Value: notPresent, Type: "researcherID"}}

const contributorNote = "Contributor: "

// credits gathers who had a part in one work.
type credits struct {
	tenant        rdss.Organisation
	sourceID      string
	persons       []rdss.PersonRole
	organisations []rdss.OrganisationRole
	// notes name the organisations whose part RDSS has no role for.
	notes []string
	seen  set[[2]string]
	// initialsLast is set if people in this work are written like "Okafor AN".
	initialsLast bool
}

// mostNames bounds a body's memory: each short name becomes some 300 bytes. The
// longest real lists of authors have about 15,000.
const mostNames = 100_000

func tooManyNames(agents []Agent) bool {
	count := len(agents)
	for i := range agents {
		if name := agents[i].Name; len(name) > 100 { // it may be a list
			count += strings.Count(name, ";") + strings.Count(name, ",")/2
		}
	}
	return count > mostNames
}

func (b *Builder) agents(sourceID string, item *Item) (_ []rdss.PersonRole, _ []rdss.OrganisationRole, notes []string) {
	c := credits{tenant: b.tenant, sourceID: sourceID}
	c.initialsLast = slices.ContainsFunc(item.Agents, func(agent Agent) bool {
		found, legal := names.LastInitials(agent.Name)
		return found && !legal
	})
	c.persons = make([]rdss.PersonRole, 0, max(len(item.Agents), 1))
	c.organisations = make([]rdss.OrganisationRole, 0, 1+len(item.Publishers))
	c.addOrganisation(b.tenant.Name, "hostingInstitution")
	for i := range item.Agents {
		c.addAgent(&item.Agents[i])
	}
	c.dropRepeatedContributors()
	if len(c.persons) == 0 && !c.has(vocab.Author.Organisation) {
		c.addAgent(&Agent{Name: b.defaults.Creator})
	}
	if len(c.persons) == 0 {
		role := vocab.Author
		if c.has(role.Organisation) {
			role = vocab.Contributor
		}
		c.addPerson(&names.Name{Family: notPresent, Role: role})
	}
	for _, name := range item.Publishers {
		c.addOrganisation(known(names.Publisher(known(name))), vocab.Publisher.Organisation)
	}
	if !c.has(vocab.Publisher.Organisation) {
		c.addOrganisation(known(b.defaults.Publisher), vocab.Publisher.Organisation)
	}
	for _, name := range item.Funders {
		c.addOrganisation(names.Organisation(known(name)), vocab.Funder.Organisation)
	}
	c.addOrganisation(names.Organisation(known(item.Thesis.Institution)), vocab.Grantor.Organisation)
	return c.persons, c.organisations, c.notes
}

// dropRepeatedContributors leaves out the role that says nothing, of those who have
// another. Some repositories list every author again as a contributor.
func (c *credits) dropRepeatedContributors() {
	isContributor := func(p rdss.PersonRole) bool { return p.Role == vocab.Contributor.Person }
	if slices.ContainsFunc(c.persons, isContributor) {
		credited := map[[2]string]string{}
		for _, p := range c.persons {
			if !isContributor(p) {
				credited[[2]string{p.Person.FamilyNames, p.Person.GivenNames}] = p.Person.Identifiers[0].Value
			}
		}
		c.persons = slices.DeleteFunc(c.persons, func(p rdss.PersonRole) bool {
			id, found := credited[[2]string{p.Person.FamilyNames, p.Person.GivenNames}]
			own := p.Person.Identifiers[0].Value
			return isContributor(p) && found && (own == id || own == notPresent)
		})
	}
	c.notes = slices.DeleteFunc(c.notes, func(note string) bool {
		return c.seen.has([2]string{string(vocab.Author.Organisation), strings.TrimPrefix(note, contributorNote)})
	})
}

func (c *credits) has(role rdss.OrganisationRoleType) bool {
	return slices.ContainsFunc(c.organisations, func(r rdss.OrganisationRole) bool { return r.Role == role })
}

func (c *credits) addAgent(agent *Agent) {
	role := vocab.Author
	if agent.Role != "" {
		role = cmp.Or(vocab.RoleNamed(agent.Role), vocab.Contributor)
	}
	if _, legal := names.LastInitials(agent.Name); legal && !c.initialsLast && agent.Kind == UnknownAgent && agent.ORCID+agent.Family+agent.Affiliation == "" {
		agent = &Agent{Name: agent.Name, Kind: Organisation}
	}
	var buffer [1]names.Name
	found := readNames(buffer[:0], agent, role)
	for i := range found {
		name := &found[i]
		name.Role = cmp.Or(name.Role, role)
		if len(found) == 1 {
			if orcid, ok := ident.ORCID(agent.ORCID); ok {
				name.ORCID = orcid
			}
			if email, ok := ident.Email(agent.Email); ok {
				name.Email = email
			}
			name.Affiliation = cmp.Or(known(agent.Affiliation), name.Affiliation)
		}
		switch {
		case name.Family != "":
			c.addPerson(name)
		case name.Organisation == "":
		case name.Role.Organisation != "":
			c.addOrganisation(name.Organisation, name.Role.Organisation)
		case name.Role == vocab.Contributor:
			c.notes = append(c.notes, contributorNote+name.Organisation)
		default:
			c.notes = append(c.notes, "Contributor ("+string(name.Role.Person)+"): "+name.Organisation)
		}
	}
}

func readNames(list []names.Name, agent *Agent, role vocab.Role) []names.Name {
	whole, family, given := known(agent.Name), text.Line(agent.Family), text.Line(agent.Given)
	expected := names.Anyone
	if agent.Kind == Person || agent.ORCID != "" {
		expected = names.Person
	} else if role == vocab.Contributor && !vocab.NamesAPart(agent.Role) {
		expected = names.Anything
	}
	corporateRole := role == vocab.Funder || role == vocab.Grantor || role.Organisation == "hostingInstitution" ||
		role.Person == "researcherGroup" || strings.EqualFold(agent.Role, "department")
	switch {
	case !strings.Contains(whole, ", ") && names.Unnamed(whole):
		return list
	case agent.Kind == Organisation || agent.Kind == UnknownAgent && corporateRole && given == "":
		return append(list, names.Name{Organisation: names.Organisation(cmp.Or(whole, known(given+" "+family)))})
	case !text.Placeholder(family) && !text.Placeholder(given):
		return append(list, names.Name{Family: family, Given: given})
	case whole == "" && !text.Placeholder(family) && !strings.Contains(family, ","):
		// A family name alone is not to be divided, but may be a group's.
		if list = names.Append(list, family, expected); len(list) == 1 && list[0].Organisation == "" {
			list[0] = names.Name{Family: family}
		}
		return list
	}
	return names.Append(list, cmp.Or(whole, known(family), given), expected)
}

// addPerson gives one UUID to an ORCID everywhere, but to a name only within a
// work: two works by "Wang, Y." need not be by one person.
func (c *credits) addPerson(name *names.Name) {
	person := rdss.Person{
		Identifiers: unidentified, GivenNames: cmp.Or(name.Given, notPresent), FamilyNames: name.Family,
		HonorificPrefix: name.Prefix, HonorificSuffix: name.Suffix, Mail: name.Email,
	}
	if name.ORCID != "" {
		person.UUID = derivedUUID("orcid", name.ORCID)
		person.Identifiers = []rdss.PersonIdentifier{{Value: name.ORCID, Type: "ORCID"}}
	} else {
		person.UUID = derivedUUID("person", c.sourceID, name.Family, name.Given, name.Suffix, name.Affiliation)
	}
	key := [2]string{person.UUID, string(name.Role.Person)}
	if name.ORCID != "" { // a depositor may paste one ORCID beside several people
		key[0] += name.Family + "," + name.Given
	}
	if !c.seen.add(key) {
		return
	}
	if name.Affiliation != "" {
		person.Unit = &rdss.OrganisationUnit{
			UUID: derivedUUID("unit", name.Affiliation), Name: name.Affiliation, Organisation: c.organisation(name.Affiliation),
		}
	}
	c.persons = append(c.persons, rdss.PersonRole{Person: person, Role: name.Role.Person})
}

func (c *credits) addOrganisation(name string, role rdss.OrganisationRoleType) {
	if o := c.organisation(name); name != "" && c.seen.add([2]string{string(role), o.Name}) {
		c.organisations = append(c.organisations, rdss.OrganisationRole{Organisation: o, Role: role})
	}
}

func (c *credits) organisation(name string) rdss.Organisation {
	if strings.EqualFold(strings.TrimPrefix(name, "The "), strings.TrimPrefix(c.tenant.Name, "The ")) {
		return c.tenant
	}
	return rdss.Organisation{Name: name}
}
