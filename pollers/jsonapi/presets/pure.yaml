# Elsevier Pure, through the current API or the versioned ones from 5.9 to 5.24.
# url may end in the content type; if not, it is datasets in a versioned API and research-outputs in the current one.
base: >-
  if test("/ws/api/[0-9]+$") then . + "/datasets" elif test("/ws/api/.") then .
  else sub("/(ws(/api)?|portal|admin|en)$"; "") + "/ws/api/research-outputs" end
list: "{base}"
headers: {api-key: "{key}"}
# No date filter is common to these APIs, so each poll lists everything and compares.
schedule: "@hourly"
# The versioned APIs leave out an empty list.
records: if .items == null and .count != null then empty else .items[] end
id: .uuid
modified: .modifiedDate // .info.modifiedDate
paging: {type: offset, param: offset, size_param: size, size: 100, total: .count}
# A key may see more than the public does.
public: >-
  def each: if type == "array" then .[] else values end;
  .confidential != true and all(.visibility | each; .key == "FREE")
  and all(.workflow | each; .workflowStep // .step | ascii_downcase | test("^(approved|validated)|revalidat"))
ignore: [.totalScopusCitations, .scopusMetrics, .fieldWeightedCitationImpact]
confirm: {url: "{base}/{id}", gone: [403, 404, 410]}
# ORCIDs are on the person's own record.
follow: '(.personAssociations[], .contributors[], .persons[]).person.uuid | strings | "\($base | sub("/[^/]+$"; ""))/persons/\(@uri)"'
prepare: |
  def later: . != null and .[:10] > $today;
  def day: if type == "object" then "\(.year)-\("0\(.month // 1)"[-2:])-\("0\(.day // 1)"[-2:])" else . end;
  def opening: [.embargoPeriod.endDate, .embargoEndDate, .embargoDate, .openAccessEmbargoDate, .visibleOnPortalDate | day | select(later)] | max;
  .orcids = ([$replies[] | objects | select(.orcid and all(.visibility | .. | .key? | strings; . == "FREE")) | {(.uuid): .orcid}] | add)
  | .opens = opening
  | reduce ("electronicVersions", "additionalFiles", "documents") as $list (.; .[$list] |= ((. // []) | map(.opens = opening)))
mapping:
  define: |
    def each: if type == "array" then .[] else values end;
    # Text is a string, a {value}, a map of locales, or a list of these, by the age of the API.
    def texts: if type == "array" then (sort_by(.locale? // "en" | startswith("en") | not)[] | texts)
      elif type == "object" then (.term // .text // .value // (to_entries | map(select(.key | test("^[a-z]{2}_")) | {locale: .key, value})) | texts)
      else strings end;
    def text: first(texts) // null;
    def code: first(each | .uri | strings | split("/")[-1]) // null;
    def documents: .electronicVersions[], .additionalFiles[], .documents[];
    def closed: .opens != null or (.accessType | code | IN(null, "open") | not) or any(.visibility | each; .key != "FREE");
    def agents: .orcids as $orcids | .personAssociations[], .contributors[], .persons[] | select(.hidden != true) | {
      family: .name.lastName, given: .name.firstName, orcid: $orcids[.person.uuid // ""],
      name: (if .name then null else (.authorCollaboration // .person // .externalPerson).name | text end),
      type: (if .authorCollaboration then "organisation" else "person" end),
      role: (.personRole // .role | code),
      affiliation: (first(.organisationalUnits[], .externalOrganisations[] | .name | texts) // null),
    };
  title: .title | texts
  other_titles: .subTitle, .translatedTitle | texts
  creators: agents
  description: '{text: (.abstract | texts), type: "abstract"}, (.description, (.descriptions[] | .value) | texts)'
  date: >-
    .publicationDate // .publicationAvailableDate
    // first(.publicationStatuses[] | select(.current) | .publicationDate) // first(.publicationStatuses[].publicationDate)
  keywords: .keywordGroups | .. | .freeKeywords? | arrays[] | strings
  categories: .keywordGroups[] | .keywordContainers[].structuredKeyword, .classifications[] | text
  # A type such as Paper says little without its class: …/contributiontoconference/paper.
  type: .type | text, code, (each | .uri | strings | split("/")[-2])
  doi: .doi, .electronicVersions[].doi | if type == "object" then .doi else . end
  url: .portalUrl // .info.portalUrl
  identifiers: '{value: (.printISBNs[], .electronicISBNs[], .isbns[]), type: "isbn"}'
  relations: .electronicVersions[].link | strings
  publisher: .publisher.name | text
  language: .language | code | strings | split("_")[0]
  licence: .license, (documents | .licenseType // .documentLicense // .license) | text
  access: 'if .opens then "embargoed" else .openAccessPermission | code | select(IN("open", "embargoed", "restricted", "closed")) end'
  embargo_end: .opens // ([documents | .opens] | select(all) | max)
  publication_version: 'first(.electronicVersions[].versionType | code | {publishersversion: "VoR", authorsversion: "AM", preprint: "SMUR"}[. // ""] | values)'
  journal: '{title: (.journalAssociation.title | .title? // . | text), issn: (.journalAssociation.issn | .issn? // . | text), volume, issue: .journalNumber, pages}'
  files: >-
    (.opens != null) as $embargoed | documents | ($embargoed or closed) as $closed | .title as $title | .file // .
    | {url: (.fileURL // .url), name: (.fileName // $title), size, type: .mimeType, restricted: $closed}
