<metadata><dim:dim>
  <dim:field mdschema="dc" element="title" qualifier="alternative">Mud</dim:field>
  <dim:field mdschema="dc" element="title" lang="en">On silt</dim:field>
  <dim:field mdschema="dc" element="contributor" qualifier="author" authority="0000-0002-1825-0097">Okafor, Ada</dim:field>
  <dim:field mdschema="dc" element="contributor" qualifier="author">Berg, Tove</dim:field>
  <dim:field mdschema="dc" element="contributor" qualifier="advisor">Lindqvist, Per</dim:field>
  <dim:field mdschema="dc" element="contributor" qualifier="authoremail">ada@repo.example</dim:field>
  <dim:field mdschema="dc" element="date" qualifier="issued">2019-05</dim:field>
  <dim:field mdschema="dc" element="description" qualifier="provenance">Checked by clerk@repo.example</dim:field>
  <dim:field mdschema="dc" element="type">Thesis</dim:field>
  <dim:field mdschema="dc" element="language" qualifier="iso">en</dim:field>
  <dim:field mdschema="dcterms" element="abstract">Mostly mud.</dim:field>
  <dim:field mdschema="thesis" element="degree" qualifier="name">PhD</dim:field>
  <dim:field mdschema="thesis" element="degree" qualifier="level">Doctoral</dim:field>
  <dim:field mdschema="thesis" element="degree" qualifier="grantor">Estuary College</dim:field>
  <dim:field mdschema="thesis" element="degree" qualifier="date">2019-07-01</dim:field>
  <dim:field mdschema="local" element="description">Ask clerk@repo.example</dim:field>
</dim:dim></metadata>
