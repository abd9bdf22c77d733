# Dataverse, through its Search and Native APIs.
base: 'sub("/(api(/v1)?(/search)?|dataverse[.]xhtml)$"; "") + "/api"'
list: "{base}/search"
headers: {X-Dataverse-key: "{key}"}
query: {q: "*", type: dataset, sort: date, order: asc, subtree: "{institution}"}
# No filter catches minor versions, so each poll lists everything and compares.
schedule: "*/15 * * * *"
# With a key, a dataset is listed again for its draft.
records: .data.items[] | select(.type == "dataset" and (.versionState // "RELEASED") == "RELEASED")
id: .global_id
modified: .lastUpdateTime // .updatedAt // .published_at
paging: {type: offset, param: start, size_param: per_page, size: 500, total: .data.total_count}
public: (.versionState // "RELEASED") == "RELEASED"
ignore: [.score, .matches]
detail:
  url: "{base}/datasets/:persistentId/versions/:latest-published?persistentId={id}"
  fallback: "{base}/datasets/:persistentId?persistentId={id}"
  gone: [401, 403, 404, 410]
  # A version, or a dataset around one; a dataset that shows none is gone.
  record: >-
    .data | if .versionState then . elif .persistentUrl
    then {publisher, publicationDate} + (.latestVersion // .datasetVersion // empty) else null end
locate: "{base}/search?q=*&type=dataset&fq=dsPersistentId:%22{id}%22"
# Only the index knows which datasets were harvested from other archives. It is asked whether there are any,
# then whether this one is the server's own, and last whether it is harvested, since the index may just lack it.
follow: |
  "\($base)/search?q=*&type=dataset" as $search | (.global_id // .datasetPersistentId | strings) as $id
  | def among($harvested): "\($search)&per_page=100&fq=\("isHarvested:\($harvested) AND dsPersistentId:\($id | tojson)" | @uri)";
  "\($search)&per_page=1&fq=isHarvested:true" as $any | $any,
  (select($replies[$any].data.total_count > 0) | among(false) as $own | $own,
    (select($replies[$own] and all($replies[$own].data.items[]; .global_id != $id)) | among(true)))
prepare: |
  {
    metadataBlocks, license, termsOfUse, datasetType, versionNumber, versionMinorNumber,
    publisher: (.publisher // .name_of_dataverse),
    date: (.publicationDate // .published_at // .releaseTime),
    files: [(.files // [])[] | .dataFile as $file | (.["label"] // $file.filename) as $name | {
      checksum: ($file.checksum // $file.md5),
      "label": .description,
      opens: ($file.embargo.dateAvailable | if . > $today then . else null end),
      restricted: (.restricted == true or ($file.retention.dateUnavailable // "9999") <= $today),
    } + if $file.originalFileFormat then {
      # The checksum of an ingested table is that of the original upload.
      url: "\($base)/access/datafile/\($file.id)?format=original",
      name: ($file.originalFileName // ($name | rtrimstr(".tab") + ({
        "text/csv": ".csv", "text/tsv": ".tsv", "application/x-spss-sav": ".sav", "application/x-stata": ".dta",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": ".xlsx",
      }[$file.originalFileFormat] // ""))),
      size: $file.originalFileSize, type: $file.originalFileFormat,
    } else {
      url: "\($base)/access/datafile/\($file.id)", name: $name, size: $file.filesize, type: $file.contentType,
    } end],
    "$added": {
      folders: [(.files // [])[].directoryLabel],
      harvested: ((.global_id // .datasetPersistentId) as $id | any(
        $replies | to_entries[] | select(.key | contains("isHarvested%3Atrue")).value.data.items[]?; .global_id == $id)),
    },
  }
mapping:
  define: |
    def field($name): .metadataBlocks[].fields[] | select(.typeName == $name) | .value | if type == "array" then .[] else . end;
  exclude: .["$added"].harvested
  title: field("title")
  other_titles: field("subtitle"), field("alternativeTitle")
  creators: >-
    field("author") | (.authorIdentifierScheme.value // "") as $scheme | {
      name: .authorName.value,
      affiliation: (.authorAffiliation | .expandedvalue.termName // .value),
      orcid: (.authorIdentifier.value | if $scheme == "ORCID" or (. // "" | contains("orcid.org")) then . else null end),
      type: (if $scheme == "ROR" then "organisation" else null end)
    }
  contributors: 'field("contributor") | {name: .contributorName.value, role: .contributorType.value}'
  description: field("dsDescription").dsDescriptionValue.value
  date: .date
  keywords: field("keyword").keywordValue.value
  categories: field("subject"), field("topicClassification").topicClassValue.value
  type: .datasetType // "dataset"
  identifiers: $id
  relations: >-
    field("publication") | {relation: (.publicationRelationType.value // "IsReferencedBy")}
    + ({value: .publicationIDNumber.value, type: .publicationIDType.value}, {value: .publicationURL.value})
  publisher: .publisher
  funders: field("grantNumber").grantNumberAgency | .expandedvalue.termName // .value
  language: field("language")
  places: field("geographicCoverage") | .country.value, .state.value, .city.value, .otherGeographicCoverage.value
  version: 'select(.versionNumber) | "\(.versionNumber).\(.versionMinorNumber // 0)"'
  licence: .license | select(. != "NONE")
  rights: .termsOfUse
  access: >-
    .files | select(length > 0)
    | if any(.opens == null and (.restricted | not)) then "open"
    elif any(.opens) then "embargoed" else "restricted" end
  embargo_end: .files | select(all(.opens or .restricted)) | map(.opens) | max
  files: >-
    .["$added"].folders as $folders | .files | range(length) as $i | .[$i]
    | .restricted = (.restricted or .opens != null) | .name = ([$folders[$i], .name | strings | select(. != "")] | join("/"))
