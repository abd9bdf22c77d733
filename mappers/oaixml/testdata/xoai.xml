<metadata><metadata xmlns="http://www.lyncode.com/xoai">
  <element name="dc">
    <element name="title">
      <element name="alternative"><element name="none"><field name="value">Mud</field></element></element>
      <element name="en"><field name="value">On silt</field></element>
    </element>
    <element name="contributor">
      <element name="author"><element name="none">
        <field name="value">Okafor, Ada</field><field name="authority">0000-0002-1825-0097</field><field name="confidence">600</field>
        <field name="value">Berg, Tove</field>
      </element></element>
      <element name="advisor"><element name="none"><field name="value">Lindqvist, Per</field></element></element>
    </element>
    <element name="date"><element name="issued"><element name="none"><field name="value">2019-05</field></element></element></element>
    <element name="description">
      <element name="provenance"><element name="en"><field name="value">Checked by clerk@repo.example</field></element></element>
      <element name="abstract"><element name="en"><field name="value">Mostly mud.</field></element></element>
    </element>
    <element name="type"><element name="none"><field name="value">Thesis</field></element></element>
    <element name="language"><element name="iso"><element name="none"><field name="value">en</field></element></element></element>
  </element>
  <element name="thesis"><element name="degree">
    <element name="name"><element name="none"><field name="value">PhD</field></element></element>
    <element name="level"><element name="none"><field name="value">Doctoral</field></element></element>
    <element name="grantor"><element name="none"><field name="value">Estuary College</field></element></element>
    <element name="date"><element name="none"><field name="value">2019-07-01</field></element></element>
  </element></element>
  <element name="bundles">
    <element name="bundle"><field name="name">THUMBNAIL</field><element name="bitstreams"><element name="bitstream">
      <field name="url">https://repo.example/bitstreams/0/download</field>
    </element></element></element>
    <element name="bundle"><field name="name">ORIGINAL</field><element name="bitstreams"><element name="bitstream">
      <field name="name">silt.pdf</field><field name="format">application/pdf</field><field name="size">1024</field>
      <field name="url">https://repo.example/bitstreams/1/download</field>
      <field name="checksum">0123456789abcdef0123456789abcdef</field><field name="checksumAlgorithm">MD5</field>
      <!--policies-->
    </element></element></element>
  </element>
  <element name="others"><field name="handle">123456789/7</field><field name="lastModifyDate">2024-01-01 10:00:00.0</field></element>
  <element name="repository"><field name="mail">clerk@repo.example</field></element>
</metadata></metadata>
