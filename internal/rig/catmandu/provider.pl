# Serves the records in a JSON file through Dancer::Plugin::Catmandu::OAI.
# Usage: perl provider.pl PORT RECORDS.json
use strict;
use warnings;

# The plugin wants a store that takes CQL. This one understands the few queries it is sent.
package FileStore;
use Catmandu::Hits;
use JSON::PP ();

sub bag    { $_[0] }
sub id_key { '_id' }

sub records {
    open my $file, '<:raw', $_[0]{path} or die "$_[0]{path}: $!";
    local $/;
    @{JSON::PP::decode_json(<$file>)};
}

sub get {
    my ($self, $id) = @_;
    (grep { $_->{_id} eq $id } $self->records)[0];
}

sub search {
    my ($self, %query) = @_;
    my ($cql, $start, $limit) = ($query{cql_query}, $query{start} // 0, $query{limit});
    my @found = $self->records;
    if (my ($id)   = $cql =~ /^_id exact "(.*)"$/)    { @found = grep { $_->{_id} eq $id } @found }
    if (my ($from) = $cql =~ /datestamp >= "(.*?)"/) { @found = grep { $_->{datestamp} ge $from } @found }
    if (my ($set)  = $cql =~ /set = (\w+)/)          { @found = grep { grep { $_ eq $set } @{$_->{sets} // []} } @found }
    my @page = grep {defined} @found[$start .. $start + $limit - 1];
    Catmandu::Hits->new(start => $start, limit => $limit, total => scalar @found, hits => \@page);
}

package main;
use Dancer ':syntax';
use Dancer::Plugin::Catmandu::OAI;

my ($port, $path) = @ARGV;
{
    no warnings qw(redefine once);
    *Catmandu::store = sub { bless {path => $path}, 'FileStore' };
}

my $dublin_core = <<'XML';
<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title>[% title | xml %]</dc:title>
<dc:creator>Okafor, Ada</dc:creator>
<dc:date>2021-06-01</dc:date>
<dc:type>Text</dc:type>
</oai_dc:dc>
XML

set server => '127.0.0.1', port => $port, charset => 'UTF-8', logger => 'console', log => 'error', startup_info => 0;
oai_provider '/oai',
    repositoryName       => 'Catmandu test repository',
    repositoryIdentifier => 'catmandu.example',
    adminEmail           => 'admin@catmandu.example',
    delimiter            => ':',
    sampleIdentifier     => 'oai:catmandu.example:1',
    earliestDatestamp    => '2000-01-01T00:00:00Z',
    datestamp_field      => 'datestamp',
    deletedRecord        => 'persistent',
    limit                => 2,
    deleted              => sub { $_[0]{deleted} },
    set_specs_for        => sub { $_[0]{sets} // [] },
    sets                 => [map { +{setSpec => $_, setName => $_, cql => "set = $_"} } qw(articles theses)],
    metadata_formats     => [{
        metadataPrefix    => 'oai_dc',
        schema            => 'http://www.openarchives.org/OAI/2.0/oai_dc.xsd',
        metadataNamespace => 'http://www.openarchives.org/OAI/2.0/oai_dc/',
        template          => \$dublin_core,
    }];
Dancer->dance;
