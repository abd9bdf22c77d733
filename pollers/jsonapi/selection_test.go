package jsonapi_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

func (s *source) wantLeft(what, id string, want bool) {
	s.Helper()
	record, err := s.Confirm(s.Context(), pollers.Record{ID: id})
	if left := errors.Is(err, pollers.ErrCannotConfirm); left != want || !left && (err != nil || record.Status == pollers.Gone) {
		s.Errorf("%s: got status %d and the error %v; want left to be %t", what, record.Status, err, want)
	}
}

func TestARecordThatFailsAProvenFilterHasLeft(t *testing.T) {
	const live = `[{"id":1,"status":"live"}]`
	for _, test := range []struct {
		what, list, record string
		left               bool
	}{
		{"another value", live, `{"id":7,"status":"archived"}`, true},
		{"only unlisted", live, `{"id":7,"status":"Live"}`, false},
		{"without the field", live, `{"id":7}`, false},
		{"a parameter that selects nothing", live, `{"id":7,"status":"live","view":"brief"}`, false},
		{"a filter that the listing belies", `[{"id":1,"status":"live"},{"id":2,"status":"archived"}]`, `{"id":7,"status":"archived"}`, false},
		{"an empty listing", `[]`, `{"id":7,"status":"archived"}`, false},
	} {
		s := serve(t, `query: {status: live, view: full}, confirm: {url: "{base}/{id}"}`, withDetail(test.list, 200, test.record))
		s.all()
		s.wantLeft(test.what, "7", test.left)
	}
}

func TestARecordThatOnlyTheWholeSearchFindsHasLeft(t *testing.T) {
	record := object{"id": "a", "uuid": "a", "global_id": "a", "type": "dataset", "versionState": "RELEASED"}
	for kind, test := range map[string]struct {
		keys    string
		details any
		hits    func(...any) object
	}{
		"dspace":    {`institution: geology`, record, dspaceHits},
		"dataverse": {`institution: geology`, object{"data": record}, dataverseHits},
		"ckan": {`query: {fq: "organization:geology"}`, object{"result": record}, func(hits ...any) object {
			return object{"result": object{"results": append([]any{}, hits...)}}
		}},
		"invenio": {`list: "{base}/communities/geology/records"`, record, func(hits ...any) object {
			return object{"hits": object{"total": len(hits), "hits": append([]any{}, hits...)}}
		}},
	} {
		var indexed, selected, refused bool
		s := serveAs(t, kind, "", test.keys, func(w http.ResponseWriter, r *http.Request) {
			switch narrowed := strings.Contains(r.RequestURI, "geology"); {
			case !strings.Contains(r.RequestURI, "%22a%22"):
				send(w, test.details)
			case narrowed && refused:
				answer(w, http.StatusBadRequest, `{}`)
			case indexed && (selected || !narrowed):
				send(w, test.hits(record))
			default:
				send(w, test.hits())
			}
		})
		s.wantLeft(kind+", while the index is rebuilt", "a", false)
		indexed = true
		s.wantLeft(kind+", moved", "a", true)
		refused = true
		s.wantLeft(kind+", with the search refused", "a", false)
		selected, refused = true, false
		s.wantLeft(kind+", missed by a listing", "a", false)
	}
}
