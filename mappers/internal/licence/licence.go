// Package licence recognises licences by URL, name or code.
package licence

import (
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// Licence is a known licence.
type Licence struct {
	Name, URL string
	// Family is the same for every version and port of a licence.
	Family string
	// Detail grows with what the source said: nothing, a version, a URL.
	Detail int
	// Whole is set when the text said nothing else.
	Whole bool
	terms terms
}

// HasMoreTermsThan reports a Creative Commons condition that the other licence lacks.
func (l Licence) HasMoreTermsThan(other Licence) bool { return l.terms&^zero&^other.terms != 0 }

// The levels of Detail.
const (
	unversioned = iota
	versioned
	addressed
)

// Find gives the licence that a tidy URL, name, code or sentence grants. It gives
// none for a statement that it understands only in part, since the rest may deny
// the licence or add a condition.
func Find(s string) (Licence, bool) {
	found, ok := other(s)
	if !ok && mayNameCreativeCommons(s) {
		found, ok = creativeCommonsIn(s)
	}
	// This is the attribution that the Open Government Licence itself asks for.
	if before, name, cut := strings.Cut(s, "information licensed under the "); !ok && cut && !Limits(before) {
		found, ok = other(name)
		found.Whole = false
	}
	if !ok {
		return Licence{}, false
	}
	return found, true
}

// mayNameCreativeCommons spares most prose the work of being divided into words.
func mayNameCreativeCommons(s string) bool {
	return len(s) < 100 || strings.Contains(s, ".0") || strings.Contains(s, ".5") ||
		text.IndexFold(s, "cc") >= 0 || text.IndexFold(s, "commons") >= 0 || text.IndexFold(s, "domain") >= 0
}

// MostExact keeps the fullest naming of each licence. "Creative Commons
// Attribution" alone is often shorthand, and yields to the URL of one with more terms.
func MostExact(all []Licence) []Licence {
	if len(all) < 2 {
		return all
	}
	best := map[string]int{}
	for _, l := range all {
		if best[l.Family] = max(best[l.Family], l.Detail); l.Detail == addressed && l.terms&attribution != 0 {
			best["by"] = max(best["by"], versioned)
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(l Licence) bool { return l.Detail < best[l.Family] })
}

type known struct{ name, url string }

// The keys are SPDX ids, the ids of EPrints, CKAN and Zenodo, names, and URLs
// without their scheme. A name without a version is not here: it stays as it is.
var others = text.NewLexicon(map[known]string{
	{"MIT License", "https://opensource.org/licenses/MIT"}:                                                        `mit`,
	{"ISC License", "https://opensource.org/licenses/ISC"}:                                                        `isc`,
	{"Apache License 2.0", "https://www.apache.org/licenses/LICENSE-2.0"}:                                         `apache-2.0 apache2 apache.org/licenses/LICENSE-2.0`,
	{"BSD 2-Clause License", "https://opensource.org/licenses/BSD-2-Clause"}:                                      `bsd-2-clause`,
	{"BSD 3-Clause License", "https://opensource.org/licenses/BSD-3-Clause"}:                                      `bsd-3-clause`,
	{"GNU General Public License 2.0", "https://www.gnu.org/licenses/old-licenses/gpl-2.0.html"}:                  `cc_gnu_gpl gpl-2.0 gpl-2.0-only gpl2 gplv2 generalpublic2.0 generalpublicv2.0 gnu.org/licenses/gpl-2.0`,
	{"GNU General Public License 3.0", "https://www.gnu.org/licenses/gpl-3.0.html"}:                               `gnu_gpl_3 gpl-3.0 gpl-3.0-only gpl3 gplv3 generalpublic3.0 generalpublicv3.0 gnu.org/licenses/gpl-3.0`,
	{"GNU General Public License 2.0 or later", "https://spdx.org/licenses/GPL-2.0-or-later.html"}:                `gpl-2.0-or-later`,
	{"GNU General Public License 3.0 or later", "https://spdx.org/licenses/GPL-3.0-or-later.html"}:                `gpl-3.0-or-later`,
	{"GNU Lesser General Public License 2.1", "https://www.gnu.org/licenses/old-licenses/lgpl-2.1.html"}:          `cc_gnu_lgpl lgpl-2.1 lgpl-2.1-only`,
	{"GNU Lesser General Public License 3.0", "https://www.gnu.org/licenses/lgpl-3.0.html"}:                       `gnu_lgpl_3 lgpl-3.0 lgpl-3.0-only lgplv3`,
	{"GNU Affero General Public License 3.0", "https://www.gnu.org/licenses/agpl-3.0.html"}:                       `agpl-3.0 agpl-3.0-only agplv3`,
	{"Creative Commons Public Domain Dedication", "https://creativecommons.org/licenses/publicdomain/"}:           `cc_public_domain creativecommonspublicdomaindedication creativecommons.org/licenses/publicdomain`,
	{"Mozilla Public License 2.0", "https://www.mozilla.org/MPL/2.0/"}:                                            `mpl-2.0 mozillapublic2.0`,
	{"European Union Public Licence 1.2", "https://spdx.org/licenses/EUPL-1.2.html"}:                              `eupl-1.2`,
	{"Open Data Commons Open Database License", "https://opendatacommons.org/licenses/odbl/"}:                     `odbl odc-odbl opendatabase opendatacommonsopendatabase opendatacommonsopendatabaseodbl`,
	{"Open Data Commons Open Database License 1.0", "https://opendatacommons.org/licenses/odbl/1-0/"}:             `odbl-1.0 odc-odbl-1.0 opendatacommons.org/licenses/odbl/1.0`,
	{"Open Data Commons Attribution License", "https://opendatacommons.org/licenses/by/"}:                         `odc-by opendatacommonsattribution`,
	{"Open Data Commons Attribution License 1.0", "https://opendatacommons.org/licenses/by/1-0/"}:                 `odc-by-1.0 opendatacommons.org/licenses/by/1.0`,
	{"Open Data Commons Public Domain Dedication and License", "https://opendatacommons.org/licenses/pddl/"}:      `opendatacommons.org/licenses/pddl/1.0 pddl odc-pddl pddl-1.0`,
	{"Open Government Licence", "https://www.nationalarchives.gov.uk/doc/open-government-licence/"}:               `uk-ogl ogl-uk ukopengovernment ukopengovernmentogl nationalarchives.gov.uk/doc/open-government-licence`,
	{"Open Government Licence 3.0", "https://www.nationalarchives.gov.uk/doc/open-government-licence/version/3/"}: `ogl-uk-3.0 oglv3 ogl3.0 opengovernmentv3.0 opengovernment3.0 nationalarchives.gov.uk/doc/open-government-licence/version/3`,
	{"Open Government Licence 2.0", "https://www.nationalarchives.gov.uk/doc/open-government-licence/version/2/"}: `ogl-uk-2.0 oglv2 opengovernmentv2.0 nationalarchives.gov.uk/doc/open-government-licence/version/2`,
})

var filler = text.NewWordList(`the license licence licensed gnu version`)

func other(s string) (Licence, bool) {
	if len(s) > 80 {
		return Licence{}, false
	}
	if _, address, isURL := strings.Cut(s, "://"); isURL {
		s = strings.TrimSuffix(strings.TrimPrefix(address, "www."), ".html")
		s = strings.TrimPrefix(strings.TrimSuffix(s, ".en"), "opensource.org/license/")
		s = strings.TrimPrefix(strings.TrimPrefix(s, "opensource.org/licenses/"), "spdx.org/licenses/")
	}
	var buffer [96]byte
	key := buffer[:0]
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.TrimSuffix(s, "-license"), "+", "-or-later")) {
		if !filler.Has(word) {
			key = append(key, word...)
		}
	}
	found := others.Find(string(key))
	return Licence{Name: found.name, URL: found.url, Family: found.name, Detail: versioned, Whole: true}, found.url != ""
}
