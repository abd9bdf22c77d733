package names

import (
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// describe writes "prefix~Given/Family~suffix @affiliation =role", or "[organisation]".
func describe(list []Name) string {
	var all []string
	for _, n := range list {
		s := "[" + n.Organisation + "]"
		if n.Family != "" {
			s = join(join(n.Prefix, "~", n.Given+"/"+n.Family), "~", n.Suffix)
		}
		s = join(join(s, " @", n.Affiliation), " =", string(n.Role.Person))
		all = append(all, join(join(s, " ", n.ORCID), " ", n.Email))
	}
	return strings.Join(all, " + ")
}

func TestPeople(t *testing.T) {
	for field, want := range map[string]string{
		"Okafor, Ada":                                "Ada/Okafor",
		"Ada N. Okafor":                              "Ada N./Okafor",
		"Okafor AN":                                  "AN/Okafor",
		"van Dijk J.A.":                              "J.A./van Dijk",
		"J.Okafor":                                   "J./Okafor",
		"Wei LI":                                     "Wei/LI",
		"DUPONT Jean":                                "Jean/DUPONT",
		"Ana GARCÍA LÓPEZ":                           "Ana/GARCÍA LÓPEZ",
		"Jan van den Berg":                           "Jan/van den Berg",
		"Van Okafor":                                 "Van/Okafor",
		"Luis Vega y Soto":                           "Luis/Vega y Soto",
		"Vega Soto, María Teresa":                    "María Teresa/Vega Soto",
		"Vega Soto, MS":                              "MS/Vega Soto",
		"Okafor, JR":                                 "JR/Okafor",
		"Okafor, Ed":                                 "Ed/Okafor",
		"Do, The Anh":                                "The Anh/Do",
		"Ma, Yo":                                     "Yo/Ma",
		"Yo Ma":                                      "Yo/Ma",
		"Church, Ada":                                "Ada/Church",
		"Ada Church":                                 "Ada/Church",
		"Okafor, Ben, Jr.":                           "Ben/Okafor~Jr.",
		"Okafor, Jr., Ben":                           "Ben/Okafor~Jr.",
		"Okafor Jr., Ben":                            "Ben/Okafor~Jr.",
		"Ben Okafor, Jr.":                            "Ben/Okafor~Jr.",
		"Ben Okafor III":                             "Ben/Okafor~III",
		"Okafor, Ada M, DrPH, MS":                    "Ada M/Okafor~DrPH, MS",
		"Prof. Dr. Ada Okafor(PhD)":                  "Prof. Dr.~Ada/Okafor~PhD",
		"Okafor, Ada, Mrs.":                          "Mrs.~Ada/Okafor",
		"Okafor, A. N. (Ada Ngozi), 1852-1929.":      "A. N./Okafor",
		"Okafor, Ada (1852-1929)":                    "Ada/Okafor",
		"Okafor, Ada, b. 1950":                       "Ada/Okafor",
		"Okafor '46 and '57, Ada":                    "Ada/Okafor",
		"Okafor, Ada, , depositor":                   "Ada/Okafor =depositingUser",
		"Okafor, Ada (Ed.)":                          "Ada/Okafor =editor",
		"Okafor, Ada, AUTHOR (University of X)":      "Ada/Okafor @University of X =author",
		"Okafor, Ada; Virginia Tech":                 "Ada/Okafor @Virginia Tech",
		"Okafor, Ada; Universidad de los Andes":      "Ada/Okafor @Universidad de los Andes",
		"Okafor, Ada., Example University":           "Ada/Okafor @Example University",
		"Ada Okafor, University of X":                "Ada/Okafor @University of X",
		"Okafor, A .":                                "A/Okafor",
		"Okafor, Ada;":                               "Ada/Okafor",
		"Ada Okafor et al.":                          "Ada/Okafor",
		"Ada Okafor*1":                               "Ada/Okafor",
		"Ada Okafor <ada@example.org>":               "Ada/Okafor ada@example.org",
		"Okafor, Ada; 0000-0002-1825-0097":           "Ada/Okafor 0000-0002-1825-0097",
		"Okafor, Ada; Lund, Per":                     "Ada/Okafor + Per/Lund",
		"Okafor, Ada and Lund, Per":                  "Ada/Okafor + Per/Lund",
		"Okafor, A., Lund, P. & Wu, M.":              "A./Okafor + P./Lund + M./Wu",
		"Ada Okafor, Per Lund and Mei Wu":            "Ada/Okafor + Per/Lund + Mei/Wu",
		"Okafor AN, Lund P":                          "AN/Okafor + P/Lund",
		"Ada Okafor, PhD, RN":                        "Ada/Okafor~PhD, RN",
		"Okafor, Ada, Leeds, UK":                     "Ada/Okafor @Leeds, UK",
		"Nguyễn Văn An":                              "Văn An/Nguyễn",
		"Suharto":                                    "/Suharto",
		"McAllister":                                 "/McAllister",
		"Okafor, E. D.":                              "E. D./Okafor",
		"DE SILVA, N. Theja":                         "N. Theja/DE SILVA",
		"JEAN DE VILLIERS":                           "JEAN/DE VILLIERS",
		"DUPONT, Florence":                           "Florence/DUPONT",
		"Victoria Forest":                            "Victoria/Forest",
		"Frank Press":                                "Frank/Press",
		"RMBC Gunasekera":                            "RMBC/Gunasekera",
		"Gabriel García Márquez":                     "Gabriel/García Márquez",
		"Ana de Souza Lima":                          "Ana de Souza/Lima",
		"João Melo Júnior":                           "João/Melo Júnior",
		"Zhi Bin Li":                                 "Zhi Bin/Li",
		"Ada Okafor, BS":                             "Ada/Okafor~BS",
		"Xolani Dube, MPH":                           "Xolani/Dube~MPH",
		"Ada N Okafor MPH":                           "Ada N/Okafor~MPH",
		"Garcia Lopez MD":                            "MD/Garcia Lopez",
		"Ada Okafor, Leeds":                          "Ada/Okafor @Leeds",
		"Ada Okafor, Associate Professor":            "Ada/Okafor",
		"Ada Okafor, Physics Department":             "Ada/Okafor @Physics Department",
		"Ada Okafor: editor":                         "Ada/Okafor =editor",
		"Sukarno (University of X)":                  "/Sukarno @University of X",
		"Advisor: Ada Okafor":                        "Ada/Okafor =supervisor",
		"Ada Okafor - University of X":               "Ada/Okafor @University of X",
		"Eva Roth und Jens Vogel":                    "Eva/Roth + Jens/Vogel",
		"Xolani Dube and Thandeka Zulu":              "Xolani/Dube + Thandeka/Zulu",
		"Okafor, Ada, Austin, Texas":                 "Ada/Okafor @Austin, Texas",
		"ada@example.org":                            "",
		"Sukarno":                                    "/Sukarno",
		"ИВАНОВ П.Л.":                                "П.Л./ИВАНОВ",
		"Иванов Пётр Ильич":                          "Пётр Ильич/Иванов",
		"Пётр Петрович Иванов":                       "Пётр Петрович/Иванов",
		"山田 花子":                                      "花子/山田",
		"山田花子":                                       "/山田花子",
		"王小明":                                        "小明/王",
		"김민준":                                        "민준/김",
		"), ":                                        "",
		"et al.":                                     "",
		"N/A":                                        "",
		"http://creativecommons.org/licenses/by/4.0": "",
	} {
		if got := describe(Append(nil, field, Anyone)); got != want {
			t.Errorf("%q: got %q, want %q", field, got, want)
		}
	}
}

func TestOrganisations(t *testing.T) {
	for _, field := range []string{
		"University of Example", "Example Collaboration", "NASA", "World Bank", "Bee Systems, Inc.", "Okafor & Lund",
		"Assessment Committee, Example University", "CUPP, Example University", "Ada Okafor (Firm)", "Food and Agriculture Organization",
		"Max-Planck-Gesellschaft", "Umweltbundesamt", "Université de Lyon", "Fundação Oswaldo Cruz", "Hacettepe Üniversitesi",
		"Uniwersytet Warszawski", "Московский государственный университет", "東京大学", "서울대학교", "Arizona. Drought Task Force",
		"Johnson and Johnson", "Public Health England", "Met Office", "Wellcome Trust", "Oxford University Press", "Statistics Canada",
		"Springer Nature", "Wendle Press", "Yuma (Ariz.)", "INSERM Toulouse", "TRIVOX, Dresden", "Riverside Plumbing and Heating", "Matériaux et Structures Avancés",
		"Temps, Mondes, Sociétés", "Brightwater Diagnostics", "HydroSense", "Example University, Ethics Committee",
	} {
		if got := describe(Append(nil, field, Anyone)); got != "["+field+"]" {
			t.Errorf("%q: got %q", field, got)
		}
	}
	if got := describe(Append(nil, "Example Society. [publisher]", Anyone)); got != "[Example Society] =publisher" {
		t.Errorf("got %q", got)
	}
	if got := describe(Append(nil, "School, Ada", Person)); got != "Ada/School" {
		t.Errorf("a stated person became %q", got)
	}
}

func TestAnUnlabelledContributorMustLookLikeAPerson(t *testing.T) {
	for field, want := range map[string]string{
		"Coastal Dynamics": "[Coastal Dynamics]", "Linguistics": "[Linguistics]", "aokafor": "[aokafor]",
		"Xolani Dube": "Xolani/Dube", "Okafor, Ada": "Ada/Okafor", "山田花子": "/山田花子",
	} {
		if got := describe(Append(nil, field, Anything)); got != want {
			t.Errorf("%q: got %q, want %q", field, got, want)
		}
	}
}

func TestPublisher(t *testing.T) {
	for imprint, want := range map[string]string{
		"Cleveland, Ohio :Example Press,1906.": "Example Press", "London: Tidewrack": "Tidewrack", "[Tidewrack]": "Tidewrack",
		"Elsevier: Cell Press": "Elsevier: Cell Press", "University of X : School of Y": "University of X : School of Y",
		"Tidewrack [for the Bee Society]": "Tidewrack [for the Bee Society]", "ICAS 2014": "ICAS 2014",
		"[S.l. : s.n.], 1920": "", "https://press.example": "",
	} {
		if got := Publisher(imprint); got != want {
			t.Errorf("%q: got %q, want %q", imprint, got, want)
		}
	}
}

func FuzzAppend(f *testing.F) {
	f.Add("Prof. Ada de Souza Lima QC MP (Ed.), Leeds; TRIVOX, Dresden and Wu, M. - Bee Lab")
	f.Fuzz(func(t *testing.T, field string) {
		field = text.Tidy(field)
		for _, name := range Append(nil, field, Anything) {
			if name.Family != "" && name.Organisation != "" {
				t.Errorf("%q is both a person and an organisation", field)
			}
		}
		if name := Publisher(field); !strings.Contains(field, name) {
			t.Errorf("%q is not in %q", name, field)
		}
	})
}
