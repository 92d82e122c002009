<phyloxml xmlns:x="urn:example"><phylogeny><clade><clade><name>qa</name></clade><x:clade/></clade></phylogeny></phyloxml>
