# InvenioRDM or Zenodo, through the records API.
base: >-
  if test("/communities/") then error("names a community; give the home page, and set list to {base}/communities/NAME/records")
  else sub("/(api(/records)?|search)$"; "") + "/api" end
list: "{base}/records"
headers: {Authorization: "Bearer {key}"}
query: {sort: updated-asc}
query_fallback: {sort: oldest} # up to InvenioRDM 11
rate_limit: 30/m # Zenodo's limit on searches
records: .hits.hits[] | select(.versions.is_latest != false and .metadata.relations.version[0].is_last != false)
# Each version is a record with its own id, so the object is their parent.
id: .parent.id // .conceptrecid // .id
ref: .id
modified: .updated // .modified
since: {param: q, template: 'updated:["{since}" TO *]'}
# Zenodo allows 25 a page, or 100 with a key.
paging: {type: page, param: page, size_param: size, size: 25, depth: 10000, total: ".hits.total | numbers // .value"}
public: .access.record != "restricted" and .is_draft != true and .is_published != false and .submitted != false
deleted: .deletion_status.is_deleted == true or .tombstone != null
ignore: [.stats, .parent.communities, .swh, .ui]
confirm:
  url: "{base}/records/{id}" # a parent leads to its latest version
  fallback: "{base}/records/{ref}"
  gone: [403, 404, 410]
locate: "{base}/records?q=id:%22{ref}%22"
# Up to InvenioRDM 11 a record says only that it has files.
follow: |
  select(.access.files != "restricted" and (.files | objects | .enabled and .entries == null)) | "\($base)/records/\(.id | @uri)/files"
prepare: '.["$added"] = {files: [$replies["\($base)/records/\(.id | @uri)/files"].entries[]? | {key, size, checksum, mimetype, links: {content: .links.content}}]}'
mapping:
  # Each key reads InvenioRDM's shape and Zenodo's.
  define: |
    def english: if type == "object" then .en // first(.[]) else . end;
    def agent: (.person_or_org // .) as $who | {
      name: $who.name, family: $who.family_name, given: $who.given_name, type: .person_or_org.type,
      orcid: (.orcid // first($who.identifiers[] | select(.scheme == "orcid") | .identifier) // null),
      affiliation: (.affiliation // .affiliations[0].name), role: (.role.id // (select(.person_or_org == null) | .type) // null),
    };
    def access: .access.status // .metadata.access_right;
  title: .metadata.title
  other_titles: .metadata.additional_titles[].title
  creators: .metadata.creators[] | agent | .role = null
  contributors: .metadata.contributors[] | agent
  description: '.metadata | .description, .notes, (.additional_descriptions[] | {text: .description, type: .type.id})'
  date: .metadata.publication_date
  keywords: .metadata | .keywords[], (.subjects[] | .subject // .term)
  type: .metadata.resource_type | (.title | english), .subtype, .type, (.id | strings | split("-") | reverse)
  doi: .pids.doi.identifier // .doi
  url: .links.self_html // .links.html
  identifiers: .metadata | .identifiers[], .alternate_identifiers[] | select(.scheme | IN("guid", "uuid") | not)
  relations: >-
    (.metadata.related_identifiers[] | {value: .identifier, type: .scheme, relation: (.relation_type.id // .relation)}),
    {value: (.parent.pids.doi.identifier // .conceptdoi), type: "doi", relation: "isVersionOf"}
  publisher: .metadata | .publisher // .imprint.publisher
  funders: .metadata | .funding[], .grants[] | .funder.name
  language: .metadata | .languages[].id, .language
  version: .metadata.version
  licence: >-
    .metadata | (.rights[] | {url: (.props.url // .link), name: ((.title | english) // .id)}),
    (.license | if type == "object" then .id else . end)
  access: access | select(. != "metadata-only")
  embargo_end: select(access == "embargoed") | .access.embargo.until // .metadata.embargo_date
  journal: .custom_fields["journal:journal"] // .metadata.journal
  thesis: '{institution: (.custom_fields["thesis:university"] // .custom_fields["thesis:thesis"].university // .metadata.thesis.university)}'
  files: >-
    (.access.files == "restricted" or (access | IN("embargoed", "restricted", "closed"))) as $closed
    | (.links.files // "\(.links.self)/files") as $folder
    | .["$added"].files[], (.files | if type == "object" then .entries[] else .[] end)
    | {name: .key, size, checksum, type: .mimetype, restricted: ($closed or .access.hidden == true),
    url: (.links.content // (select(.mimetype == null) | .links.self) // "\($folder)/\(.key | @uri)/content")}
