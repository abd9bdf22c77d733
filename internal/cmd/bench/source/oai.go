package source

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	oaiPrefix = "oai:repository.example:"
	dcOpen    = `<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/"` +
		` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"` +
		` xsi:schemaLocation="http://www.openarchives.org/OAI/2.0/oai_dc/ http://www.openarchives.org/OAI/2.0/oai_dc.xsd">`
)

// xmlPiece escapes nothing: made-up text holds no markup.
func xmlPiece(made work) (piece []byte) {
	add := func(element string, values ...string) {
		for _, value := range values {
			piece = fmt.Appendf(piece, "    <dc:%s>%s</dc:%[1]s>\n", element, value)
		}
	}
	add("creator", made.authors...)
	add("subject", made.subjects...)
	add("description", made.abstract)
	add("date", made.issued)
	add("type", made.kind)
	add("rights", made.licence)
	add("format", "application/pdf")
	return piece
}

func (s *Source) appendXML(dst []byte, n int) []byte {
	dst = appendID(dst, "<record><header><identifier>"+oaiPrefix, n)
	dst = s.appendStamp(append(dst, "</identifier><datestamp>"...), n)
	dst = s.appendTitle(append(dst, "</datestamp></header><metadata>"+dcOpen+"\n<dc:title>"...), n)
	dst = append(dst, "</dc:title>\n"...)
	dst = append(dst, s.xml.pieces[n%len(s.works)]...)
	dst = appendID(dst, "<dc:identifier>https://doi.org/10.5555/example.", n)
	dst = appendID(dst, "</dc:identifier>\n<dc:identifier>https://hdl.handle.net/123456789/", n)
	return append(dst, "</dc:identifier>\n</oai_dc:dc></metadata></record>"...)
}

func (s *Source) serveOAI(w http.ResponseWriter, r *http.Request) {
	const tail = "</OAI-PMH>\n"
	head := `<?xml version="1.0" encoding="UTF-8"?><OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>` +
		time.Now().UTC().Format(time.RFC3339) + "</responseDate><request>http://" + r.Host + "/oai</request>"
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")

	var reply string
	switch r.FormValue("verb") {
	case "Identify":
		reply = fmt.Sprintf("<Identify><repositoryName>Benchmark</repositoryName><baseURL>http://%s/oai</baseURL>"+
			"<protocolVersion>2.0</protocolVersion><adminEmail>admin@repository.example</adminEmail>"+
			"<earliestDatestamp>%s</earliestDatestamp><deletedRecord>persistent</deletedRecord>"+
			"<granularity>YYYY-MM-DDThh:mm:ssZ</granularity></Identify>", r.Host, s.appendStamp(nil, 0))
	case "ListMetadataFormats":
		reply = "<ListMetadataFormats><metadataFormat><metadataPrefix>oai_dc</metadataPrefix>" +
			"<schema>http://www.openarchives.org/OAI/2.0/oai_dc.xsd</schema>" +
			"<metadataNamespace>http://www.openarchives.org/OAI/2.0/oai_dc/</metadataNamespace></metadataFormat></ListMetadataFormats>"
	case "GetRecord":
		reply = oaiError("idDoesNotExist")
		if n, found := s.find(strings.TrimPrefix(r.FormValue("identifier"), oaiPrefix)); found {
			reply = fmt.Sprintf("<GetRecord>%s</GetRecord>", s.appendXML(nil, n))
		}
	case "ListRecords":
		first, code := s.listStart(r)
		if code != "" {
			reply = oaiError(code)
			break
		}
		var token string
		if first+PageSize < s.size {
			token = strconv.Itoa(first + PageSize)
		}
		s.writePage(w, &s.xml, first, head+"<ListRecords>", "<resumptionToken>"+token+"</resumptionToken></ListRecords>"+tail)
		return
	default:
		reply = oaiError("badVerb")
	}
	fmt.Fprint(w, head, reply, tail)
}

// listStart is the first record asked for, or the protocol's error code.
func (s *Source) listStart(r *http.Request) (first int, code string) {
	var err error
	switch token, from := r.FormValue("resumptionToken"), r.FormValue("from"); {
	case token != "":
		if first, err = strconv.Atoi(token); err != nil || first < 0 || first >= s.size {
			return 0, "badResumptionToken"
		}
	case r.FormValue("metadataPrefix") != "oai_dc":
		return 0, "cannotDisseminateFormat"
	case from != "":
		if first, err = s.parseFrom(from); err != nil {
			return 0, "badArgument"
		}
	}
	if first == s.size {
		return 0, "noRecordsMatch"
	}
	return first, ""
}

// parseFrom is the first record at or after a date or a time.
func (s *Source) parseFrom(from string) (int, error) {
	layout := time.RFC3339
	if len(from) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	t, err := time.Parse(layout, from)
	return s.firstFrom(t), err
}

func oaiError(code string) string { return `<error code="` + code + `"/>` }
