<metadata><oaire:resource>
  <datacite:titles><datacite:title>Silt in motion</datacite:title></datacite:titles>
  <datacite:creators><datacite:creator><datacite:creatorName>Okafor, Ada</datacite:creatorName></datacite:creator></datacite:creators>
  <datacite:dates>
    <datacite:date dateType="Accepted">2021-02-01</datacite:date><datacite:date dateType="Available">2041-02-01</datacite:date>
    <datacite:date dateType="Issued">2021-03-04</datacite:date>
  </datacite:dates>
  <datacite:relatedIdentifiers><datacite:relatedIdentifier relatedIdentifierType="ISSN" relationType="IsPartOf">1234-5679</datacite:relatedIdentifier></datacite:relatedIdentifiers>
  <dc:language>eng</dc:language>
  <dc:description>Where the silt goes.</dc:description>
  <oaire:resourceType resourceTypeGeneral="literature" uri="http://purl.org/coar/resource_type/c_6501">Zeitschriftenbeitrag</oaire:resourceType>
  <datacite:identifier identifierType="Handle">http://hdl.handle.net/123456789/7</datacite:identifier>
  <datacite:rights rightsURI="http://purl.org/coar/access_right/c_f1cf">embargoed access</datacite:rights>
  <oaire:licenseCondition uri="https://creativecommons.org/licenses/by-nc/4.0/">CC BY-NC</oaire:licenseCondition>
  <oaire:version uri="http://purl.org/coar/version/c_ab4af688f83e57aa">Akzeptierte Fassung</oaire:version>
  <oaire:file accessRightsURI="http://purl.org/coar/access_right/c_f1cf" mimeType="application/pdf">https://repo.example/files/closed.pdf</oaire:file>
  <oaire:file accessRightsURI="http://purl.org/coar/access_right/c_abf2" mimeType="text/csv">
    https://repo.example/files/open.csv
  </oaire:file>
  <oaire:citationTitle>Estuaries</oaire:citationTitle><oaire:citationVolume>4</oaire:citationVolume><oaire:citationIssue>2</oaire:citationIssue>
  <oaire:citationStartPage>10</oaire:citationStartPage><oaire:citationEndPage>19</oaire:citationEndPage>
</oaire:resource></metadata>
