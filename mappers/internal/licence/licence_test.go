package licence

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	for in, want := range map[string]string{
		"http://creativecommons.org/licenses/by/4.0/legalcode":         "licenses/by/4.0/",
		"See (https://www.creativecommons.org/licenses/by-nc/3.0/us).": "licenses/by-nc/3.0/us/",
		"https://creativecommons.org/licenses/by-sa/3.0/deed.de":       "licenses/by-sa/3.0/",
		"https://creativecommons.org/share-your-work/":                 "",
		"CC-BY-NC-ND-4.0":                          "licenses/by-nc-nd/4.0/",
		"https://spdx.org/licenses/CC-BY-4.0.html": "licenses/by/4.0/",
		"cc_by_nc":         "licenses/by-nc/",
		"cc_by_nd_4":       "licenses/by-nd/4.0/",
		"cc_by_nc_nd_4":    "licenses/by-nc-nd/4.0/",
		"cc_public_domain": "licenses/publicdomain/",
		"cc_gnu_gpl":       "https://www.gnu.org/licenses/old-licenses/gpl-2.0.html",
		"gnu_gpl_3":        "https://www.gnu.org/licenses/gpl-3.0.html",
		"cc_gnu_lgpl":      "https://www.gnu.org/licenses/old-licenses/lgpl-2.1.html",
		"gnu_lgpl_3":       "https://www.gnu.org/licenses/lgpl-3.0.html",
		"odc_odbl":         "https://opendatacommons.org/licenses/odbl/",
		"CC BY":            "licenses/by/",
		"CC BY. No commercial partner was involved.":                     "",
		"Attribution-NonCommercial-NoDerivs 2.0 UK: England & Wales":     "licenses/by-nc-nd/2.0/uk/",
		"Creative Commons Attribution Non Commercial Share Alike 4.0":    "licenses/by-nc-sa/4.0/",
		"Atribución-NoComercial-SinDerivadas 3.0 España":                 "licenses/by-nc-nd/3.0/es/",
		"Creative Commons Attribution 4.0 International (CC BY-NC 4.0)":  "licenses/by-nc/4.0/",
		"Under the Creative Commons Attribution License, which permits…": "licenses/by/",
		"Under a Creative Commons licence by the author":                 "",
		"This work is not licensed under CC BY.":                         "",
		"Attribution is required":                                        "",
		"Creative Commons":                                               "",
		"CC0":                                                            "publicdomain/zero/1.0/",
		"cc-zero":                                                        "publicdomain/zero/1.0/",
		"Public Domain Mark 1.0":                                         "publicdomain/mark/1.0/",
		"mit-license":                                                    "https://opensource.org/licenses/MIT",
		"Apache License, Version 2.0":                                    "https://www.apache.org/licenses/LICENSE-2.0",
		"GPL 3.0+":                                                       "https://spdx.org/licenses/GPL-3.0-or-later.html",
		"GPL":                                                            "",
		"Public Domain":                                                  "publicdomain/mark/1.0/",
		"This work is in the public domain.":                             "publicdomain/mark/1.0/",
		"Public domain in the United States":                             "",
		"Public domain. The Example Library considers that this work is no longer under copyright.": "publicdomain/mark/1.0/",
		"Not in the public domain":                                                                          "",
		"Creative Commons Public Domain Dedication (CC0)":                                                   "publicdomain/zero/1.0/",
		"Metadata: https://creativecommons.org/publicdomain/zero/1.0/":                                      "",
		"Creative Commons Atribuição - Vedada a criação de obras derivadas":                                 "",
		"Creative Commons Attribution-Nekomerčné":                                                           "",
		"Creative Commons Attribution Некоммерческая 4.0":                                                   "",
		"CC BY 4.0. Vain opetuskäyttöön.":                                                                   "",
		"CC BY 4.0, for teaching only":                                                                      "",
		"Nicht unter http://creativecommons.org/licenses/by/4.0/":                                           "",
		"Tämä teos on lisensoitu: http://creativecommons.org/licenses/by/4.0/":                              "licenses/by/4.0/",
		"CC BY-NC or CC BY-SA":                                                                              "",
		"Creative Commons Attribution, commercial use permitted":                                            "",
		"Esta obra está bajo una licencia Creative Commons Atribución 4.0.":                                 "licenses/by/4.0/",
		"© 2019 Ada N. Okafor. Published by Tidewrack Press. Open access under CC BY-SA 4.0.":               "licenses/by-sa/4.0/",
		"Salt Marshes by Ada Okafor is licensed under CC BY 4.0":                                            "licenses/by/4.0/",
		"Except where otherwise noted, this item's license is CC BY-ND":                                     "licenses/by-nd/",
		"Under CC BY-NC, which permits use in any medium, provided that it is not for commercial purposes.": "licenses/by-nc/",
		"The text is under http://creativecommons.org/licenses/by/4.0 and the data under CC0.":              "licenses/by/4.0/",
		"Contains no information licensed under the Open Government Licence v3.0":                           "",
		"Copyright MIT": "",
	} {
		l, ok := Find(in)
		if got := strings.TrimPrefix(l.URL, "https://"+ccHost); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}

func TestNoAddedWordMakesALicenceFreer(t *testing.T) {
	statements := []string{
		"CC BY 4.0", "CC BY NC", "cc by nc nd 4", "Attribution ShareAlike 3.0 United States", "Creative Commons Attribution Non Commercial No Derivatives",
		"Creative Commons Reconocimiento No comercial Sin obras derivadas 4.0", "Namensnennung Keine Bearbeitung 3.0 Deutschland",
		"Licence Creative Commons Attribution Pas d' Utilisation Commerciale Partage dans les Mêmes Conditions",
		"© 2019 Ada Okafor. This work is licensed under a Creative Commons Attribution NonCommercial 4.0 International License",
		"See http://creativecommons.org/licenses/by-nc-sa/4.0/ for details", "CC0 1.0", "Public Domain",
	}
	denials := strings.Fields("not never except only prohibited nicht não ikke 禁止")
	added := slices.Concat(denials, strings.Fields(`. , ( © by the zero 0 CC0 PDM public domain mark 4.0 2 no non commercial derivatives which permits
		or licensed Copyright Germany xyzzy Xyzzy только cc Attribution http://example.org/a http://creativecommons.org/licenses/by/4.0/
		https://creativecommons.org/publicdomain/zero/1.0/`), strings.Fields(strings.Join(statements, " ")))
	random, kept := rand.New(rand.NewPCG(1, 8)), 0
	for _, statement := range statements {
		original, ok := Find(statement)
		if !ok {
			t.Fatalf("%q gives no licence", statement)
		}
		check := func(words []string) (granted bool) {
			found, granted := Find(strings.Join(words, " "))
			if !granted {
				return false
			}
			if kept++; original.terms&^zero&^found.terms != 0 {
				t.Errorf("%q gives %s, which is freer than %s", words, found.Family, original.Family)
			}
			return true
		}
		words := strings.Fields(statement)
		for at := range len(words) + 1 {
			for _, word := range added {
				granted := check(slices.Insert(slices.Clone(words), at, word))
				if granted && slices.Contains(denials, word) && (at == 0 || at == len(words)) {
					t.Errorf("%q is still granted with %q at %d", statement, word, at)
				}
			}
		}
		for range 300 {
			longer := slices.Clone(words)
			for range 2 + random.IntN(3) {
				longer = slices.Insert(longer, random.IntN(len(longer)+1), added[random.IntN(len(added))])
			}
			check(longer)
		}
	}
	if kept < 1000 {
		t.Errorf("only %d statements kept a licence, so little was compared", kept)
	}
}
