# DSpace 7 or later, through its REST API.
base: 'if test("/api(/discover/search/objects)?$") then sub("/discover/search/objects$"; "") else sub("/(server|home)$"; "") + "/server/api" end'
list: "{base}/discover/search/objects"
headers: {Authorization: "Bearer {key}"}
query: {dsoType: item, sort: "dc.date.accessioned,ASC", scope: "{institution}"}
# A search with no hits has no list at all. Some sites still list superseded versions,
# which lose their handle here so as not to speak for the latest.
records: >-
  ._embedded.searchResult | (._embedded.objects // if .page.totalElements != null then [] else null end)[]._embedded.indexableObject
  | if .inArchive == false and .withdrawn != true then del(.handle) else . end
# Each version is an item with its own uuid; their handles differ only in a suffix: 10673/20, 10673/20.2.
id: '(.handle | strings | sub("(?<work>/[0-9]+)[.][0-9]+$"; .work)) // .uuid'
ref: .uuid
modified: .lastModified
since: {param: query, template: "lastModified:[{since} TO *]"}
# A search ignores a scope that names nothing, and lists the whole repository.
# Before 7.6.1 the index holds local times as if they were UTC, so up to 12 hours too early.
probe: |
  ($query.scope | strings | select(. != "") | . as $scope
    | [select(test("^[0-9a-fA-F-]{36}$")) | "\($base)/core/\("communities", "collections", ($query.configuration | values | "items"))/\($scope)"]
    | select(any($replies[.[]]; .) | not) | first(.[] | select(in($replies) | not))
    // error("institution \($scope | tojson) is not the uuid of a public community or collection, so the whole repository would be listed; "
      + "sidefeed init with the address of its page gives the uuid")),
  (select($incremental) | $base,
    ($replies[$base] | select(.dspaceVersion // "" | test("^DSpace 7[.]([0-5]|6([.]0)?($|[^.]))")) | 12 * 3600))
paging: {type: page, param: page, start: 0, size_param: size, size: 100, total: ._embedded.searchResult.page.totalElements}
public: .inArchive != false and .discoverable != false
deleted: .withdrawn # answered with status 200
detail:
  url: "{base}/core/items/{ref}?embed=accessStatus&embed=identifiers&embed=bundles/bitstreams/format&embed=bundles/bitstreams/accessStatus"
  gone: [401, 403, 404, 410]
  merge: false
locate: "{base}/discover/search/objects?dsoType=item&query=search.resourceid:%22{ref}%22"
# Embedded lists hold one page, so a long list of files is asked for page by page.
# An ORCID is on the related Person, which shares an authority with the author's name.
# Before version 9 a file has no access status, so the server is asked whether it may be downloaded:
# by its public address, or for a long list in batches, which 7.0 lacks.
follow: |
  def listed($name; $address):
    if ._embedded[$name] and (.page.totalPages // 1) <= 1 then {found: ._embedded[$name][]}
    else "\($address)&size=100&page=" as $page | range([$replies[$page + "0"].page.totalPages, 1] | max)
      | {ask: "\($page)\(.)"}, {found: $replies["\($page)\(.)"]._embedded[$name][]} end;
  def authorizations($root):
    "\($base)/authz/authorizations/search" as $search
    | def singly: "\($search)/object?feature=canDownload&uri=\("\($root.dspaceServer // ($base | rtrimstr("/api")))/api/core/bitstreams/\(.[])" | @uri)";
    if length <= 10 then singly else
      (if $root.dspaceVersion // "" | test("^DSpace 7") then "bitstream" else "bitstreams" end) as $type
      | range(0; length; 50) as $from | .[$from:$from + 50]
      | "\($search)/objects?feature=canDownload&size=50&type=core.\($type)&uuid=\(map(@uri) | join("&uuid="))" as $batch
      | $batch, (select($replies | has($batch) and .[$batch] == null) | singly) end;
  (select(._embedded.accessStatus == null) | "\($base)/core/items/\(.uuid)/accessStatus"),
  "\($base)/core/items/\(.metadata["relation.isAuthorOfPublication"][].value | @uri)",
  ([.uuid as $item | ._embedded.bundles | listed("bundles"; "\($base)/core/items/\($item)/bundles?embed=bitstreams")
  | {ask}, (.found | select(.name == "ORIGINAL") | .uuid as $bundle | ._embedded.bitstreams
    | listed("bitstreams"; "\($base)/core/bundles/\($bundle)/bitstreams?embed=format&embed=accessStatus"))]
  | [.[].ask | values | select(in($replies) | not)] as $pages | $pages[],
    (select($pages == []) | [.[].found | select(._embedded.accessStatus.status | IN("open.access", "embargo", "restricted") | not).uuid | strings]
    | select(. != []) | if $replies | has($base) then authorizations($replies[$base]) else $base end))
prepare: |
  def listed($name; $address):
    if ._embedded[$name] and (.page.totalPages // 1) <= 1 then ._embedded[$name][]
    else "\($address)&size=100&page=" as $page | range([$replies[$page + "0"].page.totalPages, 1] | max)
      | ($replies["\($page)\(.)"] // if . > 0 then error("a page of \($name) could not be read") else {} end)
      | (._embedded[$name] // [])[] end;
  (._embedded.accessStatus // $replies["\($base)/core/items/\(.uuid)/accessStatus"]) as $access | .uuid as $item
  | [
    ._embedded.bundles | listed("bundles"; "\($base)/core/items/\($item)/bundles?embed=bitstreams")
    | select(.name == "ORIGINAL") | .uuid as $bundle | ._embedded.bitstreams
    | listed("bitstreams"; "\($base)/core/bundles/\($bundle)/bitstreams?embed=format&embed=accessStatus")
  ] as $files
  | ([
    $replies | to_entries[] | select((.key | startswith("\($base)/authz/")) and .value.page) | (.value._embedded.authorizations // []) as $granted
    | (.key | contains("/objects?")) as $batch | .key | splits("&uuid=|%2Fbitstreams%2F") | select(contains("?") | not) | . as $uuid
    | {($uuid): (any($granted[]; ($batch | not) or (.id | endswith($uuid))) | not)}
  ] | add) as $refused
  | {
    uuid, name, handle, entityType,
    access: $access.status, opens: $access.embargoDate,
    metadata: (.metadata // {} | map_values(map(.value))),
    doi: [(._embedded.identifiers.identifiers // [])[] | select(.identifierStatus | IN("IS_REGISTERED", "UPDATE_REGISTERED")).value],
    orcids: ([.metadata // {} | . as $fields | .[][] | .authority as $authority | select($authority) | {(.value): (
      ($authority | select(test("(^|/)([0-9]{4}-){3}[0-9]{3}[0-9X]$"))),
      (($fields["relation.isAuthorOfPublication"] // [])[] | select(.authority == $authority)
        | $replies["\($base)/core/items/\(.value | @uri)"].metadata["person.identifier.orcid"][0].value // empty)
    )}] | add),
    files: [
      $files[] | {
        url: ._links.content.href, name, size: .sizeBytes, type: ._embedded.format.mimetype,
        checksum: {algorithm: .checkSum.checkSumAlgorithm, value: .checkSum.value},
        # Older servers judge only the item, by its primary file.
        restricted: (._embedded.accessStatus.status // $access.status | IN("embargo", "restricted")),
      }
    ],
    "$added": {
      # For each file, whether it may not be downloaded, or null if the server was not asked or did not say.
      refused: [$files[] | $refused[.uuid // ""]],
      # A related unit's name is copied to the item under the relation's authority.
      units: (.metadata // {} | [
        to_entries[] | .key as $field | .value[] | select(.authority and (
          ($field | startswith("relation.isOrgUnitOf")) or $field == "dspace.relatedentity.type" and .value == "OrgUnit"
          or $field == "relation.isAuthorOfPublication" and $replies["\($base)/core/items/\(.value | @uri)"].entityType == "OrgUnit"
        )).authority
      ] as $units | [to_entries[] | select(.key | startswith("dc.")).value[] | select(.authority | IN($units[])).value]),
    },
  }
mapping:
  define: |
    def all_of(names): .metadata[names][];
    def one_of(names): first(all_of(names)) // null;
    def people(names): .orcids as $orcids | .["$added"].units as $units | all_of(names)
      | {name: ., orcid: $orcids[.], type: (if IN($units[]) then "organisation" else null end)};
  # Entities are items too, and the search lists them all. Funding, Equipment and Event are DSpace-CRIS's.
  exclude: >-
    .entityType // .metadata["dspace.entity.type"][0]
    | IN("Person", "OrgUnit", "Project", "Journal", "JournalVolume", "JournalIssue", "Funding", "Equipment", "Event")
  title: all_of("dc.title") // .name
  other_titles: all_of("dc.title.alternative")
  creators: people("dc.contributor.author", "dc.creator")
  contributors: >-
    people("dc.contributor", "dc.contributor.other"),
    (people("dc.contributor.editor", "creativework.editor") | .role = "editor"),
    (people("dc.contributor.advisor") | .role = "advisor")
  description: '{text: all_of("dc.description.abstract"), type: "abstract"}, all_of("dc.description")'
  date: one_of("dc.date.issued", "dc.date")
  dates: '{date: one_of("dc.date.available", "dc.date.accessioned"), type: "available"}, {date: one_of("dc.date.created"), type: "created"}'
  keywords: all_of("dc.subject", "dc.subject.other", "dc.subject.lcsh", "dc.subject.mesh")
  type: all_of("dc.type")
  doi: .doi, all_of("dc.identifier.doi")
  identifiers: >-
    all_of("dc.identifier.uri"), {value: .handle, type: "handle"}, {value: all_of("dc.identifier.isbn"), type: "isbn"}
  relations: all_of("dc.relation.uri")
  publisher: all_of("dc.publisher")
  funders: all_of("dc.description.sponsorship")
  language: all_of("dc.language.iso", "dc.language")
  places: all_of("dc.coverage.spatial")
  rights: all_of("dc.rights", "dc.rights.uri", "dc.rights.license", "dc.rights.accessRights")
  rights_holders: all_of("dc.rights.holder")
  access: '{"open.access": "open", embargo: "embargoed", restricted: "restricted"}[.access // ""]'
  embargo_end: .opens
  publication_version: one_of("dc.type.version", "oaire.version", "rioxxterms.version")
  journal: >-
    {title: one_of("dc.relation.journal", "oaire.citation.title", "dc.relation.ispartof", "dc.relation.isPartOf"),
    issn: one_of("dc.identifier.issn", "dc.identifier.eissn"),
    volume: one_of("oaire.citation.volume", "pubs.volume"), issue: one_of("oaire.citation.issue", "pubs.issue"),
    first_page: one_of("oaire.citation.startPage", "pubs.begin-page"), last_page: one_of("oaire.citation.endPage", "pubs.end-page")}
  thesis: >-
    {level: one_of("thesis.degree.level", "dc.type.qualificationlevel"), name: one_of("thesis.degree.name", "dc.type.qualificationname"),
    institution: one_of("thesis.degree.grantor")}
  files: >-
    .["$added"].refused as $refused | .files | range(length) as $i | .[$i]
    | if $refused[$i] == null then . else .restricted = $refused[$i] end
