<metadata><didl:DIDL><didl:Item>
  <didl:Descriptor><didl:Statement><dcterms:modified>2024-01-01T10:00:00Z</dcterms:modified></didl:Statement></didl:Descriptor>
  <didl:Component><didl:Resource mimeType="application/xml" ref="https://repo.example/export/7.xml"/></didl:Component>
  <didl:Item>
    <didl:Descriptor><didl:Statement><dip:ObjectType>info:eu-repo/semantics/descriptiveMetadata</dip:ObjectType></didl:Statement></didl:Descriptor>
    <didl:Component><didl:Resource><oai_dc:dc>
      <dc:title>On silt</dc:title><dc:creator>Okafor, Ada</dc:creator><dc:date>2019</dc:date>
      <dc:identifier>http://repo.example/get?file=1</dc:identifier>
    </oai_dc:dc></didl:Resource></didl:Component>
  </didl:Item>
  <didl:Item>
    <didl:Descriptor><didl:Statement><dip:ObjectType>info:eu-repo/semantics/objectFile</dip:ObjectType></didl:Statement></didl:Descriptor>
    <didl:Component><didl:Resource mimeType="text" ref="https://repo.example/get?file=1"/></didl:Component>
  </didl:Item>
  <didl:Item>
    <didl:Descriptor><didl:Statement><rdf:type rdf:resource="info:eu-repo/semantics/publishedVersion"/></didl:Statement></didl:Descriptor>
    <didl:Descriptor><didl:Statement><rdf:type rdf:resource="info:eu-repo/semantics/objectFile"/></didl:Statement></didl:Descriptor>
    <didl:Descriptor><didl:Statement><dcterms:accessRights>http://purl.org/eprint/accessRights/ClosedAccess</dcterms:accessRights></didl:Statement></didl:Descriptor>
    <didl:Component><didl:Resource mimeType="application/pdf" ref="https://repo.example/get?file=2"/></didl:Component>
  </didl:Item>
  <didl:Item>
    <didl:Descriptor><didl:Statement><dip:ObjectType>info:eu-repo/semantics/humanStartPage</dip:ObjectType></didl:Statement></didl:Descriptor>
    <didl:Component><didl:Resource mimeType="application/html" ref="https://repo.example/7/"/></didl:Component>
  </didl:Item>
</didl:Item></didl:DIDL></metadata>
