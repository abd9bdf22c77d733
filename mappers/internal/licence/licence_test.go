package licence

import (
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
		"CC BY. No commercial partner was involved.":                     "licenses/by/",
		"Attribution-NonCommercial-NoDerivs 2.0 UK: England & Wales":     "licenses/by-nc-nd/2.0/uk/",
		"Creative Commons Attribution Non Commercial Share Alike 4.0":    "licenses/by-nc-sa/4.0/",
		"Atribución-NoComercial-SinDerivadas 3.0 España":                 "licenses/by-nc-nd/3.0/es/",
		"Creative Commons Attribution 4.0 International (CC BY-NC 4.0)":  "licenses/by/4.0/",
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
		"Copyright MIT":                                                  "",
	} {
		got := ""
		for _, l := range Find(in) {
			got += strings.TrimPrefix(l.URL, "https://"+ccHost)
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}
