package vocab

import (
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func TestResourceType(t *testing.T) {
	for words, want := range map[string]rdss.ResourceType{
		"PeerReviewed|Article":                         "article",
		"Text|JournalArticle":                          "article",
		"Artículo revisado por pares":                  "article",
		"http://purl.org/coar/resource_type/c_3248":    "bookSection",
		"info:eu-repo/semantics/doctoralThesis":        "thesisDissertation",
		"Thesis (article-based)":                       "thesisDissertation",
		"Yüksek lisans":                                "thesisDissertation",
		"Conference or Workshop Item":                  "conferenceWorkshopItem",
		"Image|Text|Conference Poster":                 "conferenceWorkshopItem",
		"Image|primary_text":                           "image",
		"Monograph":                                    "book",
		"Monograph|NonPeerReviewed":                    "report",
		"Book review":                                  "review",
		"publication-workingpaper":                     "report",
		"/dk/atira/pure/dataset/datasettypes/dataset":  "dataset",
		"text|application/pdf":                         "text",
		"PeerReviewed|publishedVersion|none|eng":       "",
		"untilArticleAppears|10.1371/journal.pone.014": "",
	} {
		if got := ResourceType(strings.Split(words, "|")); got != want {
			t.Errorf("%q: got %q, want %q", words, got, want)
		}
	}
}

func TestVersionAmongTypes(t *testing.T) {
	for words, want := range map[string]rdss.PublicationVersion{
		"Article|info:eu-repo/semantics/acceptedVersion": "AM", "Article, refereed, publisher version": "VoR", "Article|Published|NA": "",
	} {
		if got := VersionAmong(strings.Split(words, "|")); got != want {
			t.Errorf("%q: got %q, want %q", words, got, want)
		}
	}
}

func TestOtherVocabularies(t *testing.T) {
	if RoleNamed("http://id.loc.gov/vocabulary/relators/ths").Person != "supervisor" || DateType("Issued") != "published" ||
		DescriptionType("TableOfContents") != "tableOfContents" || RelationType("IsSupplementTo") != "isSupplementTo" ||
		AccessNamed("http://purl.org/coar/access_right/c_f1cf") != Embargoed || AccessNamed("Acesso Aberto") != Open {
		t.Error("a usual word was not understood")
	}
}
