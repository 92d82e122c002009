<?xml version="1.0"?>
<p:phyloxml xmlns:p="x">
<p:phylogeny><p:name>t</p:name>
<p:clade>
<p:clade branch_length="0.5"><p:name>qa&amp;&#233;</p:name></p:clade>
<p:clade><p:branch_length> 2 </p:branch_length>
<p:taxonomy><p:code>qb</p:code></p:taxonomy></p:clade>
<p:clade/></p:clade>
</p:phylogeny>
<!-- </phylogeny> -->
<p:phylogeny><p:clade><p:name><![CDATA[qc<]]></p:name></p:clade></p:phylogeny>
</p:phyloxml>
